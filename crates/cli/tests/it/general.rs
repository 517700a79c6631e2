//! `track`, `init`, `completions`, and what all commands share.

use std::f64::consts::TAU;
use std::process::Stdio;

use crate::support::{QUICK, Scratch, circle_csv};

#[test]
fn track_describes_files_configs_and_built_in_tracks() {
    let scratch = Scratch::new();
    scratch.write("ring.csv", circle_csv(10.0));
    let ring = scratch.json("track ring.csv --json");
    assert_eq!(
        (ring["points"].as_u64(), ring["closed"].as_bool()),
        (Some(120), Some(true))
    );
    assert!((ring["length_m"].as_f64().unwrap() - TAU * 10.0).abs() < 0.2);
    assert!((ring["min_radius_m"].as_f64().unwrap() - 10.0).abs() < 0.2);

    scratch.write(
        "road.toml",
        "[track]\nhalf_width = 1\nsegments = [{ length = 30 }]",
    );
    let road = scratch.json("track road.toml --json");
    assert!(road["closed"] == false && road["min_radius_m"].is_null());
    assert!(scratch.succeed("track marietta").contains("closed loop"));
    scratch.refuse("track absent.csv", &["absent.csv"]);
}

#[test]
fn a_line_without_widths_is_described_but_needs_them_to_be_driven() {
    let scratch = Scratch::new();
    scratch.write("line.csv", circle_csv(10.0).replace(",1.3,1.3", ""));
    assert_eq!(scratch.json("track line.csv --json")["has_widths"], false);
    scratch.refuse(
        "run --set track.file=line.csv",
        &["line.csv", "track.half_width"],
    );
    scratch.succeed("run --set track.file=line.csv --set track.half_width=1");
}

#[test]
fn init_writes_the_config_that_runs_with_none_and_never_overwrites() {
    let scratch = Scratch::new();
    scratch.succeed("init");
    assert_eq!(scratch.read("shield-mppi.toml"), scratch.succeed("init -"));
    let lap_time = |command| scratch.json(command)["lap_time_s"].as_f64().unwrap();
    assert_eq!(
        lap_time("run shield-mppi.toml --json"),
        lap_time("run --json")
    );

    scratch.write("mine.toml", "precious");
    scratch.refuse("init mine.toml", &["mine.toml", "exists"]);
    assert_eq!(scratch.read("mine.toml"), "precious");
}

#[test]
fn the_version_and_completions_are_there() {
    let scratch = Scratch::new();
    let instructions = shield_mppi_dynamics::simd::instruction_set();
    let version = format!(
        "shield-mppi {} ({instructions})\n",
        env!("CARGO_PKG_VERSION")
    );
    assert_eq!(scratch.succeed("--version"), version);
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            scratch
                .succeed(&format!("completions {shell}"))
                .contains("shard")
        );
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_the_files_are_still_written() {
    let scratch = Scratch::new();
    scratch.write("quick.toml", QUICK);
    for arguments in [
        "run quick.toml --out out",
        "completions bash",
        "track marietta",
        "init -",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch
            .command(arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{arguments}: {output:?}"
        );
    }
    assert!(scratch.path("out/summary.json").exists());
}

#[test]
fn bad_arguments_exit_with_2() {
    let scratch = Scratch::new();
    scratch.refuse("run --laps 0", &["--laps"]);
    scratch.refuse("run --laps 99999999999", &["--laps"]);
    scratch.refuse("run absent.toml", &["absent.toml"]);
    scratch.refuse("run --set controller.sampels=9", &["controller.samples"]);
    scratch.refuse(
        "run --set controller.samples=1000000 --set controller.horizon=1000",
        &["samples × horizon"],
    );
    scratch.write("file", "");
    scratch.refuse("run --out file", &["file", "folder"]);
}
