//! Users' track files, and what the commands say about them.

use std::path::Path;

use crate::support::{QUICK, Scratch};

/// With the made-up files of `tests/data/tracks`.
fn prepared() -> Scratch {
    let scratch = Scratch::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/tracks");
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        scratch.write(
            entry.file_name().to_str().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    scratch.write("quick.toml", QUICK);
    scratch
}

fn warnings(scratch: &Scratch, arguments: &str) -> String {
    let output = scratch.command(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn each_form_gives_its_loop_and_says_what_was_assumed() {
    let scratch = prepared();
    for (arguments, length, has_widths, warning) in [
        ("logger_xy_yaw_speed.csv", 42.5, false, "heading"),
        ("cones.csv", 96.5, true, "read as cones"),
        ("two_laps.csv", 42.5, true, "2.0 times"),
        ("lap_then_pull_off.csv", 49.0, false, "stray"),
        (
            "lap_then_pull_off.csv --set track.closed=true",
            49.0,
            false,
            "stray",
        ),
        ("three_columns.csv", 42.5, false, "none as a width"),
        ("line.npy", 42.5, false, "[]"),
        ("rostopic_echo.csv", 42.5, false, "[]"),
        ("switchback --set track.reverse=true", 144.0, true, "[]"),
    ] {
        let found = scratch.json(&format!("track {arguments} --json"));
        assert!(
            (found["length_m"].as_f64().unwrap() / length - 1.0).abs() < 0.004
                && found["min_radius_m"].as_f64().unwrap() > 2.5
                && found["closed"] == true
                && found["has_widths"] == has_widths
                && found["warnings"].to_string().contains(warning),
            "{arguments}: {found}"
        );
    }
    scratch.refuse(
        "run --set track.file=logger_xy_yaw_speed.csv",
        &["no widths"],
    );
}

#[test]
fn run_warns_of_what_track_does() {
    let scratch = prepared();
    let hairpin = |half_width: f64| {
        format!(
            "[track]\nhalf_width = {half_width}\nclosed = false\n\
             segments = [{{ length = 5 }}, {{ length = 2.5, curvature = 1.25 }}, {{ length = 2 }}]"
        )
    };
    scratch.write("narrow.toml", hairpin(0.2));
    scratch.write("wide.toml", hairpin(3.0));
    scratch.write("road.csv", "x,y,half_width\n0,0,2\n5,0,2\n10,0,2\n");
    for (arguments, words) in [
        (
            "quick.toml --set track.file=two_laps.csv",
            &["two_laps.csv: ", "one lap"][..],
        ),
        (
            "quick.toml --set track.file=road.csv",
            &["open road", "(10.0, 0.0)"],
        ),
        (
            "narrow.toml",
            &["tighter than the car can turn", "at (5.", "whole width"],
        ),
        (
            "wide.toml",
            &["tighter than the car can turn", "at (5.", "0.80 m"],
        ),
    ] {
        let said = warnings(&scratch, &format!("track {arguments}"));
        assert!(words.iter().all(|word| said.contains(word)), "{said}");
        assert!(warnings(&scratch, &format!("run {arguments}")).starts_with(&said));
    }
    let declared = "run quick.toml --set track.file=road.csv --set track.closed=false";
    assert_eq!(warnings(&scratch, declared), "");
}

#[test]
fn a_name_like_a_formula_stays_text_through_a_merge() {
    let scratch = prepared();
    scratch.write(
        "sweep.toml",
        "base = \"quick.toml\"\nlaps = 1\n[axes]\ncost.target_lateral = [-0.1]\n[[variants]]\nname = \"=1+1\"",
    );
    for arguments in ["--out first", "--out first", "--out second --merge first"] {
        let summary = scratch.json(&format!("sweep sweep.toml --json {arguments}"));
        assert_eq!(summary["cells"][0]["variant"], "=1+1");
    }
    for file in ["first/laps.csv", "second/laps.csv", "second/summary.csv"] {
        assert!(scratch.read(file).contains("\n'=1+1,-0.1,"), "{file}");
    }
}
