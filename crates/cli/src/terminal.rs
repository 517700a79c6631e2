//! Results to standard output, and everything else to standard error. Neither panics when closed.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use shield_mppi_sim::{Metric, Summary};

/// Writes a result, as it is.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut output = io::stdout().lock();
    output
        .write_all(text.as_ref())
        .and_then(|()| output.flush())
        .context("standard output")
}

/// `value` as one line of JSON.
pub fn json(value: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string(value)? + "\n")
}

/// Writes a line that is not a result.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}

/// A bar that counts `what`. It shows only on a terminal, and clears itself when dropped.
pub fn progress(total: usize, what: &str) -> ProgressBar {
    let template = format!("{{wide_bar}} {{pos}}/{{len}} {what}, {{eta}} left");
    let style = ProgressStyle::with_template(&template).expect("the template is valid");
    ProgressBar::new(total as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

/// Rows as left-aligned columns.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
    };
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:width$}  "))
            .collect();
        format!("{}\n", cells.trim_end().replace(char::is_control, " "))
    };
    rows.iter().map(line).collect()
}

/// A figure with its unit, and its interval if it has one.
pub fn figure(summary: &Summary, metric: Metric) -> [String; 2] {
    let Some(estimate) = summary.estimate(metric) else {
        return ["-".to_owned(), String::new()];
    };
    let places = match metric {
        Metric::SolveMedian | Metric::SolveP99 | Metric::ControlRate => 0,
        _ if metric.unit().is_empty() => 3,
        _ => 2,
    };
    let value = format!("{:.places$} {}", estimate.value, metric.unit());
    let interval = estimate
        .interval
        .map(|[low, high]| format!("{low:.places$} to {high:.places$}"));
    [value.trim_end().to_owned(), interval.unwrap_or_default()]
}
