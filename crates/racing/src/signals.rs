//! What goes into the pilot and what comes out.

use serde::{Deserialize, Serialize};
use shield_mppi_shield::{Source, Status};

/// The measured state of the car's centre of mass, in SI units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// When it was measured, in seconds on any one clock.
    pub t: f64,
    /// Position in the track's frame.
    pub x: f64,
    /// Position in the track's frame.
    pub y: f64,
    /// Heading, anticlockwise from the x axis. It need not be wrapped.
    pub yaw: f64,
    /// Forward velocity, in the body frame.
    pub vx: f64,
    /// Leftward velocity, in the body frame.
    pub vy: f64,
    /// Anticlockwise, in rad/s.
    pub yaw_rate: f64,
    /// Front wheel speed in rad/s. If absent, the wheel is taken to roll.
    pub wheel_front: Option<f64>,
    /// Rear wheel speed in rad/s. If absent, it is estimated from the throttle.
    pub wheel_rear: Option<f64>,
}

impl Pose {
    /// Refuses a value that is not finite, or that no car can have.
    pub fn validate(&self) -> Result<(), Fault> {
        let fields = [
            ("t", self.t, 1e12),
            ("x", self.x, 1e9),
            ("y", self.y, 1e9),
            ("yaw", self.yaw, 1e9),
            ("vx", self.vx, 200.0),
            ("vy", self.vy, 200.0),
            ("yaw_rate", self.yaw_rate, 100.0),
            ("wheel_front", self.wheel_front.unwrap_or(0.0), 1e4),
            ("wheel_rear", self.wheel_rear.unwrap_or(0.0), 1e4),
        ];
        for (field, value, limit) in fields {
            if !(-limit..=limit).contains(&value) {
                return Err(Fault::Pose {
                    field,
                    value,
                    limit,
                });
            }
        }
        Ok(())
    }
}

/// An obstacle as it is seen at the time of a pose: a disc in the track's frame, in SI units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sighting {
    /// Its centre.
    pub x: f64,
    /// Its centre.
    pub y: f64,
    /// Its velocity over the ground.
    pub vx: f64,
    /// Its velocity over the ground.
    pub vy: f64,
    /// Its own radius. For a car with no body, add half the car's width.
    pub radius: f64,
}

impl Sighting {
    /// The most that may come with one pose.
    pub const MOST: usize = 1000;

    /// The disc of `radius` about `[x, y]`, which moves at `[vx, vy]`.
    pub fn new([x, y]: [f64; 2], [vx, vy]: [f64; 2], radius: f64) -> Self {
        Self {
            x,
            y,
            vx,
            vy,
            radius,
        }
    }

    /// Refuses too long a list, and the first value that is not finite or that no obstacle can have.
    pub(crate) fn validate(list: &[Self]) -> Result<(), Fault> {
        if list.len() > Self::MOST {
            return Err(Fault::TooManyObstacles(list.len()));
        }
        for (index, it) in list.iter().enumerate() {
            let fields = [
                ("x", it.x, -1e9, 1e9),
                ("y", it.y, -1e9, 1e9),
                ("vx", it.vx, -200.0, 200.0),
                ("vy", it.vy, -200.0, 200.0),
                ("radius", it.radius, 0.0, 1e3),
            ];
            for (field, value, low, high) in fields {
                if !(low..=high).contains(&value) {
                    return Err(Fault::Obstacle {
                        index,
                        field,
                        value,
                        range: [low, high],
                    });
                }
            }
        }
        Ok(())
    }
}

/// A pose, what else is known about how it came, and what was seen with it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading<'a> {
    /// What was measured.
    pub pose: Pose,
    /// Seconds since then, at most 1. Default 0.
    pub age: f64,
    /// Whether the pose's `vy` was measured, which is the default. If not, it is estimated.
    pub has_vy: bool,
    /// The same for its yaw rate.
    pub has_yaw_rate: bool,
    /// The obstacles that were in sight, in any order. Default none.
    pub obstacles: &'a [Sighting],
}

impl From<Pose> for Reading<'_> {
    fn from(pose: Pose) -> Self {
        Self {
            pose,
            age: 0.0,
            has_vy: true,
            has_yaw_rate: true,
            obstacles: &[],
        }
    }
}

/// What the car is told to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Command {
    /// From −1 to 1. Positive turns right.
    pub steering: f64,
    /// From −1 to 1. Positive drives forward. With a speed loop, it is a share of the top speed.
    pub throttle: f64,
}

impl Command {
    /// Straight ahead with no throttle, which slows the car and never reverses it.
    pub const STOP: Self = Self {
        steering: 0.0,
        throttle: 0.0,
    };
}

impl From<[f64; 2]> for Command {
    fn from([steering, throttle]: [f64; 2]) -> Self {
        Self { steering, throttle }
    }
}

impl From<Command> for [f64; 2] {
    fn from(command: Command) -> Self {
        [command.steering, command.throttle]
    }
}

/// One row of a drive log: a pose, and the command given from then on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// What was measured.
    pub pose: Pose,
    /// What was sent.
    pub command: Command,
}

/// Why the pilot sent the stopping command.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A value of the pose, or its age, is not finite or is absurd.
    #[error("`{field}` is {value:?}, but must be a finite number of magnitude {limit:?} at most")]
    Pose {
        /// The value's name.
        field: &'static str,
        /// The value.
        value: f64,
        /// Its greatest accepted magnitude.
        limit: f64,
    },
    /// A value of an obstacle is not finite or is absurd.
    #[error("`obstacles[{index}].{field}` is {value:?}, but must be from {} to {}", range[0], range[1])]
    Obstacle {
        /// Its place in the list.
        index: usize,
        /// The value's name.
        field: &'static str,
        /// The value.
        value: f64,
        /// The least and the greatest that are accepted.
        range: [f64; 2],
    },
    /// There are more obstacles than [`Sighting::MOST`].
    #[error("`obstacles` has {0} entries, over the limit of {most}; send only the nearest", most = Sighting::MOST)]
    TooManyObstacles(usize),
    /// The pose is older than the one before. The pilot starts afresh with the next.
    #[error("`t` went back from {last} to {t}; the controller starts afresh with the next pose")]
    TimeWentBack {
        /// The time of the pose before.
        last: f64,
        /// The time of this one.
        t: f64,
    },
    /// The planner found no plan.
    #[error(transparent)]
    Planner(#[from] shield_mppi_sampling::Fault),
}

/// The pilot's answer to one pose. After a fault, the numbers that were not computed are NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The command to send. Changing it voids the status.
    pub command: Command,
    /// Whether that command passed the check.
    pub status: Status,
    /// Where it came from.
    pub source: Source,
    /// Whether the car is manoeuvring back to the racing direction.
    pub recovering: bool,
    /// The barrier's value in the state that was planned from.
    pub barrier: f64,
    /// What remains of the barrier inequality's violation over the repair horizon.
    pub violation: f64,
    /// The effective sample size, if MPPI made the plan.
    pub effective_samples: Option<f64>,
    /// Gradients that the repair computed.
    pub repair_iterations: usize,
    /// The distance kept from edges and obstacles, in metres.
    pub margin: f64,
    /// The estimated grip, as a multiple of the vehicle's.
    pub grip: f64,
    /// The seconds from a command to its acting, as configured or estimated.
    pub delay: f64,
    /// The cause of a [`Status::Fault`].
    pub fault: Option<Fault>,
}
