//! Feedback laws: the guide under the samples, and the backup's. Both keep to the line, or to a
//! detour from it.

use shield_mppi_dynamics::Real;

use crate::car::{Car, Handling};
use crate::line::{Detour, Line};
use crate::road::Road;
use crate::state::index::{HEADING, LATERAL, PROGRESS, VX, VY, WHEEL_ANGLE, YAW_RATE};
use crate::vehicle::GRAVITY;

/// A racing car is steered for at most this multiple of its cornering limit.
const MOST_GRIP: f64 = 1.1;
/// A detour can begin abruptly, at full speed and under braking, where that much starts a spin. There
/// it is steered for this multiple of the limit, or that of its line's grip if that is more.
const DETOUR_GRIP: [f64; 2] = [0.8, 1.05];

/// How tightly the laws follow the line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gains {
    /// Seconds ahead at which the speed is read.
    speed_preview: f64,
    /// The rate at which a racing car's error of speed decays.
    speed_rate: f64,
    /// Seconds ahead at which the lane's curvature is read, and their growth with the speed: the time
    /// to turn the wheels and to build up slip.
    bend_preview: [f64; 2],
    /// The natural frequency of the lane keeping, in rad/s, and twice its damping ratio.
    frequency: f64,
    damping: f64,
    /// The gain from the yaw rate's error to the steering, which catches slides.
    yaw_damping: f64,
    /// The gain from the wheel angle's error, which hurries a slow servo.
    servo_lead: f64,
    /// The growth of the understeer toward the limit of grip.
    saturation: f64,
    /// Its growth with the acceleration, which takes load off the front tyres.
    pitch: f64,
    /// The rate at which the rear slip angle is brought to what the curvature needs.
    slip_rate: f64,
}

impl Gains {
    /// Gentle ones, which leave the line to the planner.
    pub fn cruising(handling: &Handling) -> Self {
        Self {
            speed_preview: 0.2 * handling.tempo,
            speed_rate: 0.0,
            bend_preview: [0.3 * handling.tempo + handling.vehicle.steering_lag, 0.0],
            frequency: 2.0 / handling.tempo,
            damping: 2.0,
            yaw_damping: 0.5,
            servo_lead: 0.0,
            saturation: 0.0,
            pitch: 0.0,
            slip_rate: 0.0,
        }
    }

    /// Tight ones. Their factors are one compromise between AutoRally
    /// and the F1TENTH cars. Twice the yaw gains make AutoRally weave at steps of 0.1 s.
    pub fn racing(car: &Car) -> Self {
        let (handling, v, dt) = (&car.handling, &car.handling.vehicle, car.dt);
        // A network does not show its wheel angle.
        let most_lead = if car.motion().is_learned() { 0.0 } else { 0.75 };
        let lead = most_lead * (v.steering_lag / dt - 1.0).clamp(0.0, 1.0);
        let servo = v.steering_lag / (1.0 + lead) + 0.5 * dt;
        let sliding = handling.sliding;
        let reaction = servo + 4.0 * handling.crawl * sliding;
        Self {
            speed_preview: 0.35 * dt,
            speed_rate: 3.0,
            bend_preview: [0.7 * servo, 0.5 * sliding],
            frequency: 0.45 / reaction,
            damping: 1.7,
            yaw_damping: 0.65,
            servo_lead: lead,
            slip_rate: 0.5 / reaction,
            saturation: 0.45,
            pitch: 1.1 * sliding * v.height / GRAVITY
                * (v.front_length.recip() + v.rear_length.recip()),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Laws<'a> {
    pub car: &'a Car,
    pub line: &'a Line,
    pub detour: &'a Detour,
    pub road: &'a Road,
    pub gains: &'a Gains,
}

impl Laws<'_> {
    /// Follows the line with this `caution`, at the `target` speed or as fast as the corners ahead allow.
    #[inline(always)]
    pub fn guide<R: Real>(&self, x: &[R; 9], target: f64, caution: f64) -> [R; 2] {
        let caution = x[VX].constant(caution);
        let throttle = self.keep_speed(x, target, caution);
        [self.keep_lane(x, throttle, caution), throttle]
    }

    /// Follows the line and brakes: gently, firmly or hard for a `variant` of 0, ½ or 1, which is
    /// also its caution.
    #[inline(always)]
    pub fn backup<R: Real>(&self, x: &[R; 9], variant: R) -> [R; 2] {
        let mut throttle = self.car.drive.brake(x, variant);
        if self.line.envelope.is_some() {
            // Before a corner, gentle braking is not enough.
            throttle = throttle.min(self.keep_speed(x, f64::MAX, variant));
        }
        [self.keep_lane(x, throttle, variant), throttle]
    }

    /// The lane's speed at the present grip, `seconds` ahead, and its slope.
    #[inline(always)]
    pub fn speed<R: Real>(&self, x: &[R; 9], seconds: f64, caution: R) -> (R, R) {
        let (ahead, caution) = (x[PROGRESS] + x[VX] * seconds, self.detour.caution(caution));
        let (speed, slope) = self
            .line
            .read(|lane| &lane.speed, self.road.along(ahead), caution);
        // A racing line's speeds are the most that was asked for.
        let grip = self.car.grip().min(if self.line.envelope.is_some() {
            1.0
        } else {
            f64::MAX
        });
        let (speed, slope) = (speed * grip.sqrt(), slope * grip.sqrt());
        match self.detour.speed(self.road, ahead) {
            Some((limit, fall)) => (speed.min(limit), limit.if_less(speed, fall, slope)),
            None => (speed, slope),
        }
    }

    /// The lane's offset beside the car, and its slope.
    #[inline(always)]
    pub fn offset<R: Real>(&self, x: &[R; 9], caution: R) -> (R, R) {
        let (s, caution) = (self.road.along(x[PROGRESS]), self.detour.caution(caution));
        let (offset, slope) = self.line.read(|lane| &lane.offset, s, caution);
        match self.detour.offset(self.road, x[PROGRESS]) {
            Some((more, steeper)) => (offset + more, slope + steeper),
            None => (offset, slope),
        }
    }

    /// The lane's curvature at `progress`.
    #[inline(always)]
    fn curvature<R: Real>(&self, progress: R, caution: R) -> R {
        let (s, caution) = (self.road.along(progress), self.detour.caution(caution));
        let (bend, _) = self.line.read(|lane| &lane.curvature, s, caution);
        match self.detour.curvature(self.road, progress) {
            Some((more, _)) => bend + more,
            None => bend,
        }
    }

    /// The greatest lateral acceleration that a racing car is steered for, at full grip.
    #[inline(always)]
    fn most_lateral(&self) -> f64 {
        let cornering = self.car.handling.cornering;
        match &self.line.envelope {
            Some(envelope) if self.detour.is_active() => (DETOUR_GRIP[1] * envelope.lateral)
                .max(DETOUR_GRIP[0] * cornering)
                .min(MOST_GRIP * cornering),
            _ => MOST_GRIP * cornering,
        }
    }

    #[inline(always)]
    fn keep_speed<R: Real>(&self, x: &[R; 9], target: f64, caution: R) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let (limit, slope) = self.speed(x, self.gains.speed_preview, caution);
                let speed = limit.at_most(target);
                if self.line.envelope.is_none() {
                    return self.car.drive.cruise(x, speed);
                }
                let planned = speed.if_less(limit, speed.constant(0.0), slope * x[VX]);
                self.car
                    .drive
                    .accelerate(x, planned + (speed - x[VX]) * self.gains.speed_rate)
            },
        )
    }

    /// The steering for the lane's curvature, corrected by the errors of position, course and yaw rate.
    #[inline(always)]
    fn keep_lane<R: Real>(&self, x: &[R; 9], throttle: R, caution: R) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let (handling, gains) = (&self.car.handling, self.gains);
                let speed = x[VX].at_least(handling.crawl / 1.5);
                let slowness = speed.recip();
                let (offset, slope) = self.offset(x, caution);
                let preview = x[VX] * (x[VX] * gains.bend_preview[1] + gains.bend_preview[0]);
                let bend = self.curvature(x[PROGRESS] + preview, caution);
                let (sin, cos) = x[HEADING].sin_cos();
                let course = (x[VY] * slowness).mul_add(cos, sin) - slope;
                // The reciprocal of the distance over which errors decay.
                let haste = (slowness * gains.frequency).at_most(handling.haste);
                let approach = ((x[LATERAL] - offset) * haste).at_least(-1.0).at_most(1.0);
                let mut curvature =
                    bend - course.mul_add(course.constant(gains.damping), approach) * haste;
                let load = speed * speed * self.car.grip().recip();
                let pace = (speed * (0.3 / handling.crawl)).at_most(1.0);
                if gains.slip_rate > 0.0 {
                    // The tyres pull only once the body has turned into the corner.
                    let most = load.recip() * self.most_lateral();
                    curvature = curvature.min(most).max(-most);
                    let lateral = curvature * load;
                    let used = lateral * (GRAVITY * handling.vehicle.rear_tyre.friction).recip();
                    let wanted =
                        lateral * handling.sliding / (-used.squared() + 1.0).at_least(0.15).sqrt();
                    let slip = (x[YAW_RATE] * handling.vehicle.rear_length - x[VY]) * slowness;
                    curvature += (wanted - slip) * slowness * pace * gains.slip_rate;
                }
                let used = (load * bend * handling.cornering.recip())
                    .squared()
                    .at_most(1.0);
                let mut understeer = (used * used * gains.saturation + 1.0) * handling.understeer;
                if gains.pitch > 0.0 {
                    understeer += self.car.drive.acceleration(x, throttle) * gains.pitch;
                }
                let steady = curvature * (load * understeer + handling.wheelbase);
                let turning = x[YAW_RATE] * slowness;
                let damping =
                    (curvature - turning) * pace * (gains.yaw_damping * handling.wheelbase);
                let angle = steady + damping;
                handling.steering(angle + (angle - x[WHEEL_ANGLE]) * gains.servo_lead)
            },
        )
    }
}
