//! ROS time stamps.

use std::time::SystemTime;

use crate::record;

record! {
    /// A ROS `time`: since 1970 on the wall clock, since the simulator's start in simulated time.
    #[derive(Copy, Eq, PartialOrd, Ord)]
    pub struct Time {
        /// Whole seconds.
        pub secs: u32,
        /// Nanoseconds after `secs`.
        pub nanos: u32,
    }
}

impl Time {
    /// The stamp at `seconds`, held to the range that ROS can express.
    pub fn from_seconds(seconds: f64) -> Self {
        Self {
            secs: seconds as u32,
            nanos: (seconds.fract() * 1e9) as u32,
        }
    }

    /// The stamp in seconds. Today's dates are resolved to 0.24 µs.
    pub fn seconds(self) -> f64 {
        self.seconds_since(Self::default())
    }

    /// Seconds from `earlier` to this stamp, without the rounding of [`seconds`](Self::seconds).
    pub fn seconds_since(self, earlier: Self) -> f64 {
        let whole = f64::from(self.secs) - f64::from(earlier.secs);
        whole + (f64::from(self.nanos) - f64::from(earlier.nanos)) / 1e9
    }

    pub(crate) fn wall() -> Self {
        let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            secs: u32::try_from(elapsed.as_secs()).unwrap_or(u32::MAX),
            nanos: elapsed.subsec_nanos(),
        }
    }
}
