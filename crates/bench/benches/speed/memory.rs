//! Peak memory, as Linux reports it for a process that holds one controller.

use std::process::Command;

use anyhow::{Result, ensure};
use shield_mppi_racing::{Pilot, Pose};

use crate::workload::Workload;

/// The peak resident megabytes of a fresh process that steps such a controller, where known.
pub fn peak(samples: usize, horizon: usize) -> Result<Option<f64>> {
    let output = Command::new(std::env::current_exe()?)
        .args(["memory", &samples.to_string(), &horizon.to_string()])
        .output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "cannot measure memory: {complaint}"
    );
    Ok(String::from_utf8(output.stdout)?.trim().parse().ok())
}

/// The other side of [`peak`]. It prints nothing where there is no `/proc`.
pub fn print_peak(workload: &Workload, samples: usize, horizon: usize) -> Result<()> {
    let workload = workload.sized(samples, horizon).threaded();
    let mut pilot = Pilot::new(&workload.settings, workload.track.clone(), 0)?;
    let [x, y] = workload.track.position(0.0, 0.0);
    for t in [0.0, 0.1, 0.2] {
        let pose = Pose {
            t,
            x,
            y,
            yaw: workload.track.at(0.0).heading,
            ..Pose::default()
        };
        pilot.step(&pose).fault.map_or(Ok(()), Err)?;
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mut words = status.split_whitespace().skip_while(|&w| w != "VmHWM:");
    if let Some(kibibytes) = words.nth(1) {
        println!("{}", kibibytes.parse::<f64>()? * 1024e-6);
    }
    Ok(())
}
