//! `cargo xtask mutants`: proof that the safety properties can fail.

use std::fs;

use anyhow::{Result, ensure};

use crate::{shell, test};

struct Mutant {
    name: &'static str,
    file: &'static str,
    /// The text to find, and what replaces it.
    edit: [&'static str; 2],
    package: &'static str,
    /// Tests that must each fail.
    victims: &'static [&'static str],
}

const PROPERTIES: &[&str] = &[
    "forward_invariance_of_the_cart",
    "forward_invariance_of_the_rover",
    "convergence_of_the_cart",
    "convergence_of_the_rover",
];

const ONCE_SAFE: &[&str] = &["once_safe_a_finer_plant_stays_on_the_track_at_any_period"];

const MUTANTS: &[Mutant] = &[
    Mutant {
        name: "the violation has the wrong sign",
        file: "crates/barriers/src/dcbf.rs",
        edit: [
            "(-self.residual(before, after))",
            "(self.residual(before, after))",
        ],
        package: "shield-mppi-shield",
        victims: PROPERTIES,
    },
    Mutant {
        name: "the repair climbs its gradient",
        file: "crates/shield/src/repair/mod.rs",
        edit: ["|score| score.violation", "|score| -score.violation"],
        package: "shield-mppi-shield",
        victims: PROPERTIES,
    },
    Mutant {
        name: "the repair is dropped",
        file: "crates/shield/src/repair/mod.rs",
        edit: [
            "search.with_second_start(opposite, |search| bfgs::minimise(search, room));",
            "",
        ],
        package: "shield-mppi-shield",
        victims: PROPERTIES,
    },
    Mutant {
        name: "the guard takes the survey's favourites without a proof",
        file: "crates/shield/src/guard/mod.rs",
        edit: [
            "choice.if_proved()",
            "Some(Choice { is_safe: true, ..choice })",
        ],
        package: "shield-mppi-shield",
        victims: &["a_model_that_flatters_the_brakes_decides_nothing"],
    },
    Mutant {
        name: "the guard does not fall back on its last continuation",
        file: "crates/shield/src/guard/mod.rs",
        edit: [
            ".or_else(|| self.resume(situation, &field, |standard| standard))",
            "",
        ],
        package: "shield-mppi-shield",
        victims: &["a_plant_that_strays_within_the_allowance_stays_safe"],
    },
    Mutant {
        name: "a resumed continuation forgets which controls it held",
        file: "crates/shield/src/guard/mod.rs",
        edit: ["holding: proof.holding,", ""],
        package: "shield-mppi-shield",
        victims: &["a_continuation_proved_in_leaps_is_carried_out_as_proved"],
    },
    Mutant {
        name: "a continuation settles while its law is rate-limited",
        file: "crates/shield/src/guard/continuation.rs",
        edit: [
            "zero.if_less((u[i] - law[i]).abs(), zero, law_rules)",
            "law_rules",
        ],
        package: "shield-mppi-shield",
        victims: &["nothing_settles_while_a_rate_limit_holds_the_law_back"],
    },
    Mutant {
        name: "the guard takes a moving car for settled",
        file: "crates/racing/src/backup.rs",
        edit: ["slowness * handling.size.sqrt()", "self.body.gap(x)"],
        package: "shield-mppi-racing",
        victims: ONCE_SAFE,
    },
    Mutant {
        name: "a crawling car needs no room to coast",
        file: "crates/racing/src/backup.rs",
        edit: ["(room - needed).min(", "room.min("],
        package: "shield-mppi-racing",
        victims: &["a_settled_car_stays_settled_and_clear_until_it_rests"],
    },
    Mutant {
        name: "the pilot plans from the measured state, ignoring the delay",
        file: "crates/racing/src/pilot/mod.rs",
        edit: [
            "race, &measured, [pose.t, acts]",
            "race, &measured, [pose.t, pose.t]",
        ],
        package: "shield-mppi-racing",
        victims: ONCE_SAFE,
    },
    Mutant {
        name: "a narrowing between two rows is missed",
        file: "crates/racing/src/space/corridor.rs",
        edit: ["WIDTH_REACH: isize = 1", "WIDTH_REACH: isize = 0"],
        package: "shield-mppi-racing",
        victims: &["no_clearance_is_above_the_true_one"],
    },
    Mutant {
        name: "the path between two substeps is not checked",
        file: "crates/racing/src/body/travel.rs",
        edit: [
            "self.along_chord(ends[0], ends[1], MOST_HALVINGS)",
            "ends[1].clearance",
        ],
        package: "shield-mppi-racing",
        victims: &["a_post_between_two_substeps_is_seen"],
    },
    Mutant {
        name: "the guard leaves out the radii of the body's discs",
        file: "crates/racing/src/body/travel.rs",
        edit: ["MOST_HALVINGS) - disc.radius", "MOST_HALVINGS)"],
        package: "shield-mppi-racing",
        victims: &["the_guard_alone_keeps_the_whole_body_inside"],
    },
    Mutant {
        name: "an obstacle is taken never to brake",
        file: "crates/racing/src/traffic/reach.rs",
        edit: [
            "(least - speed).min(0.0)",
            "(least - speed).min(0.0).max(0.0)",
        ],
        package: "shield-mppi-racing",
        victims: &["no_motion_within_the_bounds_leaves_the_reach_and_the_reach_only_shrinks"],
    },
    Mutant {
        name: "the guard's proof leaves out what moves",
        file: "crates/racing/src/body/encounter.rs",
        edit: [
            "Real::min(self.least, separation)",
            "Real::min(self.least, separation.max(FAR))",
        ],
        package: "shield-mppi-sim",
        victims: &["whatever_a_rival_does_within_the_bounds_the_guard_alone_never_hits_it"],
    },
    Mutant {
        name: "a computed set trusts its grid",
        file: "crates/shield/src/filter.rs",
        edit: ["safety.allowance + backup.slack()", "safety.allowance"],
        package: "shield-mppi-safeset",
        victims: &["the_flier_never_leaves_its_constraint"],
    },
];

pub fn run() -> Result<()> {
    let copy = shell::target_dir().join("mutants");
    for entry in ["Cargo.toml", "Cargo.lock", "configs", "crates", "xtask"] {
        shell::mirror(&shell::root().join(entry), &copy.join(entry))?;
    }
    for mutant in MUTANTS {
        let path = copy.join(mutant.file);
        let sound = fs::read_to_string(&path)?;
        let [from, to] = mutant.edit;
        ensure!(
            sound.contains(from),
            "{} no longer has `{from}`",
            mutant.file
        );
        fs::write(&path, sound.replacen(from, to, 1))?;
        let output = test::cargo_test()
            .current_dir(&copy)
            .env("CARGO_TARGET_DIR", copy.join("target"))
            .args(["--all-features", "--tests"])
            .args(["--package", mutant.package, "--"])
            .args(mutant.victims)
            .output()?;
        fs::write(&path, sound)?;
        let (out, err) = (
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr),
        );
        for victim in mutant.victims {
            ensure!(
                out.contains(&format!("{victim} ... FAILED")),
                "{victim} does not fail when {}:\n{out}{err}",
                mutant.name
            );
        }
        println!(
            "caught by {} of {0} properties: {}",
            mutant.victims.len(),
            mutant.name
        );
    }
    Ok(())
}

#[test]
fn every_mutant_still_finds_its_one_place() {
    let is_lost = |mutant: &&Mutant| {
        let source = fs::read_to_string(shell::root().join(mutant.file));
        !source.is_ok_and(|source| source.matches(mutant.edit[0]).count() == 1)
    };
    let lost: Vec<_> = MUTANTS.iter().filter(is_lost).map(|it| it.name).collect();
    assert!(lost.is_empty(), "{lost:?}");
}
