//! Results as tidy CSV: one header line, then one row for each step, lap or cell.

use serde::Serialize;
use serde_json::Value;

use super::{Cell, LapScore, Metric, RunRecord, Step, SweepResults, SweepSummary};

/// Seconds between two laps in a trajectory, which a reader of drive logs takes for a break.
const LAP_GAP: f64 = 10.0;

const STEP_COLUMNS: &str = "t,x,y,yaw,vx,vy,yaw_rate,wheel_front,wheel_rear,steering,throttle,\
    lap,lap_elapsed,distance,lateral,clearance,status,source,recovering,barrier,violation,margin,grip,solve_us";
const SCORE_COLUMNS: &str = "seed,end,time_s,distance_m,collisions,mean_speed,max_speed,\
    steering_per_s,steps,repaired_steps,unsafe_steps,fault_steps";
/// Only in tables of laps with rivals.
const RIVAL_COLUMNS: &str = "rivals,passes,contacts,caused_contacts";
/// The metrics that never have an interval.
const BARE: [Metric; 4] = [
    Metric::MaxSpeed,
    Metric::SolveMedian,
    Metric::SolveP99,
    Metric::ControlRate,
];

impl RunRecord {
    /// One row for each recorded step. It is also a drive log: `t` runs on through the laps, with a
    /// gap of at least 10 s between them.
    pub fn trajectory_csv(&self) -> Vec<u8> {
        let mut next_start = 0.0;
        let rows = self.laps.iter().enumerate().flat_map(|(index, lap)| {
            let start = next_start;
            next_start += (lap.score.time_s + LAP_GAP).ceil();
            lap.steps
                .iter()
                .map(move |step| step_row(step, index, start))
        });
        table(names(STEP_COLUMNS).collect(), rows)
    }

    /// One row for each lap.
    pub fn laps_csv(&self) -> Vec<u8> {
        let rows = self.scores.iter().enumerate();
        let has_rivals = self.scores.iter().any(|score| score.rivals > 0);
        let header = names("lap").chain(score_names(has_rivals)).collect();
        table(
            header,
            rows.map(|(index, score)| {
                [vec![index.to_string()], score_row(score, has_rivals)].concat()
            }),
        )
    }
}

impl SweepResults {
    /// One row for each lap, after the variant and the axes' values. It holds no timings, so it is
    /// the same on every run.
    pub fn laps_csv(&self) -> Vec<u8> {
        let has_rivals = self.scores.iter().flatten().any(|score| score.rivals > 0);
        let header = self
            .summary
            .label_names()
            .into_iter()
            .chain(score_names(has_rivals))
            .collect();
        let cells = self.summary.cells.iter().zip(&self.scores);
        let rows = cells.flat_map(|(cell, scores)| {
            scores
                .iter()
                .map(|score| [label_cells(cell), score_row(score, has_rivals)].concat())
        });
        table(header, rows)
    }
}

impl SweepSummary {
    /// One row for each cell. An interval is in the columns `KEY_low` and `KEY_high`.
    pub fn cells_csv(&self) -> Vec<u8> {
        let mut header: Vec<_> = self
            .label_names()
            .into_iter()
            .chain(names("planned_laps,laps,crashes,stalls"))
            .collect();
        let summaries = || self.cells.iter().flat_map(|cell| &cell.summary);
        let mut metrics = Metric::ALL.to_vec();
        metrics.retain(|metric| metric.applies_to(summaries()));
        for metric in &metrics {
            let suffixes = ["", "_low", "_high"].into_iter().take(width(*metric));
            header.extend(suffixes.map(|suffix| format!("{}{suffix}", metric.key())));
        }
        table(
            header,
            self.cells.iter().map(|cell| cell_row(cell, &metrics)),
        )
    }

    /// What each of a cell's [`labels`](Cell::labels) is: `variant`, or an axis's key.
    pub fn label_names(&self) -> Vec<String> {
        let variant = (!self.variants.is_empty()).then(|| "variant".to_owned());
        variant
            .into_iter()
            .chain(self.axes.iter().map(|axis| axis.key.clone()))
            .collect()
    }
}

impl Cell {
    /// The variant, if there is one, then the value of each axis.
    pub fn labels(&self) -> Vec<String> {
        let values = self.values.iter().map(ToString::to_string);
        self.variant.iter().cloned().chain(values).collect()
    }
}

/// A label that a spreadsheet would run as a formula gets an apostrophe, which marks it as text.
fn label_cells(cell: &Cell) -> Vec<String> {
    let as_text = |label: String| {
        let is_formula = label.trim_start().starts_with(['=', '+', '-', '@'])
            && !label.parse().is_ok_and(f64::is_finite);
        if is_formula {
            format!("'{label}")
        } else {
            label
        }
    };
    cell.labels().into_iter().map(as_text).collect()
}

fn width(metric: Metric) -> usize {
    if BARE.contains(&metric) { 1 } else { 3 }
}

fn cell_row(cell: &Cell, metrics: &[Metric]) -> Vec<String> {
    let summary = cell.summary.as_ref();
    let counts = summary.map_or([0; 3], |summary| {
        [summary.laps, summary.crashes, summary.stalls]
    });
    let mut row = label_cells(cell);
    row.push(cell.planned_laps.to_string());
    row.extend(counts.map(|count| count.to_string()));
    for &metric in metrics {
        let estimate = summary.and_then(|summary| summary.estimate(metric));
        let bound = |side: usize| Some(estimate?.interval?[side]);
        let figures = [estimate.map(|estimate| estimate.value), bound(0), bound(1)];
        row.extend(figures.into_iter().take(width(metric)).map(decimal));
    }
    row
}

fn score_names(has_rivals: bool) -> impl Iterator<Item = String> {
    names(SCORE_COLUMNS).chain(names(RIVAL_COLUMNS).filter(move |_| has_rivals))
}

fn score_row(score: &LapScore, has_rivals: bool) -> Vec<String> {
    let mut row = vec![score.seed.to_string(), score.end.as_str().to_owned()];
    row.extend([score.time_s, score.distance_m].map(decimal));
    row.push(score.collisions.to_string());
    row.extend([score.mean_speed, score.max_speed, score.steering_per_s].map(decimal));
    let counts = [
        score.steps,
        score.repaired_steps,
        score.unsafe_steps,
        score.fault_steps,
    ];
    row.extend(counts.map(|count| count.to_string()));
    if has_rivals {
        let counts = [
            score.rivals,
            score.passes,
            score.contacts,
            score.caused_contacts,
        ];
        row.extend(counts.map(|count| count.to_string()));
    }
    row
}

fn step_row(step: &Step, lap: usize, start: f64) -> Vec<String> {
    let Step { pose, command, .. } = step;
    let motion = [
        start + pose.t,
        pose.x,
        pose.y,
        pose.yaw,
        pose.vx,
        pose.vy,
        pose.yaw_rate,
    ];
    let mut row = Vec::from(motion.map(decimal));
    row.extend([pose.wheel_front, pose.wheel_rear].map(decimal));
    row.extend([command.steering, command.throttle].map(decimal));
    row.push(lap.to_string());
    row.extend([pose.t, step.distance, step.lateral, step.clearance].map(decimal));
    row.extend([
        name(step.status),
        name(step.source),
        step.recovering.to_string(),
    ]);
    row.extend([step.barrier, step.violation].map(decimal));
    row.extend([step.margin, step.grip, step.solve_us].map(decimal));
    row
}

/// A number to six places, or an empty cell.
fn decimal(value: impl Into<Option<f64>>) -> String {
    // Adding zero turns -0 into 0.
    let rounded = |value: f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
    value.into().map(rounded).unwrap_or_default()
}

/// The name that a variant of an enum has in JSON.
fn name(variant: impl Serialize) -> String {
    match serde_json::to_value(variant) {
        Ok(Value::String(name)) => name,
        _ => String::new(),
    }
}

fn names(columns: &str) -> impl Iterator<Item = String> {
    columns.split(',').map(str::to_owned)
}

fn table(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    const IN_MEMORY: &str = "writing to memory cannot fail";
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for row in std::iter::once(header).chain(rows) {
        writer.write_record(row).expect(IN_MEMORY);
    }
    writer.into_inner().expect(IN_MEMORY)
}
