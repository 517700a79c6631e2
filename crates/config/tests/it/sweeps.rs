//! Sweep files.

use shield_mppi_config::{Error, SweepOverrides, load_sweep};
use shield_mppi_sim::Sweep;

use crate::{assert_refused, folder, overrides};

fn sweep(text: &str, overrides: &SweepOverrides) -> Result<Sweep, Error> {
    let text = format!("set.track.name = 'marietta'\n{text}");
    let bases = [
        ("bases/a.toml", "seed = 5\ncost.lateral = 1"),
        ("bases/b.toml", "cost.lateral = 2"),
    ];
    let (_folder, path) = folder(&[("s.toml", &text), bases[0], bases[1]]);
    load_sweep(&path, overrides)
}

fn labels(sweep: &Sweep) -> Vec<String> {
    let label = |cell: &shield_mppi_sim::SweepCell| {
        cell.values
            .iter()
            .map(|value| format!("{value} "))
            .collect()
    };
    sweep.cells.iter().map(label).collect()
}

#[test]
fn axes_keep_their_order_and_the_command_line_replaces_pins_and_adds() {
    let text =
        "laps = 2\n[axes]\n'cost.lateral' = [30, 0.5]\ncontroller.kind = ['mppi', 'cbf-mppi']";
    let mut flags = SweepOverrides::default();
    let cells = ["30 mppi ", "30 cbf-mppi ", "0.5 mppi ", "0.5 cbf-mppi "];
    assert_eq!(labels(&sweep(text, &flags).unwrap()), cells);

    flags.config = overrides(&["cost.lateral=7"]);
    flags.axes = vec![
        "track.reverse=[true]".into(),
        "controller.kind=pt-mppi, mppi".into(),
    ];
    flags.laps = Some(9);
    let changed = sweep(text, &flags).unwrap();
    assert_eq!(labels(&changed), ["7 pt-mppi true ", "7 mppi true "]);
    assert_eq!(changed.cells[1].laps, 9);
}

#[test]
fn variants_have_their_own_base_and_laps_but_one_seed() {
    let text = "base = 'bases/a.toml'\nlaps = 2\nseed = 3\nvariants = [{ name = 'a' }, \
        { name = 'b', base = 'bases/b.toml', laps = 4 }, { name = 'as b', set.cost.lateral = 2 }]";
    let cells = sweep(text, &SweepOverrides::default()).unwrap().cells;
    assert_eq!(
        cells
            .iter()
            .map(|cell| (cell.laps, cell.seed))
            .collect::<Vec<_>>(),
        [(2, 3), (4, 3), (2, 3)]
    );
    assert_ne!(cells[0].fingerprint, cells[1].fingerprint);
    assert_eq!(cells[2].fingerprint, cells[1].fingerprint);
}

#[test]
fn slips_are_found_before_any_lap() {
    let hundred: Vec<_> = (1..=100).collect();
    let huge = format!(
        "laps = 1\n[axes]\ncost.speed = {hundred:?}\ncost.lateral = {hundred:?}\ncost.heading = {hundred:?}"
    );
    let cases: &[(&str, &[&str])] = &[
        ("", &["`laps` is missing"]),
        ("laps = 0", &["line 2", "`laps` is 0"]),
        ("lasp = 1", &["line 2", "did you mean `laps`?"]),
        (
            "[controller]\nsamples = 1",
            &["line 2", "belongs in a config"],
        ),
        ("laps = 1\nbase = 'absent.toml'", &["absent.toml"]),
        (
            "laps = 1\naxes.cost.lateral = [\n1,\n-1]",
            &["line 5", "`cost.lateral` is -1", "cell cost.lateral = -1"],
        ),
        (
            "laps = 1\naxes.cost.laterl = [1]",
            &["line 3", "did you mean `cost.lateral`?"],
        ),
        (
            "laps = 1\naxes.cost.lateral = 1",
            &["line 3", "needs an array"],
        ),
        (
            "laps = 1\naxes.cost.lateral = []",
            &["line 3", "needs an array"],
        ),
        ("laps = 1\naxes.cost.lateral = [1, 1.0]", &["twice"]),
        (
            "laps = 1\naxes = { cost.lateral = [1], 'cost.lateral' = [2] }",
            &["another axis"],
        ),
        (
            "laps = 1\nvariants = [{ name = 'a' }, { name = 'a' }]",
            &["`variants[1].name`"],
        ),
        (
            "laps = 1\n[[variants]]\nname = 'a'\nset.cost.lateral = -1",
            &["line 5", "cell \"a\""],
        ),
        (
            "laps = 1\naxes.cost.lateral = [1]\n[[variants]]\nname = 'a'\nset.cost.lateral = 2",
            &["line 6", "also an axis"],
        ),
        (&huge, &["1000000 cells", "limit"]),
        (
            "laps = 600000\naxes.cost.lateral = [1, 2]",
            &["line 2", "1200000 laps", "limit"],
        ),
    ];
    for (text, words) in cases {
        assert_refused(sweep(text, &SweepOverrides::default()), words);
    }
}

#[test]
fn a_vehicle_file_on_the_command_line_does_not_mask_an_axis() {
    let (_folder, car) = folder(&[("car.toml", "vehicle.mass = 15")]);
    let mut flags = SweepOverrides::default();
    flags.config = overrides(&[&format!("vehicle.file={}", car.display())]);
    let cells = sweep("laps = 1\naxes.vehicle.mass = [20, 25]", &flags)
        .unwrap()
        .cells;
    assert_ne!(cells[0].fingerprint, cells[1].fingerprint);
}

#[test]
fn bases_with_different_tracks_are_warned_of() {
    let text = "laps = 1\nvariants = [{ name = 'a' }, { name = 'b', base = 'b.toml' }]";
    let (_folder, path) = folder(&[("s.toml", text), ("b.toml", "track.reverse = true")]);
    let mut flags = SweepOverrides::default();
    let warnings = load_sweep(&path, &flags).unwrap().warnings;
    assert!(warnings.first().unwrap().contains("different tracks"));
    flags.config = overrides(&["track.reverse=false"]);
    assert!(load_sweep(&path, &flags).unwrap().warnings.is_empty());
}
