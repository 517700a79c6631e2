//! `drive` up to the point where it needs ROS; `cargo xtask ros` and `ros2` do the rest.

use std::net::TcpListener;

use crate::support::{QUICK, Scratch};

#[test]
fn bad_settings_and_ros_arguments_are_refused_before_anything_moves() {
    // A port of the test's own, so that no real master can be reached.
    let nobody = TcpListener::bind("127.0.0.1:0").unwrap();
    let master = format!("__master:=http://{}", nobody.local_addr().unwrap());
    let scratch = Scratch::new();
    scratch.write("car.toml", QUICK);
    for (arguments, words) in [
        ("--set drive.pose_timeout=1", "drive.pose_timeout"),
        ("--set controller.kind=tube-mppi", "controller.kind"),
        ("runstop=/halt", "name:=value"),
        ("__name:=9lives", "not a ROS name"),
        ("__master:=localhost", "ROS_MASTER_URI"),
        ("~nominalPath:=~mppiStatus", "used twice"),
    ] {
        let command = format!("drive car.toml {master} __hostname:=127.0.0.1 {arguments}");
        scratch.refuse(&command, &[words]);
    }
    assert!(!scratch.path("drive-logs").exists());
}

/// Each is refused before the node is made, so no build opens a DDS socket here.
#[test]
fn ros_2_arguments_are_read_up_to_two_dashes_and_parameters_reach_the_config() {
    let scratch = Scratch::new();
    scratch.write("car.toml", QUICK);
    for (arguments, words) in [
        ("--ros-args -r a:=9b", "`9b` is not a ROS 2 name"),
        ("--ros-args --set a=b", "put other flags before --ros-args"),
        ("--ros-args -r a:=b -- --set drive.rate=1", "drive.rate"),
        (
            "--ros-args -r a:=b --ros-args -p drive.rate:=1",
            "drive.rate",
        ),
        ("--ros-args", "vehicle.speed_loop"),
    ] {
        scratch.refuse(&format!("drive car.toml {arguments}"), &[words]);
    }
}
