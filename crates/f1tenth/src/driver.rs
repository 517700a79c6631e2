//! The node `shield_mppi`: the driver, on an F1TENTH car's topics.

use std::sync::Arc;

use shield_mppi_driver::{Gearing, Settings, Summary};
use shield_mppi_racing::InvalidSetting;
use shield_mppi_ros2::Options;
use shield_mppi_track::Track;

use crate::inputs::Car;
use crate::topics::{DriveError, Topics};

/// The ROS 2 node, ready to run.
pub struct Driver {
    driver: shield_mppi_driver::Driver,
    car: Car,
}

impl Driver {
    /// Checks the settings, and builds the pilot that `pilot` describes.
    pub fn new(
        settings: &Settings,
        pilot: &shield_mppi_racing::Settings,
        track: Arc<Track>,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        let gearing = Gearing::of(&pilot.vehicle).ok_or_else(|| {
            let requirement = "given, as in configs/f1tenth-real.toml, since an F1TENTH car takes a speed \
                               and not a throttle";
            InvalidSetting::new("vehicle.speed_loop", "left out", requirement)
        })?;
        Ok(Self {
            driver: shield_mppi_driver::Driver::new(settings, pilot, track, seed)?,
            car: Car {
                drive: settings.clone(),
                pilot: pilot.clone(),
                gearing,
            },
        })
    }

    /// Joins the graph, drives until `interrupted` gives a reason, stops the car, and returns.
    /// `notify` gets each message for the operator, on a thread where it may block.
    pub fn run(
        self,
        options: Options,
        interrupted: impl Fn() -> Option<String>,
        mut notify: impl FnMut(&str) + Send,
    ) -> Result<Summary, DriveError> {
        unsupported(|key| std::env::var(key).unwrap_or_default()).for_each(&mut notify);
        if self.car.drive.anchor.is_some() {
            notify("dead reckoning drifts, and `safe` holds only as far as the poses are true");
        }
        notify(&format!(
            "the node is {} in domain {}",
            options.node(),
            options.domain
        ));
        self.driver
            .run(&Topics::start(options, self.car)?, interrupted, notify)
    }
}

/// What the environment asks for that this node cannot do.
fn unsupported(variable: impl Fn(&str) -> String) -> impl Iterator<Item = &'static str> {
    let distribution = variable("ROS_DISTRO");
    let is_old = ["foxy", "galactic", "humble"].contains(&distribution.as_str());
    [
        (
            is_old && cfg!(feature = "jazzy"),
            "ROS_DISTRO is older than Iron: rebuild with `--features ros2-humble`",
        ),
        (
            !is_old && !distribution.is_empty() && !cfg!(feature = "jazzy"),
            "this build is for Humble, but ROS_DISTRO is not: rebuild with `--features ros2`",
        ),
        (
            variable("RMW_IMPLEMENTATION").contains("zenoh"),
            "this node speaks DDS, and cannot meet nodes that run on rmw_zenoh",
        ),
        (
            !variable("ROS_DISCOVERY_SERVER").is_empty(),
            "this node cannot meet nodes that use ROS_DISCOVERY_SERVER",
        ),
        (
            variable("ROS_SECURITY_ENABLE") == "true",
            "this node has no DDS security, whatever ROS_SECURITY_ENABLE says",
        ),
    ]
    .into_iter()
    .filter_map(|(holds, warning)| holds.then_some(warning))
}
