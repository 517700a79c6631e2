//! `pipe`: the controller behind JSON lines. Every line in gets one line out, whatever it holds.

use std::io::{self, BufRead, Read};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use shield_mppi_racing::{Command, Decision, Pilot, Pose, Reading, Source, Status};

use crate::arguments::ConfigFlags;
use crate::terminal;

/// The longest line. The rest of a longer one is skipped without being stored.
const LINE_BYTES: usize = 1 << 20;

#[derive(Debug, clap::Args)]
#[command(
    after_help = r#"Units are SI, velocities are in the body frame, and vy and wheel speeds (rad/s) are optional:
  in   {"t":0,"x":0,"y":0,"yaw":0,"vx":0,"vy":0,"yaw_rate":0,"wheel_front":0,"wheel_rear":0}
  out  {"steering":0.1,"throttle":0.3,"steering_angle":-0.04,"speed":5.0,"status":"safe","solve_us":41.0, ...}"#
)]
pub struct Arguments {
    /// The config
    config: PathBuf,
    #[command(flatten)]
    flags: ConfigFlags,
}

/// A [`Pose`] whose `vy` may be absent.
#[derive(Deserialize)]
struct Line {
    t: f64,
    x: f64,
    y: f64,
    yaw: f64,
    vx: f64,
    vy: Option<f64>,
    yaw_rate: f64,
    wheel_front: Option<f64>,
    wheel_rear: Option<f64>,
}

impl From<Line> for Reading {
    fn from(line: Line) -> Self {
        let Line {
            t,
            x,
            y,
            yaw,
            vx,
            vy,
            yaw_rate,
            wheel_front,
            wheel_rear,
        } = line;
        let mut reading = Self::from(Pose {
            t,
            x,
            y,
            yaw,
            vx,
            vy: vy.unwrap_or(0.0),
            yaw_rate,
            wheel_front,
            wheel_rear,
        });
        reading.has_vy = vy.is_some();
        reading
    }
}

#[derive(Serialize)]
struct Reply {
    #[serde(flatten)]
    command: Command,
    steering_angle: f64,
    speed: f64,
    status: Status,
    solve_us: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(flatten)]
    diagnostics: Option<Diagnostics>,
}

#[derive(Serialize)]
struct Diagnostics {
    source: Source,
    recovering: bool,
    barrier: f64,
    violation: f64,
    margin: f64,
    grip: f64,
    delay: f64,
    effective_samples: Option<f64>,
    repair_iterations: usize,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let mut pilot = arguments.flags.load(Some(&arguments.config))?.pilot()?;
    pilot.warnings().iter().for_each(terminal::warn);
    let (mut input, mut line) = (io::stdin().lock(), Vec::new());
    while read_line(&mut input, &mut line).context("standard input")? {
        terminal::print(terminal::json(&answer(&mut pilot, &line))?)?;
    }
    Ok(())
}

/// Reads the next line, if there is one, and keeps at most one byte more than [`LINE_BYTES`].
fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    let length = input.take(LINE_BYTES as u64 + 1).read_until(b'\n', line)?;
    if line.pop_if(|byte| *byte == b'\n').is_none() && length > LINE_BYTES {
        input.skip_until(b'\n')?;
    }
    Ok(length > 0)
}

fn answer(pilot: &mut Pilot, line: &[u8]) -> Reply {
    match parse(line) {
        Ok(line) => {
            let started = Instant::now();
            let decision = pilot.step_with(&line.into());
            reply(pilot, &decision, started.elapsed().as_nanos() as f64 / 1e3)
        }
        Err(error) => {
            pilot.set_sent(Command::STOP);
            let [steering_angle, speed] = pilot.angle_and_speed(Command::STOP);
            Reply {
                command: Command::STOP,
                steering_angle,
                speed,
                status: Status::Fault,
                solve_us: 0.0,
                error: Some(error),
                diagnostics: None,
            }
        }
    }
}

fn parse(line: &[u8]) -> Result<Line, String> {
    if line.len() > LINE_BYTES {
        return Err(format!("the line is over the limit of {LINE_BYTES} bytes"));
    }
    let text = str::from_utf8(line).map_err(|_| "the line is not UTF-8")?;
    let text = text.trim_start_matches('\u{feff}');
    if !text.trim_start().starts_with('{') {
        return Err("expected a JSON object with t, x, y, yaw, vx and yaw_rate".to_owned());
    }
    serde_json::from_str(text).map_err(|error| {
        let cause: String = error
            .to_string()
            .replace(" line 1 ", " ")
            .chars()
            .take(200)
            .collect();
        let is_not_finite =
            error.is_syntax() && ["NaN", "Infinity"].iter().any(|word| text.contains(word));
        let mend = if is_not_finite {
            "; every number must be finite"
        } else {
            ""
        };
        format!("not a pose: {cause}{mend}")
    })
}

fn reply(pilot: &Pilot, decision: &Decision, solve_us: f64) -> Reply {
    let diagnostics = Diagnostics {
        source: decision.source,
        recovering: decision.recovering,
        barrier: decision.barrier,
        violation: decision.violation,
        margin: decision.margin,
        grip: decision.grip,
        delay: decision.delay,
        effective_samples: decision.effective_samples,
        repair_iterations: decision.repair_iterations,
    };
    let [steering_angle, speed] = pilot.angle_and_speed(decision.command);
    Reply {
        command: decision.command,
        steering_angle,
        speed,
        status: decision.status,
        solve_us,
        error: decision.fault.map(|fault| fault.to_string()),
        diagnostics: (decision.status != Status::Fault).then_some(diagnostics),
    }
}
