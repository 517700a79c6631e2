//! Laps with other cars.

use std::cell::Cell;
use std::sync::Arc;

use shield_mppi_racing::{Status, TrafficSettings};
use shield_mppi_shield::verify::for_all;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_sim::{
    Detail, End, LapRecord, Rival, RivalChange, RivalDriver, Settings, Simulator,
};
use shield_mppi_track::{Layout, Options, Segment, Track};

/// A straight, a bend and a straight: 70 m in all.
fn road(half_width: f64) -> Arc<Track> {
    let segments = [(30.0, 0.0), (15.0, 0.1), (25.0, 0.0)]
        .map(|(length, curvature)| Segment { length, curvature });
    let layout = Layout::new([0.0; 3], half_width, segments.to_vec());
    Arc::new(Track::from_segments(&layout, &Options::default()).unwrap())
}

fn rival(distance: f64, lateral: f64, speed: f64) -> Rival {
    let mut rival = Rival::default();
    (rival.distance, rival.lateral, rival.speed, rival.radius) = (distance, lateral, speed, 0.5);
    rival
}

fn among(rivals: Vec<Rival>) -> Settings {
    let mut settings = Settings::default();
    (settings.rivals, settings.plant.period) = (rivals, 0.05);
    settings.pilot.controller.throttle = [-1.0, 1.0];
    settings
}

fn lap(settings: Settings, track: Arc<Track>) -> LapRecord {
    let run = Simulator::new(settings, track)
        .unwrap()
        .run(0, 1, Detail::Trajectories, || ());
    run.unwrap().laps.remove(0)
}

#[test]
fn it_passes_where_there_is_room_and_keeps_to_its_side() {
    let lap = lap(
        among(vec![rival(10.0, 0.3, 2.0), rival(55.0, -0.4, 0.0)]),
        road(2.0),
    );
    let score = lap.score;
    assert_eq!(
        (
            score.end,
            score.passes,
            score.contacts,
            score.collisions,
            score.unsafe_steps
        ),
        (End::Finish, 2, 0, 0, 0)
    );
    for (rival, lateral) in lap.rivals.iter().zip([0.3, -0.4]) {
        let near = lap
            .steps
            .iter()
            .zip(&rival.steps)
            .filter(|(_, it)| it.lead.abs() < 2.5);
        let sides: Vec<_> = near.map(|(step, _)| step.lateral > lateral).collect();
        assert!(sides.len() > 5 && sides.iter().all(|&side| side == sides[0]));
    }
}

#[test]
fn it_follows_where_there_is_none_and_waits_behind_one_that_stops() {
    let mut leader = rival(10.0, 0.0, 3.0);
    leader.changes = vec![
        RivalChange::new(7.0, Some(0.0), None),
        RivalChange::new(14.0, Some(3.0), None),
    ];
    let lap = lap(among(vec![leader]), road(0.6));
    let score = lap.score;
    assert_eq!(
        (score.end, score.passes, score.contacts, score.unsafe_steps),
        (End::Finish, 0, 0, 0)
    );
    let at = |t: f64| {
        (
            lap.steps[(t / 0.05) as usize],
            lap.rivals[0].steps[(t / 0.05) as usize].lead,
        )
    };
    let [(following, gap), (waiting, _)] = [at(6.9), at(13.9)];
    assert!(
        (following.pose.vx - 3.0).abs() < 0.6 && gap < 7.0,
        "{following:?} {gap}"
    );
    assert!(waiting.pose.vx < 0.1 && !waiting.recovering, "{waiting:?}");
}

#[test]
fn an_obstacle_that_appears_too_late_is_unsafe_and_is_braked_for() {
    let mut wall = rival(28.0, 0.0, 0.0);
    (wall.radius, wall.sight) = (2.0, Some(3.0));
    let lap = lap(among(vec![wall]), road(1.3));
    let seen = lap.rivals[0]
        .steps
        .iter()
        .position(|it| it.is_seen)
        .unwrap();
    let hit = lap
        .steps
        .partition_point(|step| step.pose.t < lap.contacts[0].t);
    assert!(lap.contacts[0].is_caused && lap.score.collisions == 0);
    assert!(lap.steps[..seen].iter().all(|step| step.status.passed()));
    assert!(
        lap.steps[seen..hit]
            .iter()
            .all(|step| step.status == Status::Unsafe)
    );
    assert!(lap.steps[hit].pose.vx < lap.steps[seen].pose.vx - 0.5);
}

#[test]
fn being_driven_into_from_behind_is_a_contact_but_not_the_car_s() {
    let mut bully = rival(-3.0, 0.0, 9.0);
    bully.yields = false;
    let score = lap(among(vec![bully]), road(1.3)).score;
    assert_eq!(
        (
            score.contacts,
            score.caused_contacts,
            score.passes,
            score.collisions
        ),
        (1, 0, 0, 0)
    );
}

#[test]
fn a_faster_controller_gets_past_two_slower_ones() {
    let slower = |distance| {
        let mut rival = rival(distance, 0.0, 0.0);
        (rival.driver, rival.pace) = (RivalDriver::Controller, 0.3);
        rival
    };
    let lap = lap(among(vec![slower(6.0), slower(18.0)]), road(2.5));
    let score = lap.score;
    assert_eq!(
        (score.end, score.passes, score.contacts, score.collisions),
        (End::Finish, 2, 0, 0)
    );
    assert!(
        lap.rivals
            .iter()
            .all(|it| it.steps[it.steps.len() - 1].pose[0] > it.steps[0].pose[0] + 10.0)
    );
}

#[test]
fn whatever_a_rival_does_within_the_bounds_the_guard_alone_never_hits_it() {
    let (cases, unguarded_hits) = (Cell::new(0), Cell::new(0));
    let changes = prop::collection::vec((0.3..2.5, prop_oneof![Just(0.0), 0.0..5.0], -0.5..0.5), 6);
    let scenes = (
        6.0..15.0,
        changes,
        prop::sample::select(vec![0.02, 0.05, 0.15]),
        0.0..0.1,
    );
    let outcome = for_all(16, scenes, |(distance, changes, period, delay)| {
        let (mut leader, mut time) = (rival(distance, 0.0, 1.0), 0.0);
        (leader.acceleration, leader.side_speed, leader.radius) = (8.0, 0.6, 1.0);
        for (later, speed, lateral) in changes {
            time += later;
            leader
                .changes
                .push(RivalChange::new(time, Some(speed), Some(lateral)));
        }
        let (mut settings, mut traffic) = (among(vec![leader]), TrafficSettings::default());
        (traffic.acceleration, traffic.side_speed, traffic.yields) = (8.0, Some(0.6), false);
        (
            settings.plant.period,
            settings.plant.delay,
            settings.scoring.stall_speed,
        ) = (period, delay, 6.0);
        let pilot = &mut settings.pilot;
        (
            pilot.traffic,
            pilot.controller.delay,
            pilot.controller.guide,
        ) = (Some(traffic), delay, false);
        // Only progress counts, so the planner drives through whatever is there.
        (
            pilot.cost.collision,
            pilot.cost.speed,
            pilot.cost.terminal[0],
        ) = (0.0, 0.0, 0.0);
        (pilot.cost.progress, pilot.racing) = (400.0, Some(Default::default()));
        (pilot.shield.weight, pilot.shield.repair) = (0.0, shield_mppi_racing::RepairMethod::Off);
        let guarded = lap(settings.clone(), road(0.8)).score;
        prop_assert_eq!(
            (
                guarded.caused_contacts,
                guarded.unsafe_steps,
                guarded.collisions
            ),
            (0, 0, 0)
        );
        settings.pilot.shield.guard = false;
        cases.set(cases.get() + 1);
        unguarded_hits
            .set(unguarded_hits.get() + lap(settings, road(0.8)).score.caused_contacts.min(1));
        Ok(())
    });
    outcome.unwrap();
    assert!(
        3 * unguarded_hits.get() > cases.get(),
        "{unguarded_hits:?} of {cases:?}"
    );
}
