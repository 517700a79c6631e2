//! Scenes that once broke the guarantee, or the car's progress.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use shield_mppi_config::{Config, Overrides};
use shield_mppi_falsify::Trial;
use shield_mppi_sim::{Detail, LapScore};

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// The laps of a config, none of which may collide or have a command that is not safe.
#[track_caller]
fn safe_laps(name: &str, set: &[String], laps: usize) -> Vec<LapScore> {
    let mut overrides = Overrides::default();
    overrides.set = set.to_vec();
    let config = Config::load(Some(&path(name)), &overrides).unwrap();
    let record = config
        .simulator()
        .unwrap()
        .run(config.seed(), laps, Detail::Scores, || ());
    let scores = record.unwrap().scores;
    assert!(
        scores
            .iter()
            .all(|lap| lap.collisions + lap.unsafe_steps == 0),
        "{name}: {scores:?}"
    );
    scores
}

#[test]
fn no_stored_counter_example_breaks_the_guarantee() {
    let paths = path("counter-examples")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let configs: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|end| end == "toml"))
        .collect();
    assert!(configs.len() >= 12);
    configs.par_iter().for_each(|config| {
        let trial = Trial::of(config).unwrap();
        assert!(
            trial.was_safe && !trial.fails(),
            "{}: {trial:?}",
            config.display()
        );
    });
}

#[test]
fn they_are_mended_for_every_seed_and_not_by_standing_still() {
    let open = [
        ("roundabout", 10),
        ("funnel", 10),
        ("full-size-crash", 3),
        ("slow-steering", 1),
        ("winding", 1),
    ];
    for (name, laps) in open {
        let laps = safe_laps(&format!("counter-examples/{name}.toml"), &[], laps);
        assert!(
            laps.iter().all(|lap| lap.end.as_str() == "finish"),
            "{name}: {laps:?}"
        );
    }
    let laps = safe_laps("counter-examples/blocked.toml", &[], 10);
    assert!(
        laps.iter()
            .all(|lap| (22.0..28.0).contains(&lap.distance_m)),
        "{laps:?}"
    );
}

#[test]
fn a_full_size_car_is_not_held_to_a_crawl() {
    let lap = safe_laps("tests/full-size-crawl.toml", &[], 1)[0];
    assert!(lap.mean_speed > 25.0, "{lap:?}");
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn the_touring_car_laps_suzuka() {
    let data = PathBuf::from(
        std::env::var_os("SHIELD_MPPI_DATA").expect("SHIELD_MPPI_DATA names the public data"),
    );
    let track = format!("track.file={}", data.join("tracks/Suzuka.csv").display());
    let lap = safe_laps(
        "../../configs/touring.toml",
        &[track, "plant.period=0.05".into()],
        1,
    )[0];
    assert!(
        lap.end.as_str() == "finish" && lap.max_speed > 45.0,
        "{lap:?}"
    );
}
