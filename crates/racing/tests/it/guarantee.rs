//! From a state reported safe, the undisturbed car never leaves the track.

use std::f64::consts::TAU;
use std::sync::Arc;

use shield_mppi_racing::{Obstacle, Pose, RepairMethod, Settings, Source};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};
use shield_mppi_track::{Options, Point, Track};

use crate::rig::{Rig, pose};
use crate::scenes::Premise;

#[derive(Clone, Debug)]
struct Case {
    /// Amplitudes and phases of the loop's second to fifth harmonics.
    harmonics: [f64; 8],
    half_width: f64,
    reverse: bool,
    /// Lateral position as a share of the half width, heading, speed.
    start: [f64; 3],
    /// Where the cost wants the car, in half widths.
    lure: f64,
    repair: RepairMethod,
    obstacle: Option<f64>,
    steering_rate: Option<f64>,
    period: f64,
    /// In hundredths of a second.
    delay: u32,
}

fn cases() -> impl Strategy<Value = Case> {
    let track = (within([0.0; 8], [1.0; 8]), 0.9..2.0, any::<bool>());
    let start = within([-0.5, -0.15, 5.0], [0.5, 0.15, 9.0]);
    let lure = prop::sample::select(vec![-3.0, 3.0]);
    let repair = prop::sample::select(vec![RepairMethod::Off, RepairMethod::Bfgs]);
    let extras = (
        prop::option::of(-1.0..1.0),
        prop::option::of(4.0..10.0),
        prop::sample::select(vec![0.02, 0.07, 0.1, 0.15]),
        prop_oneof![Just(0), 1..15_u32],
    );
    (track, start, lure, repair, extras).prop_map(
        |(
            (harmonics, half_width, reverse),
            start,
            lure,
            repair,
            (obstacle, steering_rate, period, delay),
        )| Case {
            harmonics,
            half_width,
            reverse,
            start,
            lure,
            repair,
            obstacle,
            steering_rate,
            period,
            delay,
        },
    )
}

impl Case {
    fn track(&self) -> Arc<Track> {
        let point = |i: i32| {
            let angle = TAU * f64::from(i) / 300.0;
            let waves = self.harmonics.chunks(2).zip([2.0, 3.0, 4.0, 5.0]);
            let wobble: f64 = waves
                .map(|(wave, k)| 0.4 * wave[0] / k * (k * angle + TAU * wave[1]).sin())
                .sum();
            let radius = 18.0 * (1.0 + wobble);
            Point::new(radius * angle.cos(), radius * angle.sin())
                .with_widths(self.half_width, self.half_width)
        };
        let mut options = Options::default();
        options.reverse = self.reverse;
        Arc::new(Track::from_points(&(0..300).map(point).collect::<Vec<_>>(), &options).unwrap())
    }

    /// A cost that wants the car far off the track at 15 m/s, with no barrier cost to oppose it.
    fn hostile(&self, track: &Track, guard: bool) -> Settings {
        let mut settings = Settings::default();
        settings.controller.steering_rate = self.steering_rate;
        settings.controller.period = Some(self.period);
        settings.controller.delay = f64::from(self.delay) / 100.0;
        // No margin to hide behind: this is the check itself.
        (settings.shield.margin, settings.shield.margin_gain) = (0.0, 0.0);
        settings.cost.target_speed = 15.0;
        settings.cost.target_lateral = self.lure * self.half_width;
        (settings.cost.lateral, settings.cost.collision) = (300.0, 0.0);
        (
            settings.shield.weight,
            settings.shield.repair,
            settings.shield.guard,
        ) = (0.0, self.repair, guard);
        if let Some(lateral) = self.obstacle {
            let [x, y] = track.position(30.0, lateral * self.half_width);
            settings.obstacles.push(Obstacle::new(x, y, 0.3));
        }
        settings
    }

    fn rig(&self, guard: bool) -> Rig {
        let track = self.track();
        let settings = self.hostile(&track, guard);
        let mut rig = Rig::new(&settings, &track, self.start(&track));
        rig.period = self.period;
        rig.delayed(settings.controller.delay)
    }

    fn start(&self, track: &Track) -> Pose {
        pose(
            track,
            [1.0, self.start[0] * self.half_width, self.start[1]],
            self.start[2],
        )
    }
}

#[test]
fn once_safe_a_finer_plant_stays_on_the_track_at_any_period() {
    let [safe_at_speed, unguarded_leaves, overruled] = [(); 3].map(|()| Premise::default());
    for_all(60, cases(), |case| {
        let mut rig = case.rig(true);
        if safe_at_speed.note(rig.step().status.passed()) {
            rig.covers(60.0, 8.0);
            let lapse = rig.decisions.iter().position(|it| !it.status.passed());
            prop_assert!(
                lapse.is_none() && rig.least_clearance >= 0.0,
                "lapse at {lapse:?}, clearance {}",
                rig.least_clearance
            );
            overruled.note(rig.decisions.iter().any(|it| it.source == Source::LastPlan));
            let mut rig = case.rig(false);
            while rig.t < 8.0 && rig.least_clearance >= 0.0 {
                rig.step();
            }
            unguarded_leaves.note(rig.least_clearance < 0.0);
        }
        Ok(())
    })
    .unwrap();
    for premise in [safe_at_speed, unguarded_leaves, overruled] {
        premise.occurs_in(0.5);
    }
}

/// The proof needs even periods. Where they jitter, as over ROS, only the margin is left.
#[test]
fn with_the_usual_margin_uneven_periods_are_survived() {
    let safe_at_speed = Premise::default();
    let periods = prop::collection::vec(prop::sample::select(vec![0.01, 0.02, 0.02, 0.03]), 97);
    for_all(15, (cases(), periods), |(case, periods)| {
        let track = case.track();
        let mut settings = case.hostile(&track, true);
        (settings.controller.period, settings.controller.delay) = (Some(0.02), 0.0);
        settings.shield = Settings::default().shield;
        let mut rig = Rig::new(&settings, &track, case.start(&track));
        rig.period = 0.02;
        if safe_at_speed.note(rig.step().status.passed()) {
            for &period in periods.iter().cycle().take(300) {
                rig.period = period;
                rig.step();
            }
            prop_assert!(rig.least_clearance >= 0.0, "{}", rig.least_clearance);
        }
        Ok(())
    })
    .unwrap();
    safe_at_speed.occurs_in(0.5);
}

#[test]
fn a_collision_that_the_commands_in_flight_make_certain_is_unsafe() {
    let track = crate::rig::road(2.0, &[(60.0, 0.0)]);
    let passes = |lateral| {
        let mut settings = Settings::default();
        (settings.controller.delay, settings.vehicle.steering_offset) = (0.2, 0.0);
        settings.obstacles.push(Obstacle::new(10.5, lateral, 0.05));
        let mut rig = Rig::new(&settings, &track, pose(&track, [10.0, 0.0, 0.0], 6.0));
        rig.step().status.passed()
    };
    assert_eq!([0.0, 0.3].map(passes), [false, true]);
}
