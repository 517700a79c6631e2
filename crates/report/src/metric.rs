//! How each figure of a summary is named and written.

use shield_mppi_sim::{Estimate, Metric, Summary};

use crate::page::element;
use crate::text::{MISSING, fixed, with_unit};

/// Shares are shown in per cent.
fn is_share(metric: Metric) -> bool {
    use Metric::{CollisionRate, CrashRate, RepairedShare, StallRate, UnsafeShare};
    matches!(
        metric,
        CrashRate | StallRate | CollisionRate | RepairedShare | UnsafeShare
    )
}

/// Whether it counts mishaps, so that zero is the ideal and belongs on its axis.
pub(crate) fn is_mishap(metric: Metric) -> bool {
    use Metric::{CausedContactsPerLap, CollisionsPerLap, ContactsPerLap};
    is_share(metric)
        || matches!(
            metric,
            CollisionsPerLap | ContactsPerLap | CausedContactsPerLap
        )
}

/// A name that is short enough for an axis.
pub(crate) fn name(metric: Metric) -> &'static str {
    match metric {
        Metric::CollisionRate => "laps with a collision",
        Metric::RepairedShare => "steps repaired",
        Metric::UnsafeShare => "steps unsafe",
        Metric::SolveMedian => "solve time, median",
        Metric::SolveP99 => "solve time, p99",
        _ => metric.label(),
    }
}

/// The name with the unit.
pub(crate) fn label(metric: Metric) -> String {
    let unit = if is_share(metric) { "%" } else { metric.unit() };
    with_unit(name(metric), unit)
}

/// The name with the unit that a difference of two figures has.
pub(crate) fn difference_label(metric: Metric) -> String {
    let unit = if is_share(metric) {
        "percentage points"
    } else {
        metric.unit()
    };
    with_unit(&format!("difference in {}", name(metric)), unit)
}

/// The figure in the unit of [`label`], if there is a finite one.
pub(crate) fn estimate(summary: &Summary, metric: Metric) -> Option<Estimate> {
    let factor = if is_share(metric) { 100.0 } else { 1.0 };
    let Estimate { value, interval } = summary.estimate(metric)?;
    value.is_finite().then(|| Estimate {
        value: factor * value,
        interval: interval.map(|ends| ends.map(|end| factor * end)),
    })
}

/// A figure in the unit of [`label`], with the digits that matter. Only zero is written as 0.
pub(crate) fn written(metric: Metric, value: f64) -> String {
    let decimals = match metric {
        Metric::SolveMedian | Metric::SolveP99 | Metric::ControlRate => 0,
        _ if is_share(metric) => usize::from((value - value.round()).abs() > 1e-9),
        _ => 2,
    };
    let needed = if value.abs() > 1e-9 {
        (-value.abs().log10() - 1e-9).ceil().max(0.0) as usize
    } else {
        0
    };
    fixed(value, decimals.max(needed.min(4)))
}

/// The markup of a figure, with its interval in small print.
pub(crate) fn markup(summary: Option<&Summary>, metric: Metric) -> String {
    let Some(found) = summary.and_then(|summary| estimate(summary, metric)) else {
        return MISSING.to_owned();
    };
    let interval = found.interval.map(|ends| {
        let [low, high] = ends.map(|end| written(metric, end));
        element("small", &format!("{low} to {high}"))
    });
    written(metric, found.value) + &interval.unwrap_or_default()
}
