//! The reasons to stop, and how long a passing one lasts.

use shield_mppi_racing::Frame;

/// Why the car may not drive. The text goes to the platform's status, the terminal and the log.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Stop {
    #[error("shutting down ({0})")]
    Shutdown(String),
    #[error("manual control")]
    Manual,
    #[error("no pose yet")]
    NoPose,
    #[error("stale pose, {0:.3} s old{hint}", hint = clock_hint(*.0))]
    Stale(f64),
    #[error("pose stamped {0:.3} s in the future; check the clocks and use_sim_time")]
    Future(f64),
    #[error("pose not finite, absurd, or without an orientation")]
    Invalid,
    #[error("pose jumped by {0:.2} {1}")]
    Jump(f64, &'static str),
    #[error(
        "the car is {0:.1} m off the track; check that track.file is in the frame of the poses"
    )]
    OffTrack(f64),
    #[error(
        "the positions show that the odometry's twist is in the {0} frame; set drive.twist_frame = \"{0}\""
    )]
    TwistFrame(Frame),
    #[error(
        "the odometry's twist disagrees with its positions; check its sign and unit, then move the \
         car by hand or restart"
    )]
    Disagreement,
    #[error("the position is stuck while the twist says that the car moves; check the localiser")]
    Stuck,
    #[error("an obstacle is stamped {0:+.3} s from now; check its clock and its delay")]
    ObstacleClock(f64),
    #[error("{0}")]
    Unusable(String),
    #[error("runstop from {0}")]
    Runstop(String),
    #[error("controller fault: {0}")]
    Controller(String),
}

/// No estimator is an hour late: such a pose was stamped by another clock.
fn clock_hint(age: f64) -> &'static str {
    if age > 3600.0 {
        "; check the clocks, and set use_sim_time before starting the driver"
    } else {
        ""
    }
}

/// Keeps a reason for a while after it was last seen, so that the car does not lurch on and off.
#[derive(Debug)]
pub(super) struct Latch {
    hold: f64,
    last: Option<(Stop, f64)>,
}

impl Latch {
    pub fn new(hold: f64) -> Self {
        Self { hold, last: None }
    }

    pub fn set(&mut self, stop: Stop, now: f64) {
        self.last = Some((stop, now));
    }

    pub fn get(&self, now: f64) -> Option<Stop> {
        let (stop, seen) = self.last.as_ref()?;
        (now - seen <= self.hold).then(|| stop.clone())
    }
}
