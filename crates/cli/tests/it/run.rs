//! `run` and its folder.

use std::fs;

use serde_json::Value;

use crate::support::{QUICK, Scratch, circle_csv};

fn quick() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("quick.toml", QUICK);
    scratch
}

#[test]
fn the_json_has_the_interface_s_keys_and_nothing_else_is_printed() {
    let scratch = quick();
    let output = scratch
        .command("run quick.toml --laps 3 --json --out out")
        .output()
        .unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
    assert_eq!(scratch.read("out/summary.json").as_bytes(), output.stdout);
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    let keys = "laps crashes stalls collisions_per_lap lap_time_s mean_speed max_speed solve_us_p50 solve_us_p99";
    assert!(
        keys.split(' ').all(|key| summary[key].is_number()),
        "{summary}"
    );
    assert!(summary["laps"] == 3 && summary["instruction_set"].is_string());
}

#[test]
fn the_resolved_config_repeats_the_run_from_another_folder_on_any_threads() {
    let (here, there) = (quick(), Scratch::new());
    here.write("tracks/ring.csv", circle_csv(8.0));
    here.write("car.toml", "format_version = 1\n[vehicle]\nmass = 20");
    here.succeed("run quick.toml --laps 3 --out out --seed 18446744073709551615 --set track.file=tracks/ring.csv --set vehicle.file=car.toml --set plant.vehicle.mass=23");
    fs::remove_file(here.path("car.toml")).unwrap();

    there.write("copy.toml", here.read("out/config.toml"));
    let mut again = there.command("run copy.toml --laps 3 --out out");
    assert!(
        again
            .env("RAYON_NUM_THREADS", "1")
            .output()
            .unwrap()
            .status
            .success()
    );
    for name in ["out/laps.csv", "out/config.toml"] {
        assert_eq!(here.read(name), there.read(name));
    }
}

#[test]
fn the_trajectory_is_a_drive_log_with_a_gap_between_laps() {
    let scratch = quick();
    scratch.succeed("run quick.toml --laps 3 --out out");
    let text = scratch.read("out/trajectory.csv");
    assert!(
        text.starts_with("t,x,y,yaw,vx,vy,yaw_rate,wheel_front,wheel_rear,steering,throttle,lap,")
    );
    let rows: Vec<Vec<_>> = text.lines().map(|line| line.split(',').collect()).collect();
    assert!(rows.iter().all(|row| row.len() == rows[0].len()));
    for pair in rows[1..].windows(2) {
        let step = pair[1][0].parse::<f64>().unwrap() - pair[0][0].parse::<f64>().unwrap();
        assert!(if pair[0][11] == pair[1][11] {
            (step - 0.1).abs() < 1e-6
        } else {
            step >= 10.0
        });
    }
    assert_eq!(rows.last().unwrap()[11], "2");
}

#[test]
fn a_run_replaces_its_own_files_and_no_others() {
    let scratch = quick();
    scratch.write("out/notes.txt", "precious");
    scratch.succeed("run quick.toml --out out");
    scratch.succeed("run quick.toml --out out --laps 2");
    assert_eq!(scratch.read("out/laps.csv").lines().count(), 3);
    assert_eq!(scratch.read("out/notes.txt"), "precious");

    for folder in ["out", "other"] {
        let file = format!("{folder}/config.toml");
        scratch.write(&file, "precious");
        scratch.refuse(
            &format!("run quick.toml --out {folder}"),
            &["config.toml", "another folder"],
        );
        assert_eq!(scratch.read(&file), "precious");
    }
    assert_eq!(fs::read_dir(scratch.path("other")).unwrap().count(), 1);
}

#[test]
fn a_repair_without_authority_is_named_at_start_up() {
    let scratch = quick();
    for command in ["run", "pipe"] {
        let output = scratch
            .command(&format!(
                "{command} quick.toml --set shield.repair_iterations=0"
            ))
            .output()
            .unwrap();
        assert!(output.status.success());
        assert!(String::from_utf8_lossy(&output.stderr).starts_with("warning: the repair"));
    }
}

#[test]
fn a_blocked_road_is_named_before_the_run_and_in_its_result() {
    let scratch = Scratch::new();
    let road = "[track]\nhalf_width = 1.3\nsegments = [{ length = 20 }]\n[plant]\nperiod = 0.1\n";
    scratch.write("open.toml", road);
    let obstacle = "[[obstacles]]\nx = 12\ny = 0\nradius = 1.5\n";
    scratch.write("shut.toml", format!("{road}{obstacle}"));
    let output = scratch.command("run shut.toml --json").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("the road is blocked 11."));
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(summary["stalls"] == 1 && summary["collisions_per_lap"] == 0.0);
    assert!((summary["blocked_at_m"].as_f64().unwrap() - 11.2).abs() < 0.15);
    assert!(
        scratch
            .succeed("run shut.toml")
            .contains("The road was blocked")
    );
    assert!(!scratch.succeed("run open.toml --json").contains("blocked"));
}
