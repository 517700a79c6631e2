//! The page of a sweep.

use roxmltree::Document;
use shield_mppi_report::sweep_page;
use shield_mppi_sim::{Axis, AxisValue, Cell, End, LapPath, Summary, SweepSummary};

use crate::support::{HOSTILE, around, circles, labels, lines, pictures, ring, texts};

const COLOURS: [&str; 2] = ["#0072B2", "#E69F00"];

fn axis(key: &str, values: impl IntoIterator<Item = u32>) -> Axis {
    let values = values.into_iter().map(|v| AxisValue::Number(v.into()));
    Axis {
        key: key.to_owned(),
        values: values.collect(),
    }
}

/// A complete sweep. `collisions` is given the variant's index and the numeric values, and its
/// answer gets an interval of ±0.1.
fn sweep(variants: &[&str], axes: &[Axis], collisions: fn(f64, &[f64]) -> f64) -> SweepSummary {
    let mut sweep = SweepSummary::default();
    (sweep.complete, sweep.axes) = (true, axes.to_vec());
    sweep.variants = variants.iter().map(|&name| name.to_owned()).collect();
    let combinations = axes.iter().fold(vec![Vec::new()], |earlier, axis| {
        let extend = |start: Vec<AxisValue>| {
            let values = axis.values.iter().cloned();
            values.map(move |value| [start.clone(), vec![value]].concat())
        };
        earlier.into_iter().flat_map(extend).collect()
    });
    for variant in 0..variants.len().max(1) {
        for values in &combinations {
            let numbers = values.iter().filter_map(|v| v.to_string().parse().ok());
            let mean = collisions(variant as f64, &numbers.collect::<Vec<_>>());
            let mut summary = Summary::default();
            (summary.laps, summary.collisions_per_lap) = (10, mean);
            (summary.intervals).insert("collisions_per_lap".into(), [mean - 0.1, mean + 0.1]);
            let mut cell = Cell::default();
            (cell.variant, cell.values) = (sweep.variants.get(variant).cloned(), values.clone());
            (cell.planned_laps, cell.summary) = (10, Some(summary));
            sweep.cells.push(cell);
        }
    }
    sweep
}

fn with_paths(mut sweep: SweepSummary, laps: usize) -> SweepSummary {
    sweep.scenes.push(ring([0.0; 2], 10.0));
    let mut path = LapPath::default();
    let places = (0..100).map(|index| around([0.0; 2], 10.0, f64::from(index) / 120.0));
    path.points = places.map(|[x, y]| [x, y, 5.0]).collect();
    (path.end, path.collisions) = (End::Crash, vec![[0.0, 11.0]]);
    for cell in &mut sweep.cells {
        (cell.scene, cell.paths) = (Some(0), vec![path.clone(); laps]);
    }
    sweep
}

fn picture<'a>(page: &'a str, name: &str) -> Document<'a> {
    let is_named = |svg: &Document| svg.root_element().attribute("aria-label") == Some(name);
    pictures(page).into_iter().find(is_named).expect(name)
}

fn coordinate(document: &Document, text: &str, attribute: &str) -> f64 {
    let label = labels(document, text)[0];
    label.attribute(attribute).unwrap().parse().unwrap()
}

#[test]
fn curves_follow_the_longest_axis_with_a_column_for_each_value_of_the_other() {
    let axes = [
        axis("cost.target_speed", [5, 7]),
        axis("cost.lateral", [20, 0, 10]),
    ];
    let page = sweep_page(&sweep(&["a", "b"], &axes, |variant, at| {
        (1.0 - variant) * at[1]
    }));
    let curves = picture(&page, "Curves against cost.lateral");
    assert_eq!(labels(&curves, "cost.target_speed = 7 m/s").len(), 5);
    let sloped = |colour| {
        let mut lines = lines(&curves, colour);
        lines.retain(|line| line[0][1] != line[1][1]);
        lines
    };
    let [rising, flat] = COLOURS.map(sloped);
    assert_eq!((rising.len(), flat.len()), (2, 0));
    assert!(rising[0].is_sorted_by(|a, b| a[0] < b[0] && a[1] > b[1]));
    let is_band = |n: &roxmltree::Node| n.attribute("opacity") == Some("0.16");
    assert_eq!(curves.descendants().filter(is_band).count(), 4);
}

#[test]
fn sample_counts_get_a_logarithmic_axis() {
    let axes = [axis("controller.samples", [10, 100, 1000])];
    let page = sweep_page(&sweep(&[], &axes, |_, _| 1.0));
    let curves = picture(&page, "Curves against controller.samples");
    let [a, b, c] = ["10", "100", "1000"].map(|tick| coordinate(&curves, tick, "x"));
    assert!(((b - a) - (c - b)).abs() <= 2.0);
}

#[test]
fn heat_maps_put_each_figure_at_its_values_and_subtract_neighbours() {
    let axes = [
        axis("controller.horizon", [9, 7]),
        axis("controller.samples", [31, 11, 21]),
    ];
    let page = sweep_page(&sweep(&["cost", "repair"], &axes, |variant, at| {
        at[1] + at[0] / 100.0 - variant * if at == [9.0, 31.0] { 0.5 } else { 0.15 }
    }));
    let maps = picture(&page, "collisions per lap");
    for (tile, column, row) in [("11.07", "11", "7"), ("31.09", "31", "9")] {
        assert!((coordinate(&maps, tile, "x") - coordinate(&maps, column, "x")).abs() < 3.0);
        assert!((coordinate(&maps, tile, "y") - coordinate(&maps, row, "y")).abs() < 3.0);
    }
    assert!(texts(&maps).contains(&"controller.horizon (steps)".to_owned()));

    let differences = picture(&page, "difference in collisions per lap");
    assert!(texts(&differences).contains(&"repair − cost".to_owned()));
    let weights = |text| -> Vec<_> {
        let labels = labels(&differences, text).into_iter();
        labels
            .map(|label| label.has_attribute("font-weight"))
            .collect()
    };
    assert_eq!(weights("−0.50"), [true]);
    assert_eq!(weights("−0.15"), [false; 5]);
}

#[test]
fn without_a_long_axis_there_are_bars_and_a_table() {
    let mut sweep = sweep(&["a", "b"], &[], |variant, _| 1.25 + variant);
    let summary = sweep.cells[1].summary.as_mut().unwrap();
    (summary.crash_rate, summary.stall_rate) = (0.125, 0.0002);
    let page = sweep_page(&sweep);
    let bars = picture(&page, "Comparison");
    for (figure, name) in [("1.25", "a"), ("2.25", "b"), ("12.5", "b"), ("0.02", "b")] {
        let rows = labels(&bars, name);
        let is_beside = |label: &roxmltree::Node| {
            rows.iter()
                .any(|row| row.attribute("y") == label.attribute("y"))
        };
        assert!(labels(&bars, figure).iter().any(is_beside), "{figure}");
    }
    assert!(page.contains("<td>2.25<small>2.15 to 2.35</small></td><td>–</td>"));
}

#[test]
fn paths_are_overlaid_and_then_shown_apart() {
    let page = sweep_page(&with_paths(sweep(&["a", "b"], &[], |_, _| 1.0), 3));
    let [_, together, apart] = &pictures(&page)[..] else {
        panic!("three pictures")
    };
    for (map, colour) in [together, apart]
        .into_iter()
        .flat_map(|m| COLOURS.map(|c| (m, c)))
    {
        let paths = lines(map, colour).into_iter().filter(|line| line.len() > 9);
        assert_eq!(paths.count(), 3);
        assert_eq!(circles(map, "stroke", colour).len(), 3);
        assert!(texts(map).contains(&"crash".to_owned()));
    }
}

#[test]
fn missing_cells_and_figures_are_said_to_be_missing() {
    let axes = [axis("x", 1..4), axis("y", 1..3)];
    let mut sweep = sweep(&["a", "b"], &axes, |_, at| {
        if at[0] == 2.0 { f64::NAN } else { 1.0 }
    });
    (sweep.complete, sweep.cells[0].summary) = (false, None);
    let page = sweep_page(&sweep);
    assert!(page.contains("not complete: 110 of its 120 laps"));
    assert!(page.contains("No cell has this figure."));
    assert_eq!(labels(&picture(&page, "collisions per lap"), "–").len(), 5);
    assert!(!page.contains("NaN"));
}

#[test]
fn the_smallest_sweeps_get_a_page() {
    let single = sweep(&[], &[axis("cost.lateral", [30])], |_, _| 0.0);
    let empty_axis = sweep(
        &["a"],
        &[axis("x", []), axis("y", 0..3), axis("z", 0..3)],
        |_, _| 0.0,
    );
    assert!(sweep_page(&single).contains("10 laps in 1 cell: cost.lateral = 30."));
    for sweep in [single, empty_axis, SweepSummary::default()] {
        assert!(sweep_page(&sweep).contains("<table>"));
        pictures(&sweep_page(&sweep));
    }
}

#[test]
fn thousands_of_cells_make_a_page_of_bounded_size_that_says_what_it_omits() {
    let axes = [axis("x", 0..30), axis("y", 0..25), axis("z", 0..4)];
    let mut sweep = sweep(&["a", "b", "c"], &axes, |variant, at| {
        variant + at[0] * at[1]
    });
    for summary in sweep.cells.iter_mut().flat_map(|cell| &mut cell.summary) {
        let rate = summary.collisions_per_lap / 1000.0;
        (
            summary.crash_rate,
            summary.stall_rate,
            summary.collision_rate,
        ) = (rate, rate, rate);
        summary.lap_time_s = Some(20.0 + rate);
    }
    let page = sweep_page(&with_paths(sweep, 1));
    assert!(page.len() < 7_000_000, "{}", page.len());
    assert!(page.contains("Only 2000 of the 9000 cells"));
    assert!(page.contains("Only 12 of the 100 combinations"));
    assert!(page.contains("of the 750 cells of each map"));
}

#[test]
fn names_keys_and_values_stay_text() {
    let words = Axis {
        key: HOSTILE.to_owned(),
        values: [HOSTILE, "\0"]
            .map(|word| AxisValue::Text(word.to_owned()))
            .into(),
    };
    let numbers = [axis(HOSTILE, 0..3), axis(HOSTILE, 0..2)];
    for axes in [&[words.clone()][..], &[&[words][..], &numbers].concat()] {
        let mut sweep = with_paths(sweep(&[HOSTILE, "b"], axes, |variant, _| variant), 1);
        sweep.title = HOSTILE.to_owned();
        let page = sweep_page(&sweep);
        assert!(!page.contains("<img") && !page.contains("</script>") && !page.contains('\0'));
        assert!(texts(&picture(&page, "Paths")).contains(&HOSTILE.to_owned()));
    }
}
