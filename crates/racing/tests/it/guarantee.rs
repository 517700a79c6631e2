//! From a state reported safe, the undisturbed car never leaves the track.

use std::cell::Cell;
use std::f64::consts::TAU;
use std::sync::Arc;

use shield_mppi_dynamics::Model;
use shield_mppi_racing::index::{HEADING, LATERAL, PROGRESS};
use shield_mppi_racing::{
    Obstacle, Pilot, Pose, Race, RepairMethod, Settings, Source, State, Vehicle,
};
use shield_mppi_shield::Backup;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};
use shield_mppi_track::{Options, Point, Track};

use crate::rig::{Rig, pose, road};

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
    seed: u64,
}

fn cases() -> impl Strategy<Value = Case> {
    let track = (within([0.0; 8], [1.0; 8]), 0.9..2.0, any::<bool>());
    let start = within([-0.5, -0.15, 5.0], [0.5, 0.15, 9.0]);
    let lure = prop::sample::select(vec![-3.0, 3.0]);
    let repair = prop::sample::select(vec![RepairMethod::Off, RepairMethod::Bfgs]);
    let extras = (
        prop::option::of(-1.0..1.0),
        prop::option::of(4.0..10.0),
        any::<u64>(),
    );
    (track, start, lure, repair, extras).prop_map(
        |(
            (harmonics, half_width, reverse),
            start,
            lure,
            repair,
            (obstacle, steering_rate, seed),
        )| Case {
            harmonics,
            half_width,
            reverse,
            start,
            lure,
            repair,
            obstacle,
            steering_rate,
            seed,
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

    fn start(&self, track: &Track) -> Pose {
        pose(
            track,
            [1.0, self.start[0] * self.half_width, self.start[1]],
            self.start[2],
        )
    }
}

/// Drives the controller's own model, and yields each step's decision with the distance that follows.
fn on_the_model(case: &Case, track: &Arc<Track>, settings: &Settings) -> Vec<(bool, Source, f64)> {
    let model = Race::new(settings, track).unwrap();
    let mut pilot = Pilot::new(settings, track.clone(), case.seed).unwrap();
    let ([lateral, heading, vx], car) = (case.start, settings.vehicle);
    let mut x: State = [
        vx,
        0.0,
        0.0,
        vx / car.front_radius,
        vx / car.rear_radius,
        heading,
        lateral * case.half_width,
        1.0,
        0.0,
    ];
    let step = |k: i32| {
        let placed = pose(track, [x[PROGRESS], x[LATERAL], x[HEADING]], x[0]);
        let (wheel_front, wheel_rear) = (Some(x[3]), Some(x[4]));
        let decision = pilot.step(&Pose {
            t: 0.1 * f64::from(k),
            vy: x[1],
            yaw_rate: x[2],
            wheel_front,
            wheel_rear,
            ..placed
        });
        x = model.step(&x, &decision.command.into(), 0.1);
        (
            decision.status.passed(),
            decision.source,
            model.distance(&x),
        )
    };
    (0..120).map(step).collect()
}

#[test]
fn once_safe_the_model_stays_safe_and_on_the_track() {
    let [safe_at_speed, unguarded_leaves, overruled] = [(); 3].map(|()| Cell::new(0));
    let count =
        |counter: &Cell<u32>, happened: bool| counter.set(counter.get() + u32::from(happened));
    for_all(150, cases(), |case| {
        let track = case.track();
        let mut settings = case.hostile(&track, true);
        // No margin to hide behind: this is the check itself.
        (settings.shield.margin, settings.shield.margin_gain) = (0.0, 0.0);
        let steps = on_the_model(&case, &track, &settings);
        for (k, &(passed, _, distance)) in steps.iter().enumerate().skip_while(|(_, step)| !step.0)
        {
            prop_assert!(
                passed && distance >= 0.0,
                "step {k}: passed {passed}, distance {distance}"
            );
        }
        count(&safe_at_speed, steps[0].0);
        count(
            &overruled,
            steps
                .iter()
                .any(|step| step.0 && step.1 == Source::LastPlan),
        );
        settings.shield.guard = false;
        count(
            &unguarded_leaves,
            on_the_model(&case, &track, &settings)
                .iter()
                .any(|step| step.2 < 0.0),
        );
        Ok(())
    })
    .unwrap();
    let counts = [safe_at_speed.get(), unguarded_leaves.get(), overruled.get()];
    assert!(counts.iter().all(|&count| count >= 75), "{counts:?}");
}

/// The theorem needs the plant to be the model and the period to be `dt`. The margin covers the rest.
#[test]
fn once_safe_a_finer_plant_stays_on_the_track_at_any_period() {
    let safe_at_speed = Cell::new(0);
    for_all(
        60,
        (cases(), prop::sample::select(vec![0.02, 0.1, 0.15])),
        |(case, period)| {
            let track = case.track();
            let mut rig = Rig::new(&case.hostile(&track, true), &track, case.start(&track));
            rig.period = period;
            if rig.step().status.passed() && rig.step().status.passed() {
                safe_at_speed.set(safe_at_speed.get() + 1);
                rig.covers(60.0, 12.0);
                prop_assert!(rig.least_clearance >= 0.0, "{}", rig.least_clearance);
            }
            Ok(())
        },
    )
    .unwrap();
    assert!(safe_at_speed.get() >= 30, "{}", safe_at_speed.get());
}

/// What the guard takes on trust about the car.
#[test]
fn a_settled_car_comes_to_rest_within_its_clearance() {
    let track = road(2.0, &[(60.0, 0.0)]);
    let states = within(
        [-0.5, -0.7, -2.0, -5.0, 0.0, -1.5, -2.0],
        [1.5, 0.7, 2.0, 16.0, 16.0, 1.5, 2.0],
    );
    let cars = within([0.4, 0.1, 2.0, 0.3], [1.0, 1.5, 4.0, 1.0]);
    let settled = Cell::new(0);
    for_all(
        1500,
        (states, cars, 0.0..1.0),
        |(body, [friction, lag, stiffness, inertia], variant)| {
            let mut settings = Settings::default();
            let car: &mut Vehicle = &mut settings.vehicle;
            (
                car.rear_tyre.friction,
                car.front_tyre.friction,
                car.rear_tyre.stiffness,
            ) = (friction, friction, stiffness);
            (car.drive_lag, car.yaw_inertia) = (lag, car.yaw_inertia / inertia);
            let race = Race::new(&settings, &track).unwrap();
            let mut x: State = std::array::from_fn(|i| *body.get(i).unwrap_or(&0.0));
            if race.settled(&x) >= 0.0 {
                settled.set(settled.get() + 1);
                let (room, mut driven) = (race.clearance(&x), 0.0);
                for _ in 0..400 {
                    driven += 0.1 * x[0].hypot(x[1]);
                    x = race.step(&x, &race.limits().clamp(&race.control(&x, variant)), 0.1);
                }
                prop_assert!(
                    driven <= room && x[0].hypot(x[1]) < 1e-6,
                    "drove {driven} m of {room}"
                );
            }
            Ok(())
        },
    )
    .unwrap();
    assert!(settled.get() >= 50, "{}", settled.get());
}
