//! The car's way out of danger, and what the guard takes on trust about it.

use shield_mppi_dynamics::{Model, Real};
use shield_mppi_shield::Backup;

use super::index::{HEADING, LATERAL, PROGRESS, VX, VY};
use super::{Race, State, track_velocity};

/// The braking slip of the gentlest and the hardest variant, in units of the tyres' linear range.
const SLIP: [f64; 2] = [0.4, 1.6];
/// The clearance kept for the errors of integration, in wheelbases.
const ALLOWANCE: f64 = 0.04;
/// A manoeuvre keeps this share of `shield.margin`, or of the lane's clearance if that is less.
const ELBOW_ROOM: f64 = 0.5;

/// Follows the lane and brakes with the rear wheels: gently, firmly or hard. The car has settled
/// when it crawls, and cannot coast as far as an edge or obstacle in any direction. It has a way
/// out if it can turn away from them at full lock.
impl Backup<9, 2> for Race {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9], variant: R) -> [R; 2] {
        [self.keep_lane(x), self.brake(x, variant)]
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 9]) -> R {
        let (place, half) = (self.place(x), 0.5 * self.dt);
        let velocity = track_velocity(x[VX], x[VY], x[HEADING]);
        let obstacles = self.space.obstacles_along(place, velocity, [-half, half]);
        // Between two steps the path bulges by at most a dt² / 8. Relative to a bend of the track,
        // the acceleration a is taken as twice what the tyres give.
        let bulge =
            ((x[VX].abs() + x[VY].abs()) * half).at_most(self.handling.cornering * half * half);
        self.with_leeway(self.space.edges(place), obstacles) - bulge
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 9]) -> R {
        let [body @ .., _, _, _, _] = *x;
        let (coasting, place) = (&self.handling.coasting, self.place(x));
        let speed = coasting.speed(body);
        let room = self.with_leeway(self.space.edges(place), self.space.obstacles(place));
        let needed = coasting.distance(speed, self.grip) * self.space.steepness();
        (room - needed).min((-speed + self.handling.crawl) * self.handling.size.sqrt())
    }

    #[inline(always)]
    fn way_out<R: Real>(&self, x: &[R; 9]) -> R {
        let (zero, tightest) = (x[VX].constant(0.0), self.handling.tightest);
        if self.leeway.is_some() {
            // The manoeuvre is the way out.
            return zero;
        }
        // It is judged from where it will have rolled to.
        let (sin, cos) = x[HEADING].sin_cos();
        let rolled = x[VX].at_most(self.handling.crawl) * self.handling.coasting.lag;
        let rolled = rolled.at_most(0.25 / tightest);
        let (progress, lateral) = (
            rolled.mul_add(cos, x[PROGRESS]),
            rolled.mul_add(sin, x[LATERAL]),
        );
        let (place, spare) = (
            [self.along(progress), lateral],
            self.elbow_room() + self.allowance(),
        );
        let [left, right] = self.widths(x[PROGRESS]);
        // Turning back to the track's direction takes (1 − cos e_ψ) / curvature on the side faced.
        let faced = sin.if_less(zero, right + x[LATERAL], left - x[LATERAL]);
        let mut turn = zero + 2.0 * tightest;
        for ahead in [zero, sin.abs() / tightest] {
            let bend = self.curvature(x[PROGRESS] + ahead) * cos;
            turn = turn.min(sin.if_less(zero, -bend, bend) + tightest);
        }
        let turn = turn.at_least(0.3 * tightest);
        let obstacles =
            self.space
                .room_to_swerve(place, [cos, sin], tightest.recip(), &self.lane.offset);
        (faced + (cos - 1.0) / turn).min(obstacles) - spare
    }

    fn travel<M: Model<9, 2>>(
        &self,
        _: &M,
        x: &State,
        u: &[f64; 2],
        seconds: f64,
        _: f64,
    ) -> (State, f64) {
        self.follow(&self.motion, x, &self.without_reverse(x[VX], u), seconds)
    }
}

impl Race {
    /// The metres by which the plant may stray from a continuation that the guard has passed.
    pub(crate) fn allowance(&self) -> f64 {
        allowance(self.handling.wheelbase)
    }

    /// The metres that a car keeps from everything while it manoeuvres.
    pub(crate) fn elbow_room(&self) -> f64 {
        let room = ELBOW_ROOM * self.least_margin.min(self.lane_room(0.0));
        room.max(2.0 * self.allowance())
    }

    /// The seconds that the guard gives the car to settle, unless `shield.stopping_time` is set.
    pub(crate) fn ample_stopping_time(&self) -> f64 {
        let (handling, limits) = (&self.handling, &self.limits);
        let speed = self.cruise_speed.max(handling.top_speed(limits.upper()[1]));
        let speed = speed.max(handling.crawl);
        let share = self.allowance() / handling.coasting.distance(speed, 1.0).min(speed * 100.0);
        let swings = limits.rate().map(|rate| 2.0 / rate);
        handling.stopping_time(speed, share.min(0.1)) + swings[0] + swings[1]
    }

    /// Whether the car settles within `seconds` if it brakes hard from `x` along a straight lane.
    pub(crate) fn settles_within(&self, x: &State, seconds: f64) -> bool {
        let [left, right] = self.widths(0.0);
        let (coasting, room) = (&self.handling.coasting, 0.5 * (left + right));
        let (mut x, mut time) = (*x, 0.0);
        while time < seconds {
            let u = self
                .limits
                .clamp(&[self.handling.steering(0.0), self.brake(&x, 1.0)]);
            let h = self.motion.substep(&x);
            // The body's states come first in the plane too, and nothing here reads the others.
            x = self.motion.advance(&x, &self.without_reverse(x[VX], &u), h);
            time += h;
        }
        let [body @ .., _, _, _, _] = x;
        let speed = coasting.speed(body);
        speed <= self.handling.crawl
            && coasting.distance(speed, 1.0) * self.space.steepness() <= room
    }

    /// The backup's throttle. At a crawl it never drives.
    #[inline(always)]
    fn brake<R: Real>(&self, x: &[R; 9], variant: R) -> R {
        let slip = (variant * (SLIP[1] - SLIP[0]) + SLIP[0]) * self.handling.rear_slip;
        let rim = x[VX] - x[VX] * slip.at_most(0.9);
        let moving = (x[VX] * (1.5 / self.handling.crawl) - 1.5)
            .at_least(0.0)
            .at_most(1.0);
        let throttle = self.drive(x, rim);
        throttle.min(throttle * moving)
    }

    /// The guard's clearance, from the distances to the edges and to the obstacles.
    #[inline(always)]
    pub(super) fn with_leeway<R: Real>(&self, edges: R, obstacles: R) -> R {
        let leeway = self.leeway.unwrap_or_default();
        (edges + leeway[0]).min(obstacles + leeway[1])
    }
}

pub(super) fn allowance(wheelbase: f64) -> f64 {
    ALLOWANCE * wheelbase
}
