//! Settings that are allowed, but unlikely to do what was meant.

mod caution;
mod corners;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::Dual;
use shield_mppi_shield::RepairMethod;

use super::Pilot;
use crate::State;
use crate::car::Handling;
use crate::index::{LATERAL, VX, WHEEL_FRONT, WHEEL_REAR};
pub use corners::track_warnings;

/// A setting is named if it holds the car below this share of the speed that it would have.
const WELL_BELOW: f64 = 0.75;

impl Pilot {
    /// The [`track_warnings`], then settings that are allowed, but unlikely to do what was meant.
    /// Show them at start-up.
    pub fn warnings(&self) -> Vec<String> {
        let blocked = self.blockage(0.0).map(|s| {
            let [x, y] = self.track.position(s, 0.0);
            format!(
                "the road is blocked {s:.1} m from its start, at ({x:.1}, {y:.1}): the car will \
                 wait before that place"
            )
        });
        let moved = self
            .race
            .line
            .moved
            .filter(|&(metres, _)| metres > self.race.car.handling.allowance());
        let moved = moved.map(|(metres, [x, y])| {
            format!(
                "the raceline was moved by up to {metres:.2} m, near ({x:.1}, {y:.1}), so that the car keeps \
                 `shield.margin` and `racing.berth`"
            )
        });
        let unused =
            (self.track.raceline().is_some() && self.settings.racing.is_none()).then(|| {
                "`track.raceline` is followed only in a race: add a `[racing]` table".to_owned()
            });
        let warnings = track_warnings(&self.settings, &self.track)
            .into_iter()
            .chain(self.idle_repair())
            .chain(blocked)
            .chain(moved)
            .chain(unused);
        warnings.chain(self.speed_limits()).collect()
    }

    fn idle_repair(&self) -> Option<String> {
        /// Moving the car by fewer car sizes than this, for each unit of control, is no help.
        const LEAST_AUTHORITY: f64 = 0.03;
        let (race, shield) = (&self.race.without_ceiling(), &self.settings.shield);
        let handling = &race.car.handling;
        let mut probe = self.rolling(race.line.cruise_speed.max(2.0));
        let [left, right] = race.widths(0.0);
        let authority = [0.9 * left, -0.9 * right].map(|lateral| {
            probe[LATERAL] = lateral;
            let toward_edge = [handling.steering(0.1 * lateral.signum()), 0.0];
            let across =
                std::array::from_fn(|i| Dual::variable(probe[i], usize::from(i != LATERAL)));
            let [slope] = race.value(&across).gradient();
            (self.controller.shield()).authority(race, race, &probe, toward_edge) / slope.abs()
        });
        let least = LEAST_AUTHORITY * handling.size.min(1.0);
        let is_idle = shield.repair_iterations == 0 || authority.iter().all(|&a| a < least);
        let warning = "the repair has almost no authority over the barrier: raise \
                       `shield.repair_horizon`, and keep `shield.repair_iterations` above 0";
        (shield.repair != RepairMethod::Off && is_idle).then(|| warning.to_owned())
    }

    /// A warning for each setting that holds the car well below its target speed.
    fn speed_limits(&self) -> Vec<String> {
        let (race, controller) = (&self.race, &self.settings.controller);
        let (target, cruise) = (
            self.settings.cost.target_speed,
            race.line.cruise_speed / race.line.pace,
        );
        let vehicle = &race.car.handling.vehicle;
        let top = |throttle| race.car.drive.top_speed(throttle);
        // The corners bound the speed too, so these two are judged by the mean over a lap.
        let lap_speed = |relax: fn(&mut crate::ControllerSettings)| {
            let mut relaxed = controller.clone();
            relax(&mut relaxed);
            race.line
                .mean_speed(&race.venue, &Handling::new(vehicle, &relaxed))
        };
        let lap = lap_speed(|_| ());
        let motor = vehicle
            .speed_loop
            .map_or("`vehicle.drive_gain`", |_| "`vehicle.speed_loop.top_speed`");
        let limits = [
            (cruise, target, "`controller.speed_cap`", "raise it"),
            (top(1.0), cruise, motor, "check it"),
            (
                top(controller.throttle[1]),
                cruise.min(top(1.0)),
                "`controller.throttle[1]`",
                "raise it",
            ),
            (
                lap,
                lap_speed(|relaxed| relaxed.throttle[0] = -1.0),
                "`controller.throttle[0]`",
                "lower it, so that the car can brake",
            ),
            (
                lap,
                lap_speed(|relaxed| relaxed.steering_rate = None),
                "`controller.steering_rate`",
                "raise it",
            ),
            (
                self.stoppable_speed(),
                cruise.min(top(controller.throttle[1])),
                "`shield.stopping_time`",
                "raise it, or leave it out",
            ),
        ];
        let binding = limits
            .into_iter()
            .filter(|&(held, free, ..)| held < WELL_BELOW * free);
        let warning = |(held, _, key, mend)| {
            format!(
                "{key} holds the car to about {held:.1} m/s, while `cost.target_speed` is {target:.1}: {mend}"
            )
        };
        let warnings: Vec<_> = binding.map(warning).collect();
        if warnings.is_empty() && self.settings.racing.is_none() {
            return Vec::from_iter(self.caution(cruise.min(top(controller.throttle[1]))));
        }
        warnings
    }

    /// The speed from which the car can settle on a straight within `shield.stopping_time`.
    fn stoppable_speed(&self) -> f64 {
        let (race, shield) = (&self.race, &self.settings.shield);
        if !shield.guard || shield.stopping_time == 0.0 {
            return f64::INFINITY;
        }
        let (mut low, mut high) = (0.0, race.line.cruise_speed);
        for _ in 0..10 {
            let speed = 0.5 * (low + high);
            let stops = race
                .backup()
                .settles_within(&self.rolling(speed), shield.stopping_time);
            *(if stops { &mut low } else { &mut high }) = speed;
        }
        high
    }

    fn rolling(&self, speed: f64) -> State {
        let (vehicle, mut x) = (&self.settings.vehicle, State::default());
        x[VX] = speed;
        x[WHEEL_FRONT] = speed / vehicle.front_radius;
        x[WHEEL_REAR] = speed / vehicle.rear_radius;
        x
    }
}
