//! The fastest speeds along a line, for a point with the car's grip, and what its time depends on.

use shield_mppi_dynamics::{Dual, Real};

use crate::car::{Car, Handling};
use crate::settings::RacingSettings;

/// The share of the steering's rate that the speeds are planned on.
const SLEW_SHARE: f64 = 0.65;
/// The shares of the lateral grip and of the braking that are left by a reserve.
const RESERVED: [f64; 2] = [0.95, 0.56];

/// What the car can do, as far as the settings let it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope {
    top_speed: f64,
    pub lateral: f64,
    slew: f64,
    crawl: f64,
    /// While it speeds up and while it slows: the most acceleration, and the acceleration that would
    /// leave no lateral grip.
    most: [f64; 2],
    traction: [f64; 2],
    /// The speed at full throttle, and the lags of driving and of braking.
    motor_speed: f64,
    lags: [f64; 2],
}

/// A line as a chain of nodes. `lengths` lead to the next node, and an open line has one fewer.
pub(super) struct Chain<'a> {
    pub curvatures: &'a [f64],
    pub lengths: &'a [f64],
    /// The user's limit at each node.
    pub limits: &'a [f64],
}

pub(super) struct Profile {
    pub speeds: Vec<f64>,
    pub time: f64,
    /// The time's derivatives along each curvature's magnitude, and along each length.
    pub by_curvature: Vec<f64>,
    pub by_length: Vec<f64>,
}

/// That the speed at node `to` follows from that at `from`, over the length `side`.
struct Link {
    from: usize,
    to: usize,
    side: usize,
    /// Along that speed, the curvature at `from`, and that length.
    slopes: [f64; 3],
}

impl Envelope {
    /// For a car that reaches `motor_speed` at its greatest throttle, and may drive `top_speed`.
    pub fn new(
        handling: &Handling,
        racing: &RacingSettings,
        top_speed: f64,
        motor_speed: f64,
    ) -> Self {
        let (most, traction, lags) = match handling.vehicle.speed_loop {
            Some(drive) => {
                let traction = if drive.traction > 0.0 {
                    drive.traction
                } else {
                    2.0 * drive.hardest()
                };
                (
                    [drive.acceleration, drive.deceleration],
                    [traction; 2],
                    [drive.lag, drive.braking_lag],
                )
            }
            None => {
                let v = &handling.vehicle;
                // Driving loads the rear tyres, and braking unloads them.
                let shift = (v.rear_tyre.friction * v.height / handling.wheelbase).min(0.3);
                let rear = [1.0 + shift, 1.0 - shift].map(|load| load * handling.rear_grip);
                (
                    [rear[0], rear[1].min(handling.strongest)],
                    rear,
                    [handling.coasting.lag; 2],
                )
            }
        };
        Self {
            top_speed: top_speed.min(motor_speed).max(1e-3),
            lateral: racing.grip * handling.cornering,
            slew: handling.slew * SLEW_SHARE,
            crawl: handling.crawl,
            most: [most[0], racing.braking * most[1]],
            traction: [traction[0], racing.braking * traction[1]],
            motor_speed,
            lags,
        }
    }

    /// About what the lane of a `car` that does not race is planned on.
    pub fn cruising(car: &Car, top_speed: f64) -> Self {
        let shares = RacingSettings {
            grip: 0.9,
            braking: 0.5,
            ..RacingSettings::default()
        };
        Self::new(
            &car.handling,
            &shares,
            top_speed,
            car.drive.top_speed(car.limits.upper()[1]),
        )
    }

    /// With grip and braking in hand, to correct disturbances with.
    pub fn with_reserve(mut self) -> Self {
        self.lateral *= RESERVED[0];
        self.most[1] *= RESERVED[1];
        self.traction[1] *= RESERVED[1];
        self
    }

    /// The most by which `speed` can rise in a second, or fall if it `is_braking`, on this `curvature`.
    pub fn longitudinal<R: Real>(&self, speed: R, curvature: R, is_braking: bool) -> R {
        let way = usize::from(is_braking);
        let used = speed * speed * curvature * self.lateral.recip();
        let gripping = (-used.squared() + 1.0).at_least(0.01).sqrt() * self.traction[way];
        let headroom = if is_braking {
            speed.at_least(self.crawl)
        } else {
            (-speed + self.motor_speed).at_least(0.0)
        };
        gripping
            .min(headroom / self.lags[way])
            .at_most(self.most[way])
    }

    /// The greatest angle between the body and a line of this `curvature`. At a walk the nose points
    /// out of the corner, and at the limit it points in.
    pub fn drift(&self, handling: &Handling, curvature: f64) -> f64 {
        let rolling = handling.rolling_drift(curvature);
        let lateral = self.lateral.min(curvature.abs() * self.top_speed.powi(2));
        rolling.max(lateral * handling.sliding - rolling)
    }

    /// The speed from which it stops within `distance`, but at least a crawl.
    pub fn stoppable(&self, distance: f64) -> f64 {
        (self.most[1] * distance.max(0.0)).sqrt().max(self.crawl)
    }

    pub(super) fn profile(&self, chain: &Chain) -> Profile {
        let (count, sides) = (chain.curvatures.len(), chain.lengths.len());
        let bend = |node: usize| chain.curvatures[node].abs().max(1e-9);
        let gripping = |node: usize| (self.lateral / bend(node)).sqrt();
        let limit = |node: usize| {
            let side = node.min(sides - 1);
            let twist = (chain.curvatures[(side + 1) % count] - chain.curvatures[side]).abs()
                / chain.lengths[side];
            let steerable = (self.slew / twist.max(1e-9)).max(self.crawl);
            gripping(node)
                .min(steerable)
                .min(self.top_speed)
                .min(chain.limits[node].max(0.1 * self.crawl))
        };
        let mut speeds: Vec<_> = (0..count).map(limit).collect();
        let slowest = (0..count).min_by(|&a, &b| speeds[a].total_cmp(&speeds[b]));
        let first = slowest.filter(|_| sides == count).unwrap_or(0);
        let order = (0..sides).map(|side| (first + side) % sides);
        let mut links = Vec::with_capacity(2 * sides);
        for (side, is_braking) in order
            .clone()
            .map(|side| (side, false))
            .chain(order.rev().map(|side| (side, true)))
        {
            let [from, to] = if is_braking {
                [(side + 1) % count, side]
            } else {
                [side, (side + 1) % count]
            };
            if speeds[to] > speeds[from] {
                let [speed, curvature, length] =
                    Dual::variables([speeds[from], bend(from), chain.lengths[side]]);
                let reached = (speed * speed
                    + self.longitudinal(speed, curvature, is_braking) * length * 2.0)
                    .sqrt();
                if reached.value() < speeds[to] {
                    speeds[to] = reached.value();
                    links.push(Link {
                        from,
                        to,
                        side,
                        slopes: reached.gradient(),
                    });
                }
            }
        }

        let mut by_length: Vec<_> = (0..sides).map(|side| speeds[side].recip()).collect();
        let mut by_speed: Vec<_> = (0..count)
            .map(|node| -chain.lengths[node.min(sides - 1)] / speeds[node].powi(2))
            .collect();
        let mut by_curvature = vec![0.0; count];
        let time = by_length
            .iter()
            .zip(chain.lengths)
            .map(|(slowness, length)| slowness * length)
            .sum();
        for Link {
            from,
            to,
            side,
            slopes,
        } in links.into_iter().rev()
        {
            let effect = std::mem::take(&mut by_speed[to]);
            by_speed[from] += effect * slopes[0];
            by_curvature[from] += effect * slopes[1];
            by_length[side] += effect * slopes[2];
        }
        // A limit of the steering's rate is eased by less curvature too.
        for node in (0..count).filter(|&node| limit(node) < self.top_speed.min(chain.limits[node]))
        {
            by_curvature[node] -= by_speed[node] * 0.5 * limit(node).powi(3) / self.lateral;
        }
        Profile {
            speeds,
            time,
            by_curvature,
            by_length,
        }
    }
}
