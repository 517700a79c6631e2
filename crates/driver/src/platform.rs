//! What a robot's middleware must do for the driver.

use std::sync::mpsc::Receiver;

use shield_mppi_racing::{Pose, Sighting};

use crate::chassis::{Actuators, Report};

/// What a message from the car says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A pose, dated by the platform's clock, or `None` for a message that held no usable one. For a
    /// car with a speed loop, a `vy` or a yaw rate of exactly 0 counts as not measured.
    Pose(Option<Pose>),
    /// All the obstacles that were in sight at one time.
    Obstacles {
        /// That time, by the platform's clock.
        t: f64,
        /// Where they were.
        seen: Vec<Sighting>,
    },
    /// A joystick's command, which the car obeys in place of the driver's for 0.2 s.
    Joystick(Actuators),
    /// A message that the car must not drive on, with the cause and the mend.
    Unusable(String),
    /// The unsigned rim speeds of the front and the rear wheels, in m/s.
    Wheels([f64; 2]),
    /// The chassis's switches, and what it applies.
    Chassis(Report),
    /// Someone's word on whether the car may move.
    Runstop {
        /// Who says so.
        sender: String,
        /// False to stop the car.
        allows_motion: bool,
    },
}

/// What the pilot has in mind, as paths of `[x, y, yaw]`. They are empty while the car is stopped.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct View {
    /// The path that is being followed.
    pub plan: Vec<[f64; 3]>,
    /// Those of as many of MPPI's samples as the platform wants.
    pub samples: Vec<Vec<[f64; 3]>>,
}

/// A clock, and the way to and from one car. It decides nothing, and must not block.
pub trait Platform: Sync {
    /// A message as it arrives.
    type Message: Send;
    /// Why a drive cannot start. It also stands for a thread that the system refused.
    type Error: From<std::io::Error>;

    /// The time in seconds, or `None` while it is not known.
    fn now(&self) -> Option<f64>;

    /// The car's messages, in one queue. This is asked again while it gives `None`. `notify` tells
    /// the operator.
    fn connect(
        &self,
        notify: &dyn Fn(String),
    ) -> Result<Option<Receiver<Self::Message>>, Self::Error>;

    /// What `message` says.
    fn read(&self, message: &Self::Message) -> Input;

    /// Sends a command.
    fn command(&self, actuators: Actuators);

    /// Reports a `level`, and `text` that explains it. At 0 the command that is sent passed the
    /// safety check. At 1 it did not, or the log is failing. At 2 the car is being stopped.
    fn status(&self, level: i32, text: String);

    /// Shows the line that the pilot follows, as `[x, y, speed]`. This is called once.
    fn show_line(&self, _line: &[[f64; 3]]) {}

    /// How many samples the next view is to have. The control thread simulates each.
    fn samples_wanted(&self) -> usize {
        0
    }

    /// Shows the message of the newest pose, and what was planned from it.
    fn show(&self, _pose: &Self::Message, _view: &View) {}

    /// What the platform has had to tell the operator since the last call.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }
}
