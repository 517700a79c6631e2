//! Random rivals, with assumptions that only just cover them.

use shield_mppi_racing::TrafficSettings;
use shield_mppi_sim::{Rival, RivalChange};
use shield_mppi_track::Track;

use crate::genes::Draws;

/// What is assumed of the rivals of a car of this `size`.
pub(super) fn assumptions(draw: &mut Draws, size: f64) -> TrafficSettings {
    let (tempo, mut traffic) = (size.sqrt(), TrafficSettings::default());
    traffic.top_speed = Some(draw.between(2.0, 9.0) * tempo);
    traffic.reverse_speed = draw.pick(&[0.0, 0.0, 0.0, 0.0, 1.5]) * tempo;
    traffic.side_speed = Some(draw.pick(&[0.27, 0.27, 0.05, 1.0]) * tempo);
    traffic.acceleration = draw.between(2.0, 9.0);
    traffic.yields = !draw.chance(0.15);
    traffic.memory = draw.pick(&[0.5, 0.5, 0.0, 3.0]);
    traffic
}

/// One that brakes, sprints and swerves as hard as `traffic` allows, and may be seen late.
pub(super) fn rival(
    draw: &mut Draws,
    traffic: &TrafficSettings,
    track: &Track,
    size: f64,
) -> Rival {
    let (top, mut rival) = (traffic.top_speed.unwrap_or(0.0), Rival::default());
    let across = track.at(0.0).left.min(0.6 * track.min_radius());
    let speed = |draw: &mut Draws| {
        let share = draw.unit();
        draw.pick(&[
            0.0,
            share * top,
            0.4 * share * top,
            top,
            -traffic.reverse_speed,
        ])
    };
    rival.distance = draw.between(6.0, 22.0) * size * draw.pick(&[1.0, 1.0, 1.0, 0.5, -0.4]);
    rival.lateral = draw.signed(across);
    rival.radius = 0.3 * size * draw.factor(2.5);
    rival.sight = draw.maybe(0.3, |draw| draw.between(15.0, 0.5) * size);
    rival.acceleration = traffic.acceleration;
    rival.side_speed = traffic.side_speed.unwrap_or(0.0);
    rival.yields = !draw.chance(0.3);
    let (is_moving, mut time) = (draw.chance(0.7), 0.0);
    let first = speed(draw);
    let change = |_| {
        time += draw.between(0.2, 3.0) * size.sqrt();
        RivalChange::new(time, Some(speed(draw)), Some(draw.signed(across)))
    };
    let changes = (0..5).map(change).collect();
    if is_moving {
        (rival.speed, rival.changes) = (first, changes);
    }
    rival
}
