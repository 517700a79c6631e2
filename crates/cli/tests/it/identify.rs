//! `identify` and `replay`.

use std::fs;
use std::path::Path;

use crate::support::{QUICK, Scratch};

/// Written by the rosbag library, of a car with another tyre law: see xtask/ros/sample_drive.py.
const BAG: &[u8] = include_bytes!("../data/slalom.bag");

fn with_bag() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("car.toml", QUICK);
    scratch.write("drive", BAG);
    scratch
}

fn error(scratch: &Scratch, arguments: &str) -> f64 {
    let score = scratch.json(&format!("replay car.toml {arguments} --json"));
    score["position_rms_m"].as_f64().unwrap()
}

#[test]
fn a_bag_becomes_a_vehicle_file_that_a_config_can_name() {
    let scratch = with_bag();
    let fixed = "--set vehicle.height=0 --fix height,front_radius";
    let table = scratch.succeed(&format!("identify car.toml drive --out fit.toml {fixed}"));
    assert!(
        table
            .lines()
            .any(|line| line.starts_with("height") && line.ends_with("fixed"))
    );
    let text = scratch.read("fit.toml");
    assert!(text.contains("\nformat_version = 1\n") && text.contains("\nheight = 0.0 "));
    assert!(text.contains("\nsteering_gain = -0.4"), "{text}");
    assert!(error(&scratch, "drive") > 0.2);
    assert!(error(&scratch, "drive --set vehicle.file=fit.toml") < 0.05);
}

#[test]
fn a_stored_vehicle_file_of_version_1_still_loads() {
    let scratch = with_bag();
    scratch.write("fit.toml", include_str!("../data/vehicle-1.toml"));
    assert!(error(&scratch, "drive --set vehicle.file=fit.toml") < 0.05);
}

#[test]
fn the_simulator_s_trajectory_is_a_log() {
    let scratch = with_bag();
    scratch.succeed("run car.toml --laps 2 --out laps --set plant.disturbance=0");
    assert!(error(&scratch, "laps/trajectory.csv") < 0.08);
    assert!(error(&scratch, "laps/trajectory.csv --set vehicle.drive_gain=150") > 0.2);
}

#[test]
fn no_prediction_spans_a_bags_front_brake_or_its_reset() {
    let scratch = with_bag();
    scratch.write("drive", include_bytes!("../data/eventful.bag"));
    let score = scratch.json("replay car.toml drive --json");
    // Three before the brake, two after it, and ten in the second drive.
    assert_eq!([&score["windows"], &score["windows_left_out"]], [15, 10]);
}

#[test]
fn velocities_in_the_world_frame_are_refused_with_the_key_that_reads_them() {
    const WORLD: &str = "--set logs.velocity_frame=world";
    let (scratch, log) = (
        with_bag(),
        include_str!("../data/log_world_frame_velocity.csv"),
    );
    scratch.write("log.csv", log);
    for command in ["replay", "identify --out fit.toml"] {
        scratch.refuse(
            &format!("{command} car.toml log.csv"),
            &[
                "log.csv",
                "world frame",
                "`logs.velocity_frame = \"world\"`",
            ],
        );
    }
    let score = scratch.json(&format!("replay car.toml log.csv --json {WORLD}"));
    assert_eq!(score["windows"], 39);

    scratch.succeed("run car.toml --out laps --set plant.disturbance=0");
    assert!(error(&scratch, &format!("laps/trajectory.csv {WORLD}")) < 0.08);
    scratch.write(
        "other.csv",
        scratch
            .read("laps/trajectory.csv")
            .replace("lap_elapsed", "other"),
    );
    scratch.refuse(
        &format!("replay car.toml other.csv {WORLD}"),
        &["`logs.velocity_frame = \"body\"`"],
    );
}

#[test]
fn a_fitted_delay_and_calibration_reach_the_controller() {
    let scratch = Scratch::new();
    scratch.write(
        "car.toml",
        include_str!("../../../../configs/f1tenth-real.toml"),
    );
    scratch.write(
        "gym.toml",
        include_str!("../../../../configs/f1tenth-gym.toml"),
    );
    scratch.succeed("run car.toml --out laps --set plant.delay=0.08 --set vehicle.mass=5");
    // This mass is too much for the gym's substep.
    let measured =
        "--set vehicle.mass=5 --set vehicle.front_length=0.162 --set vehicle.rear_length=0.145";
    scratch.succeed(&format!(
        "identify gym.toml laps/trajectory.csv --out fit.toml {measured}"
    ));
    let fitted = "--set vehicle.file=fit.toml";
    assert!(error(&scratch, &format!("laps/trajectory.csv {fitted}")) < 0.1);

    let sent = "--set vehicle.sent_angle=0.5 --set vehicle.sent_speed=7";
    scratch.write(
        "pose",
        "{\"t\":0,\"x\":0,\"y\":0,\"yaw\":0,\"vx\":1,\"yaw_rate\":0}\n",
    );
    let mut pipe = scratch.command(&format!("pipe car.toml {fitted} {sent}"));
    let output = pipe
        .stdin(fs::File::open(scratch.path("pose")).unwrap())
        .output();
    let reply: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let number = |key: &str| reply[key].as_f64().unwrap();
    assert!((number("delay") - 0.08).abs() < 0.005, "{reply}");
    assert!(
        number("steering") != 0.0 && number("throttle") != 0.0,
        "{reply}"
    );
    assert_eq!(
        [number("steering_angle"), number("speed")],
        [-0.5 * number("steering"), 7.0 * number("throttle")]
    );
}

#[test]
fn outputs_replace_only_their_own_kind() {
    let scratch = with_bag();
    for name in ["plot.html", "plot.SVG", "plot.html", "plot.SVG"] {
        scratch.succeed(&format!("replay car.toml drive --out {name}"));
        assert!(scratch.read(name).contains("predicted for 1 s"));
    }
    scratch.write("notes.html", "<p>mine</p>");
    scratch.refuse(
        "replay car.toml drive --out notes.html",
        &["notes.html", "exists"],
    );
    scratch.refuse("replay car.toml drive --out plot.png", &[".html or .svg"]);
    for name in ["car.toml", "drive", "plot.html"] {
        let before = fs::read(scratch.path(name)).unwrap();
        scratch.refuse(
            &format!("identify car.toml drive --out {name}"),
            &[name, "exists"],
        );
        assert_eq!(fs::read(scratch.path(name)).unwrap(), before);
    }
    scratch.refuse("identify car.toml drive --out none/fit.toml", &["folder"]);
}

#[test]
fn bad_logs_are_refused_and_write_nothing() {
    let scratch = with_bag();
    scratch.write(
        "short.csv",
        "t,x,y,yaw,vx,vy,yaw_rate,steering,throttle\n0,0,0,0,2,0,0,0,0\n",
    );
    scratch.write(
        "pwm.csv",
        "t,x,y,yaw,vx,vy,yaw_rate,steering,throttle\n0,0,0,0,2,0,0,1500,0\n",
    );
    scratch.write("old.bag", "#ROSBAG V1.2\n");
    for (logs, words) in [
        ("missing.csv", &["missing.csv"][..]),
        ("short.csv", &["whole second"]),
        ("drive pwm.csv", &["pwm.csv: line 2", "`steering`"]),
        ("old.bag", &["old.bag"]),
        ("drive --fix grip", &["`grip`", "front_tyre.friction"]),
    ] {
        scratch.refuse(&format!("identify car.toml {logs} --out fit.toml"), words);
        assert!(!scratch.path("fit.toml").exists());
    }
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn the_shipped_autorally_config_predicts_the_real_car() {
    let config = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../configs/autorally.toml");
    let data =
        std::env::var_os("SHIELD_MPPI_DATA").expect("SHIELD_MPPI_DATA names the public data");
    let scratch = Scratch::new();
    scratch.write("car.toml", fs::read(config).unwrap());
    for name in ["ccrf_5.csv", "ccrf_7.csv"] {
        scratch.write(
            name,
            fs::read(Path::new(&data).join("logs").join(name)).unwrap(),
        );
    }
    assert!(error(&scratch, "ccrf_5.csv ccrf_7.csv") < 0.37);
}
