//! How far a slow car can still roll with no throttle, however it steers.
//!
//! The bound is a function of two energies, each given as a speed: that of the body with its front
//! wheels, and that of the whole car with its drive. The second never rises without throttle. The
//! first falls, through the tyres' slip, whenever it is well above the second. So the greater of the
//! two never rises, and the bound falls by at least a metre for each metre rolled.
//!
//! A speed loop that is sent zero only takes energy out, as the tyres do, so the first is enough there.

use shield_mppi_dynamics::Real;

use crate::vehicle::{GRAVITY, Tyre, Vehicle};

/// The body counts as sliding once its energy's speed is this many times the whole car's, or more.
const SLIDING: f64 = 1.25;
/// The share of an axle's load that the slowing is taken to leave it.
const LOADED: f64 = 0.8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Coasting {
    /// The weights of the squared yaw rate and front wheel speed in the body's energy.
    body: [f64; 2],
    /// The weights of the body's energy and of the squared rear wheel speed in the whole car's.
    whole: [f64; 2],
    /// The bound holds up to this speed.
    pub fastest: f64,
    /// The time constant of the rolling car's speed.
    pub lag: f64,
    /// How many of the slide's time constants a car may take in all.
    slides: f64,
    /// Half the reciprocal of its deceleration while the motor freewheels.
    freewheeling: f64,
    /// The time constant of the slowest slide at a grip of 1, and its growth with the speed.
    slide: [f64; 2],
}

impl Coasting {
    /// For speeds up to `crawl`.
    pub fn new(v: &Vehicle, crawl: f64) -> Self {
        let (moving, burden) = (v.moving_mass(), v.burden());
        let wheelbase = v.front_length + v.rear_length;
        let gyration = v.yaw_inertia / v.mass;
        // The sliding speed for each m/s² that an axle gives: at rest, and its growth with the speed.
        let give = |tyre: &Tyre, lever: f64| {
            let hardest = (2.0 * tyre.stiffness * crawl / v.slip_speed).atan();
            let peak = std::f64::consts::FRAC_PI_2;
            let level = (tyre.shape * hardest).max(peak).sin().min(tyre.shape);
            let force = LOADED * GRAVITY * tyre.friction * lever / wheelbase;
            let linear = tyre.stiffness * tyre.shape;
            [v.slip_speed / linear, linear.recip() + level.recip()].map(|part| part / force)
        };
        let (front, rear) = (
            give(&v.front_tyre, v.rear_length),
            give(&v.rear_tyre, v.front_length),
        );
        if let Some(drive) = v.speed_loop {
            // No mode is slower than the sum of the time constants: of the loop, and of each axle.
            let levers = [v.rear_length, v.front_length]
                .map(|lever| (lever * lever + gyration) / wheelbase.powi(2));
            let lock = (v.steering_gain.abs() + v.steering_offset.abs())
                .min(1.4)
                .tan();
            let fastest = crawl.min(v.slip_speed);
            let shift = drive.hardest() * v.height / (GRAVITY * v.front_length.min(v.rear_length));
            let weakening = (LOADED / (1.0 - shift)).max(1.0) / drive.least_grip();
            let slide = |i: usize| {
                weakening * (levers[0] * (1.0 + lock * lock) * front[i] + levers[1] * rear[i])
            };
            return Self {
                body: [gyration, 0.0],
                whole: [0.0; 2],
                fastest,
                lag: drive.braking_lag.max(fastest / drive.deceleration)
                    * (1.0 + levers[0] * lock * lock),
                slides: 0.0,
                freewheeling: 0.0,
                slide: [0, 1].map(slide),
            };
        }
        // No mode is slower than the sum of the time constants: along the car, or across it.
        let slide = [0, 1].map(|i| {
            let along = moving * rear[i] + (moving - 1.0) * front[i];
            let across = (v.front_length.powi(2) + gyration) * rear[i]
                + (v.rear_length.powi(2) + gyration) * front[i];
            along.max(across / wheelbase.powi(2))
        });
        // The rear tyres feed the body at most a quarter of their rim speed squared, over their give.
        // A slide must lose more than that, which takes more energy the slower it is.
        let slowness = (slide[0] / rear[0]).max(slide[1] / rear[1]);
        let sliding_squared = (SLIDING * SLIDING).max(slowness / moving);
        Self {
            body: [gyration, v.front_wheel_inertia / v.mass],
            whole: [
                1.0 - burden.recip(),
                moving * v.rear_radius.powi(2) / burden,
            ]
            .map(|weight| weight * sliding_squared),
            fastest: crawl,
            lag: v.drive_lag * burden,
            slides: 1.0 + SLIDING / (SLIDING - 1.0),
            freewheeling: match v.coast_deceleration {
                0.0 => 0.0,
                deceleration => 0.5 / deceleration,
            },
            slide,
        }
    }

    /// A speed that a coasting car in the state `(vx, vy, r, ω_F, ω_R)` will never exceed.
    #[inline(always)]
    pub fn speed<R: Real>(&self, [vx, vy, r, front, rear]: [R; 5]) -> R {
        let turning = r.squared() * self.body[0] + front.squared() * self.body[1];
        let body = vx.squared() + vy.squared() + turning;
        body.max(body * self.whole[0] + rear.squared() * self.whole[1])
            .sqrt()
    }

    /// How far it can roll at most, given that [`speed`](Self::speed).
    #[inline(always)]
    pub fn distance<R: Real>(&self, speed: R, grip: f64) -> R {
        let [slide, growth] = [self.slide[0] / grip, self.slide[1] / grip];
        let time = (self.lag + 2.0 * slide).max(slide * self.slides);
        speed * (speed * (self.freewheeling + growth) + time)
    }
}
