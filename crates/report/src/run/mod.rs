//! The report of a run.

mod picture;
mod replay;
mod rivals;

use shield_mppi_racing::BarrierKind;
use shield_mppi_sim::{LapRecord, Metric, RunRecord, Step};

pub use picture::lap_picture;

use crate::draw::{Extent, Scale};
use crate::metric;
use crate::page::{Page, element};
use crate::text::{counted, fixed};
use crate::{Figure, Panel, Series};

const MOST_ROWS: usize = 1_000;

/// A run as an HTML page that needs no other file: its summary, the [`lap_picture`], a replay and
/// plots of the first lap, and a table of all laps.
///
/// `settings` is shown as it is at the end of the page, unless it is empty.
pub fn run_page(run: &RunRecord, title: &str, settings: &str) -> String {
    let mut page = Page::new(title);
    summary(&mut page, run);
    page.heading("Path");
    page.picture(&lap_picture(run, ""));
    if let Some(lap) = run.laps.first().filter(|lap| !lap.steps.is_empty()) {
        let times = Extent::of(lap.steps.iter().map(|step| step.pose.t));
        page.heading("Replay of the first lap");
        replay::add(&mut page, &run.scene, lap, &signals(run, lap, times), times);
    }
    laps(&mut page, run);
    if !settings.is_empty() {
        page.listing("Settings", settings);
    }
    page.finish()
}

/// The controller's name, as a config spells it.
fn controller(run: &RunRecord) -> String {
    let name = serde_json::json!(run.controller);
    name.as_str().unwrap_or_default().to_owned()
}

/// Over the ground, in m/s.
fn speed(step: &Step) -> f64 {
    step.pose.vx.hypot(step.pose.vy)
}

fn position(step: &Step) -> [f64; 2] {
    [step.pose.x, step.pose.y]
}

/// In µs, and never 0, which a logarithmic axis has no place for.
fn solve_time(step: &Step) -> f64 {
    step.solve_us.clamp(1.0, 1e9)
}

/// The powers of ten around `values`. On a linear axis, one slow step would flatten all the others.
fn decades(values: impl Iterator<Item = f64>) -> Scale {
    let Extent { low, high } = Extent::of(values.map(f64::log10));
    let powers = low.floor() as i32..=high.ceil() as i32;
    Scale::logarithmic(&powers.map(|power| 10f64.powi(power)).collect::<Vec<_>>())
}

fn summary(page: &mut Page, run: &RunRecord) {
    use Metric::*;
    let summary = &run.summary;
    page.paragraph(&format!(
        "{} of a {} m track with {}, at {} commands a second. Small print is a 95% interval.",
        counted(summary.laps, "lap"),
        fixed(run.scene.length_m, 1),
        controller(run),
        fixed(1.0 / run.period, 0),
    ));
    let finished = summary
        .laps
        .saturating_sub(summary.crashes + summary.stalls);
    let counts = [
        ("laps finished", format!("{finished} of {}", summary.laps)),
        ("crashes", summary.crashes.to_string()),
        ("stalls", summary.stalls.to_string()),
    ];
    let figures = [
        CollisionsPerLap,
        ContactsPerLap,
        CausedContactsPerLap,
        PassesPerLap,
        LapTime,
        MeanSpeed,
        MaxSpeed,
        RepairedShare,
        UnsafeShare,
        Steering,
        SolveMedian,
        SolveP99,
    ];
    let counts = counts.map(|(name, value)| (name.to_owned(), value));
    let figures = figures.into_iter().filter(|m| m.applies_to([summary]));
    let figures = figures.map(|m| (metric::label(m), metric::markup(Some(summary), m)));
    page.markup("<dl>");
    for (name, value) in counts.into_iter().chain(figures) {
        let name = element("dt", &name);
        page.markup(&format!("<div class=\"card\">{name}<dd>{value}</dd></div>"));
    }
    page.markup("</dl>");
}

/// The lap against time, with each x axis covering exactly `times`.
fn signals(run: &RunRecord, lap: &LapRecord, times: Extent) -> Figure {
    let panel = |title: &str, label: &str, covered: &[f64], value: fn(&Step) -> f64| {
        let points = lap.steps.iter().map(|step| [step.pose.t, value(step)]);
        Panel::new(title, "time (s)", label)
            .x_scale(Scale::linear(times, 400.0))
            .covering(covered.iter().copied())
            .series(Series::new("", points))
    };
    let barrier = match run.barrier {
        BarrierKind::Position => "h (m²)",
        _ => "h (m)",
    };
    let panels = [
        panel("Speed", "speed (m/s)", &[0.0], speed),
        panel("Barrier value", barrier, &[0.0], |step| {
            step.barrier.unwrap_or(f64::NAN)
        }),
        panel(
            "Steering, positive to the right",
            "command (−1 to 1)",
            &[-1.0, 1.0],
            |step| step.command.steering,
        ),
        panel(
            "Room to the nearest edge or obstacle",
            "clearance (m)",
            &[0.0],
            |step| step.clearance,
        ),
        panel("Throttle", "command (−1 to 1)", &[0.0, 1.0], |step| {
            step.command.throttle
        }),
        panel("Solve time", "wall-clock time (µs)", &[], solve_time)
            .y_scale(decades(lap.steps.iter().map(solve_time))),
    ];
    let figure = Figure::new("The first lap against time").columns(2);
    panels.into_iter().fold(figure, Figure::panel)
}

fn laps(page: &mut Page, run: &RunRecord) {
    let header = [
        "lap",
        "seed",
        "end",
        "time (s)",
        "distance (m)",
        "collisions",
        "mean speed (m/s)",
        "maximum speed (m/s)",
        "steps",
        "repaired",
        "unsafe",
        "faults",
        "passes",
        "contacts",
    ];
    let columns = header.len()
        - if run.summary.passes_per_lap.is_some() {
            0
        } else {
            2
        };
    let rows = (1..=MOST_ROWS).zip(&run.scores).map(|(number, score)| {
        let keys = [
            number.to_string(),
            score.seed.to_string(),
            score.end.as_str().to_owned(),
        ];
        let figures = [
            fixed(score.time_s, 2),
            fixed(score.distance_m, 1),
            score.collisions.to_string(),
            fixed(score.mean_speed, 2),
            fixed(score.max_speed, 2),
            score.steps.to_string(),
            score.repaired_steps.to_string(),
            score.unsafe_steps.to_string(),
            score.fault_steps.to_string(),
            score.passes.to_string(),
            score.contacts.to_string(),
        ];
        keys.map(|key| element("th", &key)).concat()
            + &figures.map(|f| element("td", &f))[..columns - 3].concat()
    });
    page.heading("Laps");
    page.table(&header.map(str::to_owned)[..columns], 3, rows);
    page.omission(MOST_ROWS, run.scores.len(), "laps");
}
