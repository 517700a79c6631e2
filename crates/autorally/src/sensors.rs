//! AutoRally's messages in the driver's terms, for the live node and for bags alike.

use shield_mppi_driver::{Actuators, Report};
use shield_mppi_racing::{Frame, Pose};
use shield_mppi_ros::msgs::Odometry;

use crate::msgs::{ChassisState, WheelSpeeds};

/// Against the ROS convention, AutoRally gives the linear twist in the world frame.
pub(crate) const TWIST_FRAME: Frame = Frame::World;

/// The pose in `odometry`, whose linear twist is in `frame`, dated `t` and without wheel speeds, if a
/// car can have it.
pub(crate) fn pose(odometry: &Odometry, frame: Frame, t: f64) -> Option<Pose> {
    let (position, velocity) = (odometry.pose.position, odometry.linear);
    let yaw = odometry.pose.orientation.yaw()?;
    let [vx, vy] = frame.to_body([velocity.x, velocity.y], yaw);
    let pose = Pose {
        t,
        x: position.x,
        y: position.y,
        yaw,
        vx,
        vy,
        yaw_rate: odometry.angular.z,
        wheel_front: None,
        wheel_rear: None,
    };
    pose.validate().is_ok().then_some(pose)
}

/// The unsigned rim speeds of the front and the rear axle.
pub(crate) fn rims(speeds: &WheelSpeeds) -> [f64; 2] {
    [speeds.front, speeds.rear].map(|[left, right]| (left.abs() + right.abs()) / 2.0)
}

/// What matters of `state`, without its text, so that a bag's worth is small.
pub(crate) fn report(state: &ChassisState) -> Report {
    let mut report = Report::default();
    report.relay_closed = state.throttle_relay_enabled;
    report.autonomous = state.autonomous_enabled;
    report.motion_enabled = state.runstop_motion_enabled;
    report.names_transmitter = state.steering_commander.contains("manual");
    // Under manual control the chassis reports a brake of -5, for "nobody's".
    report.actuators = Actuators::new(state.steering, state.throttle, state.front_brake.max(0.0));
    report
}

#[cfg(test)]
mod tests {
    use shield_mppi_ros::msgs::Quaternion;

    use super::*;

    fn northward() -> Odometry {
        let mut odometry = Odometry::default();
        odometry.pose.orientation = Quaternion::from_yaw(std::f64::consts::FRAC_PI_2);
        odometry.linear.y = 4.0;
        odometry
    }

    #[test]
    fn the_twist_is_turned_into_the_body_frame_whatever_the_quaternions_sign() {
        let mut flipped = northward();
        flipped.pose.orientation.z *= -1.0;
        flipped.pose.orientation.w *= -1.0;
        for odometry in [northward(), flipped] {
            let pose = pose(&odometry, TWIST_FRAME, 1.0).unwrap();
            assert!((pose.vx - 4.0).abs() < 1e-12 && pose.vy.abs() < 1e-12);
        }
    }

    #[test]
    fn odometry_that_no_car_can_have_is_no_pose() {
        let edits: [fn(&mut Odometry); 4] = [
            |o| o.pose.position.x = f64::NAN,
            |o| o.pose.position.x = f64::MAX,
            |o| o.angular.z = f64::INFINITY,
            |o| o.pose.orientation = Quaternion::default(),
        ];
        for edit in edits {
            let mut odometry = northward();
            edit(&mut odometry);
            assert_eq!(pose(&odometry, TWIST_FRAME, 1.0), None);
        }
    }

    #[test]
    fn signs_of_wheels_and_nobodys_brake_are_dropped() {
        let speeds = WheelSpeeds {
            front: [3.0, -4.0],
            rear: [5.0; 2],
            ..WheelSpeeds::default()
        };
        assert_eq!(rims(&speeds), [3.5, 5.0]);
        let manual = ChassisState {
            front_brake: -5.0,
            ..ChassisState::default()
        };
        assert_eq!(report(&manual).actuators.front_brake, 0.0);
    }
}
