//! The messages of the `autorally_msgs` package, and the stock chassis's rules for them.

use shield_mppi_ros::msgs::Header;
use shield_mppi_ros::{Message, record};

/// The node's name, and the `sender` that the chassis knows it by.
pub(crate) const NODE: &str = "mppi_controller";
/// The pose topic of the Gazebo simulator.
pub(crate) const SIMULATED_POSE: &str = "/ground_truth/state";
/// The pose topic of the car's state estimator.
pub(crate) const ESTIMATED_POSE: &str = "/pose_estimate";
/// Seconds for which the chassis obeys a command.
pub(crate) const COMMAND_LIFE: f64 = 0.2;

record! {
    /// Steering (positive right) and throttle are in [-1, 1], the front brake is in [0, 1].
    pub(crate) struct ChassisCommand {
        pub header: Header,
        pub sender: String,
        pub throttle: f64,
        pub steering: f64,
        pub front_brake: f64,
    }

    /// The chassis's switches, and what it applies to each actuator on whose command.
    pub(crate) struct ChassisState {
        pub header: Header,
        pub throttle_relay_enabled: bool,
        pub autonomous_enabled: bool,
        pub runstop_motion_enabled: bool,
        pub steering_commander: String,
        pub steering: f64,
        pub throttle_commander: String,
        pub throttle: f64,
        pub front_brake_commander: String,
        pub front_brake: f64,
    }

    /// Unsigned rim speeds in m/s, left then right.
    pub(crate) struct WheelSpeeds {
        pub header: Header,
        pub front: [f64; 2],
        pub rear: [f64; 2],
    }

    /// One sender's permission to move.
    pub(crate) struct Runstop {
        pub header: Header,
        pub sender: String,
        pub motion_enabled: bool,
    }

    /// The controller's health: 0 is OK, 1 a warning, 2 an error.
    pub(crate) struct PathIntegralStatus {
        pub header: Header,
        pub info: String,
        pub status: i32,
    }
}

impl Message for ChassisCommand {
    const TYPE: &str = "autorally_msgs/chassisCommand";
    const MD5: &str = "aba3aba8fc9c485b4f2735439447f458";
    const DEFINITION: &[&str] = &[
        "Header header\nstring sender\nfloat64 throttle\nfloat64 steering\nfloat64 frontBrake\n",
        Header::DEFINITION,
    ];
}

impl Message for ChassisState {
    const TYPE: &str = "autorally_msgs/chassisState";
    const MD5: &str = "cbd23a33a5ec266cc70ab1630ddbccef";
    const DEFINITION: &[&str] = &[
        "Header header\nbool throttleRelayEnabled\nbool autonomousEnabled\n\
         bool runstopMotionEnabled\nstring steeringCommander\nfloat64 steering\n\
         string throttleCommander\nfloat64 throttle\n\
         string frontBrakeCommander\nfloat64 frontBrake\n",
        Header::DEFINITION,
    ];
}

impl Message for WheelSpeeds {
    const TYPE: &str = "autorally_msgs/wheelSpeeds";
    const MD5: &str = "c5c4a96a4e17d91e72a2f7397af4d720";
    const DEFINITION: &[&str] = &[
        "Header header\nfloat64 lfSpeed\nfloat64 rfSpeed\nfloat64 lbSpeed\nfloat64 rbSpeed\n",
        Header::DEFINITION,
    ];
}

impl Message for Runstop {
    const TYPE: &str = "autorally_msgs/runstop";
    const MD5: &str = "996dff250e70bc8cde0b272375a5684d";
    const DEFINITION: &[&str] = &[
        "Header header\nstring sender\nbool motionEnabled\n",
        Header::DEFINITION,
    ];
}

impl Message for PathIntegralStatus {
    const TYPE: &str = "autorally_msgs/pathIntegralStatus";
    const MD5: &str = "02d521c9eb95ab130c6fffe5772d2229";
    const DEFINITION: &[&str] = &[
        "Header header\nstring info\nint32 status\n",
        Header::DEFINITION,
    ];
}
