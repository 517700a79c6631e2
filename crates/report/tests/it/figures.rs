//! Line figures.

use shield_mppi_report::{Figure, Panel, Series};

use crate::support::{HOSTILE, lines, parse, texts};

const FIRST_COLOUR: &str = "#0072B2";

fn panel(points: impl IntoIterator<Item = [f64; 2]>) -> Panel {
    Panel::new("Title", "x (m)", "y (m)").series(Series::new("", points))
}

fn svg(panel: Panel) -> String {
    Figure::new("Figure").panel(panel).to_svg()
}

#[test]
fn equal_aspect_keeps_a_square_square_in_utm_coordinates() {
    let corners = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0]].map(|[x, y]| [x + 7.3e5, y + 3.7e6]);
    let svg = svg(panel(corners).equal_aspect());
    let document = parse(&svg);
    let [a, b, c] = lines(&document, FIRST_COLOUR)[0][..] else {
        panic!("three corners")
    };
    assert!(b[0] - a[0] > 1000.0);
    assert!(((b[0] - a[0]) - (b[1] - c[1])).abs() <= 1.0);
    assert!(texts(&document).contains(&"3700001.0".to_owned()));
}

#[test]
fn a_point_that_is_not_finite_leaves_a_gap() {
    let heights = [0.0, 1.0, f64::NAN, 2.0, 3.0, 1.0, f64::INFINITY];
    let svg = svg(panel((0..).zip(heights).map(|(x, y)| [f64::from(x), y])));
    let drawn = lines(&parse(&svg), FIRST_COLOUR);
    assert_eq!(drawn.iter().map(Vec::len).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn degenerate_series_still_get_axes() {
    let cases: [&[[f64; 2]]; 7] = [
        &[],
        &[[1.0, 1.0]],
        &[[f64::NAN; 2]],
        &[[0.0, 5.0], [1.0, 5.0]],
        &[[0.0, -f64::MAX], [1.0, f64::MAX]],
        &[[0.0, 1e-300], [1e-300, 0.0]],
        &[[1e18, 1e90], [1e18 + 256.0, -1e90]],
    ];
    for points in cases {
        let plain = panel(points.iter().copied());
        for svg in [svg(plain.clone().equal_aspect()), svg(plain)] {
            assert!(texts(&parse(&svg)).contains(&"y (m)".to_owned()));
        }
    }
}

#[test]
fn a_long_series_makes_a_small_file() {
    let wave = (0..300_000).map(|i| [f64::from(i), f64::from(i).sin()]);
    assert!(svg(panel(wave)).len() < 50_000);
}

#[test]
fn a_long_title_is_broken_so_that_it_keeps_its_values() {
    let lines = ["controller.samples = 100,", "controller.horizon = 20 steps"];
    let figure = Figure::new("")
        .columns(4)
        .panel(Panel::new(lines.join(" "), "", ""));
    let shown = texts(&parse(&figure.to_svg()));
    assert!(shown.ends_with(&lines.map(str::to_owned)));
}

#[test]
fn text_stays_text() {
    let panel = Panel::new(HOSTILE, HOSTILE, "\0").series(Series::new(HOSTILE, [[0.0, 0.0]]));
    let figure = Figure::new(HOSTILE).panel(panel);
    let shown = texts(&parse(&figure.to_svg()));
    assert_eq!(shown.iter().filter(|text| *text == HOSTILE).count(), 4);
    assert!(!figure.to_html().contains("<img"));
}
