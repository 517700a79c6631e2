//! `pipe`: the controller behind JSON lines. Every line in gets one line out, whatever it holds.

use std::io::{self, BufRead, Read};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_mppi_racing::{Command, Decision, Pilot, Pose, Reading, Sighting, Source, Status};

use crate::arguments::ConfigFlags;
use crate::terminal;

/// The longest line. The rest of a longer one is skipped without being stored.
const LINE_BYTES: usize = 1 << 20;

#[derive(Debug, clap::Args)]
#[command(
    after_help = r#"Units are SI, velocities are in the body frame, and vy, wheel speeds (rad/s) and obstacles are optional:
  in   {"t":0,"x":0,"y":0,"yaw":0,"vx":0,"vy":0,"yaw_rate":0,"wheel_front":0,"wheel_rear":0,
        "obstacles":[{"x":4,"y":0,"vx":1,"vy":0,"radius":0.25}]}
  out  {"steering":0.1,"throttle":0.3,"steering_angle":-0.04,"speed":5.0,"status":"safe","solve_us":41.0, ...}"#
)]
pub struct Arguments {
    /// The config
    config: PathBuf,
    #[command(flatten)]
    flags: ConfigFlags,
}

/// A [`Pose`] whose `vy` may be absent, and what was seen with it.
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
    obstacles: Option<Obstacles>,
}

impl<'a> From<&'a Line> for Reading<'a> {
    fn from(line: &'a Line) -> Self {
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
            ref obstacles,
        } = *line;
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
        reading.obstacles = obstacles.as_ref().map_or(&[], |list| &list.0);
        reading
    }
}

/// Read one by one, so that an error names its entry.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct Obstacles(Vec<Sighting>);

impl TryFrom<Value> for Obstacles {
    type Error = String;

    fn try_from(list: Value) -> Result<Self, String> {
        let Value::Array(entries) = list else {
            return Err("`obstacles` must be a list".to_owned());
        };
        let sighting = |(index, entry): (usize, &Value)| {
            let number = |field: &str| {
                entry.get(field).and_then(Value::as_f64).ok_or_else(|| {
                    format!("`obstacles[{index}]` has no number `{field}`; each is an object with x, y, vx, vy and radius")
                })
            };
            Ok(Sighting::new(
                [number("x")?, number("y")?],
                [number("vx")?, number("vy")?],
                number("radius")?,
            ))
        };
        entries
            .iter()
            .enumerate()
            .map(sighting)
            .collect::<Result<_, _>>()
            .map(Self)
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
            let decision = pilot.step_with(&Reading::from(&line));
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
