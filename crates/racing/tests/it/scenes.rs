//! Random roads and cars for the properties, and the counting of their premises.

use std::cell::Cell;
use std::f64::consts::{PI, TAU};

use shield_mppi_racing::{Chassis, Obstacle, Settings, Vehicle};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::within;
use shield_mppi_track::{Options, Point, Track};

/// Counts how often something happens that a property would be empty without.
#[derive(Debug, Default)]
pub struct Premise(Cell<[u32; 2]>);

impl Premise {
    pub fn note(&self, holds: bool) -> bool {
        let [held, all] = self.0.get();
        self.0.set([held + u32::from(holds), all + 1]);
        holds
    }

    #[track_caller]
    pub fn occurs_in(&self, share: f64) {
        let [held, all] = self.0.get();
        assert!(
            held > 0 && f64::from(held) >= share * f64::from(all),
            "only {held} of {all}"
        );
    }
}

/// A winding road or a loop, with widths that step and with obstacles, for a car of size 1.
#[derive(Clone, Debug)]
pub struct Road {
    /// Each piece's length, its curvature's root, and its right and left widths.
    pieces: Vec<[f64; 4]>,
    is_closed: bool,
    /// The share of the way along, the lateral position of the rim, and the radius's logarithm.
    obstacles: Vec<[f64; 3]>,
}

pub fn roads() -> impl Strategy<Value = Road> {
    let pieces = prop::collection::vec(within([1.0, -1.0, 0.4, 0.4], [9.0, 1.0, 3.0, 3.0]), 3..7);
    let obstacles = prop::collection::vec(within([-0.15, -2.0, -5.0], [1.15, 2.0, 4.0]), 0..4);
    (pieces, any::<bool>(), obstacles).prop_map(|(pieces, is_closed, obstacles)| Road {
        pieces,
        is_closed,
        obstacles,
    })
}

impl Road {
    /// The track and its obstacles, with every length multiplied by `size`.
    pub fn build(&self, size: f64) -> (Track, Vec<Obstacle>) {
        const STEP: f64 = 0.2;
        let (mut points, mut place, mut heading) = (Vec::new(), [0.0; 2], 0.0_f64);
        for (index, &[length, root, right, left]) in self.pieces.iter().enumerate() {
            // At most a hairpin, which may be tighter than the road is wide.
            let curvature = root * root.abs();
            let steps = (length.min(PI / curvature.abs()) / STEP) as usize;
            for step in 0..steps {
                heading += curvature * STEP;
                place = [
                    place[0] + STEP * heading.cos(),
                    place[1] + STEP * heading.sin(),
                ];
                if self.is_closed {
                    let share =
                        (index as f64 + step as f64 / steps as f64) / self.pieces.len() as f64;
                    let radius = 7.0 + 1.5 * self.pieces[0][1] * (3.0 * TAU * share).sin();
                    place = [radius * (TAU * share).cos(), radius * (TAU * share).sin()];
                }
                let point = Point::new(size * place[0], size * place[1]);
                points.push(point.with_widths(size * right, size * left));
            }
        }
        let mut options = Options::default();
        options.closed = Some(self.is_closed);
        let track = Track::from_points(&points, &options).unwrap();
        let obstacle = |&[share, rim, log]: &[f64; 3]| {
            let radius = (size * f64::exp(log)).max(1e-3);
            let [x, y] = track.position(share * track.length(), size * rim + radius.copysign(rim));
            Obstacle::new(x, y, radius)
        };
        let obstacles = self.obstacles.iter().map(obstacle).collect();
        (track, obstacles)
    }
}

/// The default car with every length multiplied by `size`, and its accelerations as they were.
pub fn car_of_size(size: f64) -> Settings {
    let mut settings = Settings::default();
    let (car, tempo) = (&mut settings.vehicle, size.sqrt());
    for length in [
        &mut car.front_length,
        &mut car.rear_length,
        &mut car.height,
        &mut car.front_radius,
        &mut car.rear_radius,
    ] {
        *length *= size;
    }
    car.yaw_inertia *= size * size;
    car.front_wheel_inertia *= size * size;
    car.slip_speed *= tempo;
    car.drive_lag *= tempo;
    car.drive_gain /= tempo;
    settings.controller.substep *= tempo;
    settings.controller.dt *= tempo.min(1.0);
    settings.shield.look_ahead *= tempo.min(1.0);
    settings.cost.target_speed *= tempo;
    settings.shield.margin *= size;
    settings
}

/// Cars from 1:43 to full size, with all kinds of tyres and drives. Each comes with its size.
pub fn cars() -> impl Strategy<Value = (Settings, f64)> {
    let tyres = within([0.4, 2.0, 0.7], [1.3, 10.0, 1.7]);
    let body = within(
        [-2.2, 0.3, 0.05, 0.0, 0.2, 0.5],
        [1.6, 3.0, 1.5, 0.2, 0.6, 3.0],
    );
    let drive = (
        0.1..8.0,
        prop::option::of(0.0..8.0),
        prop::option::of(0.3..2.0),
    );
    (
        [
            tyres.boxed(),
            within([0.4, 2.0, 0.7], [1.3, 10.0, 1.7]).boxed(),
        ],
        body,
        drive,
    )
        .prop_map(
            |(tyres, [log_size, yaw, wheel, servo, lock, slip], (lag, load, coast))| {
                let size = f64::exp(log_size);
                let mut settings = car_of_size(size);
                let car: &mut Vehicle = &mut settings.vehicle;
                for (tyre, values) in [&mut car.front_tyre, &mut car.rear_tyre]
                    .into_iter()
                    .zip(tyres)
                {
                    [tyre.friction, tyre.stiffness, tyre.shape] = values;
                }
                car.yaw_inertia *= yaw;
                car.front_wheel_inertia *= wheel;
                car.slip_speed *= slip;
                (car.steering_lag, car.steering_gain) = (servo * servo * 5.0 * size.sqrt(), -lock);
                let load: f64 = load.unwrap_or(0.0);
                car.drive_compliance = load / (car.mass * car.rear_radius.powi(2));
                car.drive_lag *= lag / (1.0 + load);
                car.coast_deceleration = coast.unwrap_or(0.0);
                car.brake_deceleration = 5.0 * car.coast_deceleration;
                settings.controller.throttle[0] = -1.0;
                settings.controller.substep = (1.5 / Chassis::new(car).stiffness()).min(0.025);
                (settings, size)
            },
        )
}
