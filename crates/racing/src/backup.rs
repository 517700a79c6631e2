//! The car's way out of danger, and all that the guard takes on trust about it.
//!
//! The guard's induction, stated in the shield crate, needs four facts:
//!
//! 1. `travel` follows the plant to within the allowance. [`Motion`](crate::car::Motion) integrates
//!    the same equations, finely. `leaps` follow `travel` to within twice the allowance.
//! 2. The clearance that it gives holds along the whole path. [`Body::follow`] covers the path with
//!    discs that are free.
//! 3. A car that `rests` stays settled and clear. It crawls, so its law gives no throttle, and its
//!    clearance is more than it can then coast in any direction.
//! 4. The separation that `travel_at` gives is from every place where the assumptions let an obstacle
//!    be, and those places only shrink. The `traffic` module sees to that.
//!
//! `clearance`, `settled`, `separation`, `composure` and `way_out` only rank continuations.

use shield_mppi_dynamics::{Model, Real};
use shield_mppi_shield::Backup;

use crate::body::{Body, Footing};
use crate::car::Gait;
use crate::laws::Laws;
use crate::state::index::{HEADING, PROGRESS, VX, VY, YAW_RATE};
use crate::state::{State, track_velocity};

/// A manoeuvre keeps this share of `shield.margin`, or of the line's clearance if that is less.
const ELBOW_ROOM: f64 = 0.5;
/// The rear tyres skid from this many times the slip of their linear range. A continuation that
/// barely survives a skid can turn an error of micrometres into a spin.
const SKID: f64 = 3.0;

#[derive(Clone, Copy)]
pub(crate) struct Braking<'a> {
    pub laws: Laws<'a>,
    pub body: Body<'a>,
    /// `shield.margin`.
    pub least_margin: f64,
    /// How far the car may be from where it is believed to be.
    pub doubt: f64,
    pub is_manoeuvring: bool,
}

impl Backup<9, 2> for Braking<'_> {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9], variant: R) -> [R; 2] {
        self.laws.backup(x, variant)
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 9]) -> R {
        let (body, car) = (&self.body, self.laws.car);
        let (velocity, half) = (track_velocity(x[VX], x[VY], x[HEADING]), 0.5 * car.dt);
        let obstacles = body.obstacles_along(x, velocity, [-half, half]);
        // Between two steps the path bulges by at most a dt² / 8. Relative to a bend of the track,
        // the acceleration a is taken as twice what the tyres give.
        let bulge =
            ((x[VX].abs() + x[VY].abs()) * half).at_most(car.handling.cornering * half * half);
        body.with_leeway(body.edges(x), obstacles) - bulge
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 9]) -> R {
        let body = &self.body;
        self.settled_within(x, body.with_leeway(body.edges(x), body.obstacles(x)))
    }

    fn rests(&self, x: &State) -> f64 {
        let handling = &self.laws.car.handling;
        // Most states of a proof are ruled out by their forward speed alone.
        let slowness = handling.coasting.fastest - x[VX].abs();
        if slowness < 0.0 {
            return slowness * handling.size.sqrt();
        }
        self.settled_within(x, self.body.gap(x))
    }

    #[inline(always)]
    fn way_out<R: Real>(&self, x: &[R; 9]) -> R {
        let Laws {
            car, line, road, ..
        } = self.laws;
        let (zero, tightest) = (x[VX].constant(0.0), car.handling.tightest);
        if self.is_manoeuvring || car.handling.reverse_speed.is_some() {
            // The manoeuvre is the way out, or else reverse is.
            return zero;
        }
        let (sin, cos) = x[HEADING].sin_cos();
        let [left, right] = self.body.sides(x);
        // Turning back to the track's direction takes (1 − cos e_ψ) / curvature on the side faced.
        let faced = sin.if_less(zero, right, left);
        let mut turn = zero + 2.0 * tightest;
        for ahead in [zero, sin.abs() / tightest] {
            let bend = road.curvature(x[PROGRESS] + ahead) * cos;
            turn = turn.min(sin.if_less(zero, -bend, bend) + tightest);
        }
        let turn = turn.at_least(0.3 * tightest);
        // Obstacles are judged from where it will have rolled to.
        let rolled = x[VX].at_most(car.handling.crawl) * car.handling.coasting.lag;
        let (rolled, radius) = (rolled.at_most(0.25 / tightest), tightest.recip());
        let obstacles =
            (self.body).room_to_swerve(x, rolled, [cos, sin], radius, &line.lane.offset);
        (faced + (cos - 1.0) / turn).min(obstacles) - (self.elbow_room() + self.body.allowance)
    }

    #[inline(always)]
    fn composure<R: Real>(&self, x: &[R; 9]) -> R {
        let handling = &self.laws.car.handling;
        let sliding = x[VY] - x[YAW_RATE] * handling.vehicle.rear_length;
        (x[VX].abs() + handling.vehicle.slip_speed) * (SKID * handling.rear_slip) - sliding.abs()
    }

    fn travel<M: Model<9, 2>>(
        &self,
        _: &M,
        x: &State,
        u: &[f64; 2],
        seconds: f64,
        _: f64,
    ) -> (State, f64) {
        let start = (x, &mut self.body.footing(x));
        let (next, [clearance, _]) = self.follow(Gait::Step, start, u, seconds, None);
        (next, clearance)
    }

    #[inline(always)]
    fn separation<R: Real>(&self, x: &[R; 9], u: &[R; 2], t: f64) -> R {
        self.body
            .separation(x, self.laws.car.drive.without_reverse(x[VX], u)[1], t)
    }

    fn travel_at<M: Model<9, 2>>(
        &self,
        model: &M,
        x: &State,
        u: &[f64; 2],
        times: [f64; 2],
        dt: f64,
    ) -> (State, [f64; 2]) {
        self.journey(model, dt)(x, u, times)
    }

    fn journey<M: Model<9, 2>>(
        &self,
        _: &M,
        _: f64,
    ) -> impl FnMut(&State, &[f64; 2], [f64; 2]) -> (State, [f64; 2]) {
        self.set_out(Gait::Step)
    }

    fn leaps<M: Model<9, 2>>(
        &self,
        _: &M,
        _: f64,
    ) -> Option<impl FnMut(&State, &[f64; 2], [f64; 2]) -> Option<(State, [f64; 2])>> {
        self.leap_out()
    }
}

impl Braking<'_> {
    /// [`Backup::journey`]. The car stays in the plane from one command to the next.
    pub fn set_out(
        self,
        gait: Gait,
    ) -> impl FnMut(&State, &[f64; 2], [f64; 2]) -> (State, [f64; 2]) {
        let mut footing = None;
        move |x, u, [t, seconds]| {
            let footing = footing.get_or_insert_with(|| self.body.footing(x));
            self.follow(gait, (x, footing), u, seconds, Some(t))
        }
    }

    /// [`Backup::leaps`], unless there is traffic. They end near anything solid, and where the brake
    /// could fade, since each command is then another.
    #[expect(clippy::type_complexity, reason = "it is the trait's")]
    pub fn leap_out(
        self,
    ) -> Option<impl FnMut(&State, &[f64; 2], [f64; 2]) -> Option<(State, [f64; 2])>> {
        let (car, mut journey) = (self.laws.car, self.set_out(Gait::Leap));
        let leap = move |x: &State, u: &[f64; 2], times: [f64; 2]| {
            let slowest =
                x[VX] - (car.motion().acceleration + (x[VY] * x[YAW_RATE]).abs()) * times[1];
            let fades = car.motion().has_brake() && car.drive.without_reverse(slowest, u) != *u;
            let path = (!fades).then(|| journey(x, u, times));
            path.filter(|(_, [clearance, _])| *clearance > 0.0)
        };
        self.body.traffic.is_empty().then_some(leap)
    }

    fn follow(
        &self,
        gait: Gait,
        (x, footing): (&State, &mut Footing),
        u: &[f64; 2],
        seconds: f64,
        t: Option<f64>,
    ) -> (State, [f64; 2]) {
        let car = self.laws.car;
        self.body.follow(
            (car.motion(), gait),
            (x, footing),
            &car.drive.without_reverse(x[VX], u),
            seconds,
            t,
        )
    }

    /// Zero or more if the car crawls, and cannot coast as far as `room`.
    #[inline(always)]
    fn settled_within<R: Real>(&self, x: &[R; 9], room: R) -> R {
        let ([moving @ .., _, _, _, _], car) = (*x, self.laws.car);
        let (coasting, size) = (&car.handling.coasting, car.handling.size);
        let speed = coasting.speed(moving);
        let needed = coasting.distance(speed, car.grip()) * self.body.steepness();
        (room - needed).min((-speed + coasting.fastest) * size.sqrt())
    }

    /// The metres that a car keeps from everything while it manoeuvres.
    pub fn elbow_room(&self) -> f64 {
        let room = self.laws.line.room(self.laws.road, 0.0, 0.0);
        (ELBOW_ROOM * self.least_margin.min(room)).max(2.0 * self.body.allowance + self.doubt)
    }

    /// The seconds that the guard gives the car to settle, unless `shield.stopping_time` is set.
    pub fn ample_stopping_time(&self) -> f64 {
        let Laws { car, line, .. } = self.laws;
        let (handling, top_speed) = (&car.handling, car.drive.top_speed(car.limits.upper()[1]));
        let speed = line.cruise_speed.max(top_speed).max(handling.crawl);
        let share = self.body.allowance / handling.coasting.distance(speed, 1.0).min(speed * 100.0);
        let swings = car.limits.rate().map(|rate| 2.0 / rate);
        handling.stopping_time(speed, share.min(0.1)) + swings[0] + swings[1]
    }

    /// Whether the car settles within `seconds` if it brakes hard from `x` along a straight lane.
    pub fn settles_within(&self, x: &State, seconds: f64) -> bool {
        let ([left, right], car) = (self.body.sides(x), self.laws.car);
        let (handling, motion) = (&car.handling, car.motion());
        let (mut x, mut time) = (*x, 0.0);
        let brake = |x: &State| {
            let u = (car.limits).clamp(&[handling.steering(0.0), car.drive.brake(x, 1.0)]);
            car.drive.without_reverse(x[VX], &u)
        };
        // The body's states come first in the plane too, and nothing here reads the others.
        while let Some((next, h)) = motion.piece(&x, &brake(&x), seconds - time, Gait::Step) {
            (x, time) = (next, time + h);
        }
        let [moving @ .., _, _, _, _] = x;
        let speed = handling.coasting.speed(moving);
        let needed = handling.coasting.distance(speed, 1.0) * self.body.steepness();
        speed <= handling.coasting.fastest && needed <= 0.5 * (left + right)
    }
}
