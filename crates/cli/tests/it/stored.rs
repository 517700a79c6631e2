//! A car with a speed loop: its stored config, vehicle file and drive log of format 1 keep opening.

use crate::support::Scratch;

fn stored() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("run.toml", include_str!("../data/f1tenth-config-1.toml"));
    scratch.write("car.toml", include_str!("../data/f1tenth-vehicle-1.toml"));
    scratch.write("drive.csv", include_str!("../data/f1tenth-drive-1.csv"));
    scratch
}

#[test]
fn a_resolved_config_with_a_map_and_a_rival_drives_the_fitted_car() {
    let summary = stored().json("run run.toml --set vehicle.file=car.toml --json");
    assert_eq!(summary["crashes"], 0);
    assert!(summary["passes_per_lap"].is_number(), "{summary}");
}

#[test]
fn a_drive_log_with_angles_and_speeds_replays() {
    let score = stored().json("replay run.toml drive.csv --json");
    assert!(score["position_rms_m"].as_f64().unwrap() < 0.05, "{score}");
}
