//! `cargo xtask mutants`: proof that the safety properties can fail.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::shell;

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

const MUTANTS: [Mutant; 4] = [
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
            "RepairMethod::Bfgs => bfgs::minimise(&mut search),",
            "RepairMethod::Bfgs => {}",
        ],
        package: "shield-mppi-shield",
        victims: PROPERTIES,
    },
    Mutant {
        name: "the guard takes a moving car for settled",
        file: "crates/racing/src/race/laws.rs",
        edit: [
            "coasting.min(room * turn + cos - 1.0).min(-speed + CRAWL)",
            "room",
        ],
        package: "shield-mppi-racing",
        victims: &["once_safe_the_model_stays_safe_and_on_the_track"],
    },
];

pub fn run() -> Result<()> {
    let copy = shell::target_dir().join("mutants");
    for entry in ["Cargo.toml", "Cargo.lock", "configs", "crates", "xtask"] {
        mirror(&shell::root().join(entry), &copy.join(entry))?;
    }
    for mutant in &MUTANTS {
        let path = copy.join(mutant.file);
        let sound = fs::read_to_string(&path)?;
        let [from, to] = mutant.edit;
        ensure!(
            sound.contains(from),
            "{} no longer has `{from}`",
            mutant.file
        );
        fs::write(&path, sound.replacen(from, to, 1))?;
        let output = shell::cargo()
            .current_dir(&copy)
            .env("CARGO_TARGET_DIR", copy.join("target"))
            .args([
                "test",
                "--all-features",
                "--test",
                "it",
                "--package",
                mutant.package,
                "--",
            ])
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

/// Makes `to` a fresh copy of the file or folder `from`.
fn mirror(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        if to.exists() {
            fs::remove_dir_all(to)?;
        }
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            mirror(&from.join(&name), &to.join(&name))?;
        }
    } else {
        fs::create_dir_all(to.parent().context("a file has a folder")?)?;
        fs::copy(from, to).with_context(|| format!("cannot copy {}", from.display()))?;
    }
    Ok(())
}
