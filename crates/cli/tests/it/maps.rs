//! From a map to a lap, with the shipped configs.

use crate::support::Scratch;

const FILES: [(&str, &[u8]); 4] = [
    (
        "gym.toml",
        include_bytes!("../../../../configs/f1tenth-gym.toml"),
    ),
    (
        "real.toml",
        include_bytes!("../../../../configs/f1tenth-real.toml"),
    ),
    (
        "maps/hall.yaml",
        include_bytes!("../../../map/maps/workshop.yaml"),
    ),
    (
        "maps/workshop.png",
        include_bytes!("../../../map/maps/workshop.png"),
    ),
];

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    for (name, contents) in FILES {
        scratch.write(name, contents);
    }
    scratch
}

/// The time of a lap that touches nothing.
#[track_caller]
fn lap(scratch: &Scratch, arguments: &str) -> f64 {
    let summary = scratch.json(&format!("run --json {arguments}"));
    assert_eq!(summary["collisions_per_lap"], 0.0, "{arguments}");
    summary["lap_time_s"].as_f64().expect("it finishes")
}

#[test]
fn both_cars_race_the_built_in_map_and_the_report_shows_it() {
    let scratch = scratch();
    let times = ["gym.toml", "real.toml --out lap"].map(|arguments| lap(&scratch, arguments));
    assert!(times[0] < 11.5 && times[1] < 16.0, "{times:?}");
    assert!(scratch.read("lap/lap.svg").contains("racing line"));
    let page = scratch.read("lap/report.html");
    assert!(page.contains("\"body\":[58.0,31.0]") && page.contains("\"walls\":[[["));
    assert_eq!(lap(&scratch, "lap/config.toml"), times[1]);
}

#[test]
fn what_track_writes_can_be_driven() {
    let scratch = scratch();
    let found = scratch.json("track maps/hall.yaml --set track.start=[1,0,3.1] --out back --json");
    assert!(found["closed"] == true && !scratch.path("back/raceline.csv").exists());
    let again = scratch.json("track back/centreline.csv --json");
    let [a, b] = [found, again].map(|it| it["length_m"].as_f64().unwrap());
    assert!((a / b - 1.0).abs() < 0.02, "{a}, {b}");

    scratch.succeed("track gym.toml --set racing.pace=0.5 --set racing.grip=0.2 --out lap");
    assert!(scratch.read("lap/track.svg").contains("racing line (m/s)"));
    let own = lap(&scratch, "gym.toml --out lap");
    let slow = lap(&scratch, "gym.toml --set racing.grip=0.2");
    let given = "--set track.map=maps/hall.yaml --set track.file=lap/centreline.csv --set track.raceline=lap/raceline.csv";
    let given = lap(&scratch, &format!("gym.toml {given}"));
    assert!(
        slow > 1.2 * own && (given / slow - 1.0).abs() < 0.06,
        "{own}, {slow}, {given}"
    );
    // Each command still knows its own files in the folder that they share.
    scratch.succeed("track gym.toml --out lap");
    scratch.refuse(
        "run gym.toml --set track.raceline=lap/raceline.csv --set track.reverse=true",
        &["raceline.csv", "direction"],
    );
}

#[test]
fn a_map_that_cannot_be_driven_says_why_and_where() {
    let scratch = scratch();
    scratch.refuse(
        "track maps/hall.yaml --set track.start=[3,2,0]",
        &["hall.yaml", "(3.00, 2.00)", "wall"],
    );
    scratch.refuse(
        "run real.toml --set vehicle.width=1.8 --set vehicle.front_length=0.25",
        &["gap at (", "1.80 m"],
    );
    scratch.refuse(
        "run real.toml --set track.map=absent.yaml",
        &["absent.yaml"],
    );
    scratch.refuse(
        "run real.toml --set track.half_width=1",
        &["track.half_width", "map"],
    );
}
