//! An extended Kalman filter in the plane: from poses as they come to the centre of mass as it is.

use ndarray::{Array1, Array2, Axis};
use shield_mppi_track::wrap_angle;

use crate::car::{Car, Handling, Planar};
use crate::{Pose, Reading, SensorSettings};

/// The estimated states among a [`Planar`]'s: `vx`, `vy`, the yaw rate, the yaw, `x` and `y`.
const ESTIMATED: [usize; 6] = [0, 1, 2, 5, 6, 7];
/// The model's error in each after one second, for a car of size 1.
const WANDER: [f64; 6] = [0.4, 0.25, 1.0, 0.01, 0.02, 0.02];
/// The error of a velocity that has never been measured.
const UNKNOWN: f64 = 0.3;
/// A position that stays the same for longer than this, in seconds, is believed.
const LONGEST_REPEAT: f64 = 0.25;

#[derive(Clone, Debug)]
pub(super) struct Filter {
    sensors: SensorSettings,
    /// Whether poses are filtered even if they are complete.
    is_needed: bool,
    belief: Option<Belief>,
}

#[derive(Clone, Debug)]
struct Belief {
    state: Planar,
    covariance: Array2<f64>,
    /// The last pose whose position was new.
    fresh: Pose,
}

impl Filter {
    pub fn new(sensors: Option<SensorSettings>) -> Self {
        Self {
            sensors: sensors.unwrap_or_default(),
            is_needed: sensors.is_some(),
            belief: None,
        }
    }

    pub fn reset(&mut self) {
        self.belief = None;
    }

    /// The estimate at the time of `reading`. `predict` moves a state on by the `elapsed` seconds since
    /// the last one.
    pub fn update(
        &mut self,
        reading: &Reading,
        car: &Car,
        elapsed: f64,
        predict: &dyn Fn(&Planar) -> Planar,
    ) -> Pose {
        self.is_needed |= !(reading.has_vy && reading.has_yaw_rate);
        let (pose, handling) = (reading.pose, &car.handling);
        if !self.is_needed {
            return pose;
        }
        let (measured, mut noises) = self.measurement(reading);
        let carried = self.belief.take().and_then(|mut belief| {
            belief.predict(handling, elapsed, predict);
            let miss = (measured[4] - belief.state[6]).hypot(measured[5] - belief.state[7]);
            let is_repeat = belief.is_repeat(&pose);
            if is_repeat {
                noises[3..].fill(f64::INFINITY);
            } else {
                belief.fresh = pose;
            }
            // A car that has been carried elsewhere starts afresh.
            let is_near = miss < handling.wheelbase + 6.0 * self.sensors.position;
            ((is_near || is_repeat) && belief.state.iter().all(|value| value.is_finite()))
                .then_some(belief)
        });
        let belief = self.belief.insert(match carried {
            Some(mut belief) => {
                belief.correct(handling, &measured, &noises, self.sensors.offset);
                belief
            }
            None => Belief::new(car, pose, &measured, &noises, self.sensors.offset),
        });
        let vehicle = &handling.vehicle;
        let wheels = [
            (3, pose.wheel_front, vehicle.front_radius),
            (4, pose.wheel_rear, vehicle.rear_radius),
        ];
        for (index, measured, _) in wheels.into_iter().filter(|_| vehicle.speed_loop.is_none()) {
            belief.state[index] = measured.unwrap_or(belief.state[index]);
        }
        let [vx, vy, yaw_rate, _, _, yaw, x, y, _] = belief.state;
        Pose {
            x,
            y,
            yaw,
            vx,
            vy,
            yaw_rate,
            ..pose
        }
    }

    /// The estimated states as measured, with their noises. Only `vy` is still the sensor's own.
    fn measurement(&self, reading: &Reading) -> ([f64; 6], [f64; 6]) {
        let pose = reading.pose;
        let (sensors, (sin, cos)) = (&self.sensors, pose.yaw.sin_cos());
        let [x, y] = [pose.x - sensors.offset * cos, pose.y - sensors.offset * sin];
        let position = sensors.position.hypot(sensors.offset * sensors.heading);
        let noise = |is_measured: bool, noise: f64| if is_measured { noise } else { f64::INFINITY };
        (
            [pose.vx, pose.vy, pose.yaw_rate, pose.yaw, x, y],
            [
                sensors.speed,
                noise(reading.has_vy, sensors.side_speed),
                noise(reading.has_yaw_rate, sensors.yaw_rate),
                sensors.heading,
                position,
                position,
            ],
        )
    }
}

impl Belief {
    fn new(car: &Car, fresh: Pose, measured: &[f64; 6], noises: &[f64; 6], offset: f64) -> Self {
        let known = |i: usize| Some(measured[i]).filter(|_| noises[i].is_finite());
        let (v, [.., yaw, x, y]) = (&car.handling.vehicle, *measured);
        let [vx, r] = [0, 2].map(|i| known(i).unwrap_or(0.0));
        // Unless it is measured, the rear axle is taken not to slide.
        let vy = known(1).map_or(r * v.rear_length, |vy| vy - offset * r);
        let variances = noises.map(|noise| noise.min(UNKNOWN).powi(2));
        Self {
            state: [
                vx,
                vy,
                r,
                vx / v.front_radius,
                vx / v.rear_radius,
                yaw,
                x,
                y,
                car.motion().idle(),
            ],
            covariance: Array2::from_diag(&Array1::from_iter(variances)),
            fresh,
        }
    }

    /// Whether a car that says that it moves is exactly where it was.
    fn is_repeat(&self, pose: &Pose) -> bool {
        let place = |pose: &Pose| [pose.x, pose.y, pose.yaw];
        place(pose) == place(&self.fresh)
            && pose.vx != 0.0
            && pose.t - self.fresh.t <= LONGEST_REPEAT
    }

    fn predict(&mut self, handling: &Handling, elapsed: f64, predict: &dyn Fn(&Planar) -> Planar) {
        const NUDGE: f64 = 1e-4;
        // From the origin, since differences of UTM coordinates would lose the nudge.
        let [.., east, north, _] = self.state;
        let mut start = self.state;
        (start[6], start[7]) = (0.0, 0.0);
        let (next, mut jacobian) = (predict(&start), Array2::eye(6));
        for (column, &index) in ESTIMATED[..4].iter().enumerate() {
            let mut nudged = start;
            shift(&mut nudged, index, NUDGE, handling);
            let moved = predict(&nudged);
            for (row, &index) in ESTIMATED.iter().enumerate() {
                jacobian[[row, column]] = (moved[index] - next[index]) / NUDGE;
            }
        }
        self.covariance = jacobian.dot(&self.covariance).dot(&jacobian.t());
        let scales = [0.5, 0.5, -0.5, 0.0, 1.0, 1.0].map(|power| handling.size.powf(power));
        for (i, variance) in self.covariance.diag_mut().iter_mut().enumerate() {
            *variance += (WANDER[i] * scales[i]).powi(2) * elapsed;
        }
        self.state = next;
        self.state[6] += east;
        self.state[7] += north;
    }

    /// One measurement after another, since their noises are independent.
    fn correct(
        &mut self,
        handling: &Handling,
        measured: &[f64; 6],
        noises: &[f64; 6],
        offset: f64,
    ) {
        for i in [0, 2, 1, 3, 4, 5]
            .into_iter()
            .filter(|&i| noises[i].is_finite())
        {
            let error = match (i, measured[i] - self.state[ESTIMATED[i]]) {
                (1, error) => error - offset * self.state[2],
                (3, error) => wrap_angle(error),
                (_, error) => error,
            };
            let with_measured = self.covariance.column(i).to_owned();
            let mut gain = &with_measured / (with_measured[i] + noises[i].powi(2) + 1e-12);
            if noises[i] == 0.0 {
                gain[i] = 1.0;
            }
            for (&index, gain) in ESTIMATED.iter().zip(&gain) {
                shift(&mut self.state, index, gain * error, handling);
            }
            self.covariance -= &(&gain.insert_axis(Axis(1)) * &with_measured);
            self.covariance = 0.5 * (&self.covariance + &self.covariance.t());
        }
    }
}

/// Changes one state. The wheels keep their slip.
fn shift(state: &mut Planar, index: usize, change: f64, handling: &Handling) {
    state[index] += change;
    if index == 0 {
        state[3] += change / handling.vehicle.front_radius;
        state[4] += change / handling.vehicle.rear_radius;
    }
}
