//! Every refusal names the place, the key and the mend.

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::{assert_refused, folder, load, load_text};

#[test]
fn slips_in_a_file_name_their_line() {
    let cases: &[(&str, &[&str])] = &[
        (
            "[controller]\n\nsampels = 9",
            &["c.toml: line 3", "did you mean `controller.samples`?"],
        ),
        (
            "\n[controler]\nsamples = 9",
            &["line 3", "did you mean `controller`?"],
        ),
        (
            "[controller]\ntarget_speed = 9",
            &["line 2", "did you mean `cost.target_speed`?"],
        ),
        (
            "samples = 9",
            &["line 1", "did you mean `controller.samples`?"],
        ),
        ("[cost]\nLateral = 9", &["did you mean `cost.lateral`?"]),
        ("[vehicle]\nfiel = 'x'", &["did you mean `vehicle.file`?"]),
        ("[cost]\nzzz = 9", &["`cost.zzz`", "target_speed, "]),
        ("[extras]", &["line 1", "no key `extras`"]),
        ("'' = 1", &["line 1", "no key"]),
        (
            "[controller]\nkind = 'shield_mppi'",
            &["line 2", "did you mean `shield-mppi`?", "cs-smpc"],
        ),
        (
            "[controller]\nkind = 3",
            &["line 2", "`controller.kind` must be a name"],
        ),
        (
            "[controller]\nsamples = 2.5",
            &["line 2", "`controller.samples` is `2.5`", "whole number"],
        ),
        (
            "[controller]\nsamples = -1",
            &["`controller.samples` is `-1`"],
        ),
        (
            "[controller]\nsamples = 0",
            &["line 2", "`controller.samples` is 0"],
        ),
        (
            "[controller]\ndt = nan",
            &["line 2", "`controller.dt` is NaN"],
        ),
        ("[controller]\ndt = 0,1", &["line 2", "decimal point"]),
        (
            "[controller]\nthrottle = [\n0,\n2]",
            &["line 4", "`controller.throttle[1]`"],
        ),
        (
            "[controller]\nthrottle = [0, 1, 1]",
            &["`controller.throttle` has 3 elements"],
        ),
        ("[[cost]]\nlateral = 1", &["line 1", "`[cost]`"]),
        ("cost = []", &["`cost` is a table"]),
        (
            "[[obstacles]]\nx=0\ny=0\nradius=1\n[[obstacles]]\nx=0\ny=0\nradius=0",
            &["line 8", "`obstacles[1].radius`"],
        ),
        (
            "[[obstacles]]\nx=0\ny=0",
            &["line 1", "needs the key `radius`"],
        ),
        (
            "[plant.vehicle]\nmass = 0",
            &["line 2", "`plant.vehicle.mass`"],
        ),
        (
            "[plant]\nnetwork = 'n.npz'\ngrip = 0.5",
            &["line 3", "`plant.grip`"],
        ),
        (
            "[vehicle]\nfront_wheel_inertia = 1e-4",
            &["c.toml: `controller.substep`"],
        ),
        (
            "[track]\nname = 'marieta'",
            &["line 2", "did you mean `marietta`?"],
        ),
        ("[track]\nname = 'marietta'\nfile = 'a.csv'", &["both set"]),
        (
            "[track]\nsegments = [{ length = 9 }]",
            &["line 2", "needs `track.half_width`"],
        ),
        (
            "[track]\nfile = \"C:\\maps\\a.csv\"",
            &["line 2", "forward slashes"],
        ),
        ("[track]\nfile = 3", &["line 2", "must be a path"]),
        ("cost.lateral = '1.5'", &["without quotes"]),
        ("seed\u{a0}= 1", &["no-break space"]),
        ("seed = -1", &["line 1", "`seed` is -1"]),
        (
            "format_version = 2\nnew = 1",
            &["line 1", "`format_version` is 2"],
        ),
    ];
    for (text, words) in cases {
        assert_refused(load_text(text, &[]), words);
    }
}

#[test]
fn slips_on_the_command_line_name_their_argument() {
    let cases = [
        ("cost.lateral", "section.key=value"),
        ("cost.lateral=", "must be a number"),
        ("cost.lateral=0,5", "must be a number"),
        ("cost.lateral=-1", "from 0"),
        ("cost.lateral.x=1", "not a table"),
        ("cost=1", "is a table"),
        ("cost.terminal[5]=1", "beyond the end"),
        ("track.reverse=yes", "true or false"),
        ("a.a.a.a.a.a.a.a.a=1", "too deeply"),
    ];
    for (argument, word) in cases {
        assert_refused(
            load_text("cost.lateral = 3", &[argument]),
            &[&format!("--set {argument}: "), word],
        );
    }
}

#[test]
fn later_checks_and_included_files_name_their_lines_too() {
    let config = load_text(
        "[track]\nhalf_width = 1\nsegments = [\n{ length = 9 },\n{ length = -1 }]",
        &[],
    );
    assert_refused(config.unwrap().track(), &["line 5", "segments[1].length"]);
    assert_refused(
        load_text("\nplant.start.lateral = 9", &[])
            .unwrap()
            .simulator(),
        &["line 2", "`plant.start`"],
    );

    for (car, word) in [
        ("[vehicle]\nmass = -1", "`vehicle.mass`"),
        ("[cost]\nlateral = 1", "no place"),
    ] {
        let (_folder, path) = folder(&[("c.toml", "vehicle.file = 'car.toml'"), ("car.toml", car)]);
        assert_refused(load(&path, &[]), &["car.toml: line 2", word]);
    }
}

#[test]
fn an_empty_file_is_warned_of() {
    assert!(
        load_text("\n", &[])
            .unwrap()
            .warnings()
            .concat()
            .contains("c.toml is empty")
    );
    assert!(load_text("seed = 1", &[]).unwrap().warnings().is_empty());
}

#[test]
fn huge_and_deep_files_are_refused() {
    let keys: String = (0..2000)
        .map(|number| format!("key{number} = 1\n"))
        .collect();
    assert_refused(load_text(&keys, &[]), &["line 1001", "limit of 1000 keys"]);
    assert_refused(
        load_text(&format!("[{}]\n{keys}", "a".repeat(1 << 18)), &[]),
        &["line 1", "too long"],
    );
    assert_refused(
        load_text(&"# padding\n".repeat(60_000), &[]),
        &["limit of 512 KiB"],
    );
    assert_refused(
        load_text(&format!("a = {}", "[".repeat(100_000)), &[]),
        &["line 1"],
    );
    assert_refused(
        load_text(&format!("{}a = 1", "a.".repeat(100_000)), &[]),
        &["c.toml"],
    );
}

#[test]
fn damaged_files_and_arbitrary_arguments_never_panic() {
    let sample = include_bytes!("../samples/config.toml");
    let (_folder, path) = folder(&[
        ("c.toml", ""),
        ("vehicle.toml", include_str!("../samples/vehicle.toml")),
    ]);
    let byte = prop_oneof![
        any::<u8>(),
        prop::sample::select(b"0123456789[]{}.=\"\n-e".to_vec())
    ];
    let edits = prop::collection::vec((any::<prop::sample::Index>(), byte), 0..4);
    let argument = r"(cost|track|obstacles|plant|.{0,3})(\.(terminal|file|vehicle|x|)|\[[0-9]\]){0,3}=(1|\[\]|\{\}|.{0,5})";
    let accepted = std::cell::Cell::new(0);
    let cases = (edits, prop::option::of(argument));
    TestRunner::deterministic()
        .run(&cases, |(edits, argument)| {
            let mut bytes = sample.to_vec();
            for (place, byte) in edits {
                *place.get_mut(&mut bytes) = byte;
            }
            std::fs::write(&path, bytes).unwrap();
            if let Ok(config) = load(&path, argument.as_deref().as_slice()) {
                accepted.set(accepted.get() + 1);
                prop_assert!(config.to_toml().is_ok());
            }
            Ok(())
        })
        .unwrap();
    assert!(
        (10..200).contains(&(256 * accepted.get() / ProptestConfig::default().cases)),
        "both outcomes occur: {accepted:?}"
    );
}
