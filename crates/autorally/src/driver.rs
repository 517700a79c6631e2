//! The node `mppi_controller`: the driver, on AutoRally's topics.

use std::sync::Arc;

use shield_mppi_driver::{Settings, Summary};
use shield_mppi_racing::InvalidSetting;
use shield_mppi_ros::Options;
use shield_mppi_track::Track;

use crate::msgs::NODE;
use crate::sensors::TWIST_FRAME;
use crate::topics::{DriveError, Topics};

/// The ROS node `mppi_controller`, ready to run.
pub struct Driver {
    driver: shield_mppi_driver::Driver,
    settings: Settings,
}

impl Driver {
    /// Checks the settings, and builds the pilot that `pilot` describes.
    pub fn new(
        settings: &Settings,
        pilot: &shield_mppi_racing::Settings,
        track: Arc<Track>,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        if pilot.vehicle.speed_loop.is_some() {
            let requirement =
                "left out, since the AutoRally chassis takes a throttle and not a speed";
            return Err(InvalidSetting::new(
                "vehicle.speed_loop",
                "given",
                requirement,
            ));
        }
        let mut settings = settings.clone();
        settings.twist_frame.get_or_insert(TWIST_FRAME);
        Ok(Self {
            driver: shield_mppi_driver::Driver::new(&settings, pilot, track, seed)?,
            settings,
        })
    }

    /// Drives until `interrupted` gives a reason or `rosnode kill` comes, stops the car, and returns.
    ///
    /// `arguments` are ROS's `name:=value` pairs; the `ROS_*` variables are read from the
    /// environment. `notify` gets each message for the operator, on a thread where it may block.
    pub fn run(
        self,
        arguments: &[String],
        interrupted: impl Fn() -> Option<String>,
        notify: impl FnMut(&str) + Send,
    ) -> Result<Summary, DriveError> {
        let topics = Topics::start(Options::from_env(NODE, arguments)?, self.settings)?;
        let ending = || interrupted().or_else(|| topics.shutdown_reason());
        self.driver.run(&topics, ending, notify)
    }
}
