//! The car written in Python, against the compiled one and the libraries that Python has.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::SIZES;
use crate::peers::{hand_over, print_forms, time_ours, time_peer};
use crate::table::{self, ratio, time};
use crate::timing::quantile;
use crate::workload::{Workload, root};

const ROUNDS: usize = 5;

pub fn run(workload: &Workload, python: &Path) -> Result<()> {
    let (lap, mut rows, mut starts) = (workload.record_lap()?, Vec::new(), Vec::new());
    for samples in SIZES {
        let sized = workload.with_samples(samples);
        let file = hand_over(&sized, &lap)?;
        let forms = |title: &str, script: &[&str]| {
            let mut timings = time_peer(python, script, &file)?;
            print_forms(&format!("{title}, {samples} samples"), &mut timings)?;
            anyhow::Ok(timings)
        };
        let jax = forms("Plain JAX", &["jax_peer.py", "--plain"])?[0].seconds;
        let torch = forms("pytorch_mppi", &["torch_peer.py"])?[0].seconds;
        // Ours take turns, so that slow spells fall on both alike.
        let mut rounds = BTreeMap::<_, [Vec<_>; 2]>::new();
        for _ in 0..ROUNDS {
            let compiled = time_ours(&sized, &lap)?;
            for timing in forms("Python", &["our_python.py"])? {
                // The compiled sampler alone, with no check and no pilot, on as many threads.
                let alike = compiled[usize::from(timing.form.ends_with("two threads"))];
                let [own, theirs] = rounds.entry(timing.form).or_default();
                own.push(timing.seconds);
                theirs.push(alike);
            }
        }
        for (form, seconds) in rounds {
            let [own, compiled] = seconds.map(|mut seconds| quantile(&mut seconds, 0.5));
            rows.push([
                samples.to_string(),
                form,
                time(own),
                ratio(own, compiled),
                ratio(jax, own),
                ratio(torch, own),
            ]);
        }
        starts.push(first_command(python, &file)?);
    }
    let header = [
        "samples",
        "our Python step",
        "median",
        "over the compiled `Mppi::step`",
        "speed-up over plain JAX",
        "over pytorch_mppi's fastest form",
    ];
    table::print(header, rows);
    let starts = SIZES.into_iter().zip(starts);
    table::print(
        ["samples", "from import to first command"],
        starts.map(|(samples, seconds)| [samples.to_string(), time(seconds)]),
    );
    Ok(())
}

/// The median of five new processes.
fn first_command(python: &Path, workload: &Path) -> Result<f64> {
    let once = |_| {
        let output = Command::new(python)
            .arg(root().join("xtask/peers/first_command.py"))
            .arg(workload)
            .output()?;
        ensure!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        str::from_utf8(&output.stdout)?
            .trim()
            .parse()
            .context("first_command.py printed no time")
    };
    Ok(quantile(
        &mut (0..5).map(once).collect::<Result<Vec<f64>>>()?,
        0.5,
    ))
}
