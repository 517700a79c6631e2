//! Track files, and the public collections in the folder that `SHIELD_MPPI_DATA` names.

use std::path::{Path, PathBuf};

use shield_mppi_track::{Error, Options, Track};
use tempfile::NamedTempFile;

use crate::support::*;

/// A circle of radius 10 m, with each point written by `row` from its distance, x and y.
fn table(header: &str, row: impl Fn(f64, f64, f64) -> String) -> NamedTempFile {
    let rows = circle(10.0, 60)
        .into_iter()
        .zip(0..)
        .map(|([x, y], index)| row(1.047 * f64::from(index), x, y) + "\n");
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{header}\n{}", rows.collect::<String>())).unwrap();
    file
}

/// Written by `numpy.savez` from the same circle, with widths of 1 m (right) and 2 m where it has any.
fn archive(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/it/archives")
        .join(name)
}

#[test]
fn every_form_of_a_centre_line_gives_the_same_track() {
    let tables = [
        table("# x_m,y_m,w_tr_right_m,w_tr_left_m", |_, x, y| {
            format!("{x},{y},1,2")
        }),
        table("", |_, x, y| format!("{x} {y} 1 2")),
        table("Left width;Y;note;X;W_Right", |_, x, y| {
            format!("2;{y};ok;{x};1").replace('.', ",")
        }),
    ];
    let paths = tables.iter().map(|file| file.path().to_owned());
    for path in paths.chain(["transposed.npz", "columns.npz"].map(archive)) {
        let track = Track::load(&path, &Options::default()).unwrap();
        assert_eq!((track.points(), track.is_closed()), (60, true));
        assert_near(track.min_radius(), 10.0, 0.15);
        assert_near(distance(track.position(0.0, 0.0), [10.0, 0.0]), 0.0, 0.02);
        assert_near(track.at(7.0).right, 1.0, 0.01);
        assert_near(track.at(7.0).left, 2.0, 0.01);
        assert_eq!(
            Track::describe(&path, &Options::default()).unwrap(),
            track.summary()
        );
    }
    let file = table("x,y,half_width", |_, x, y| format!("{x},{y},1.5"));
    assert_near(
        Track::load(&file, &Options::default())
            .unwrap()
            .at(7.0)
            .left,
        1.5,
        0.01,
    );
}

#[test]
fn a_line_without_widths_can_be_described_and_asks_for_them() {
    let raceline = |s, x, y| format!("{s};{x};{y};0;0.1;8;0");
    let tables = [
        table(
            "# s_m; x_m; y_m; psi_rad; kappa_radpm; vx_mps; ax_mps2",
            raceline,
        ),
        table("", raceline),
        table("", |_, x, y| format!("{x},{y}")),
    ];
    for path in tables
        .iter()
        .map(|file| file.path().to_owned())
        .chain([archive("pts.npz")])
    {
        let error = Track::load(&path, &Options::default()).unwrap_err();
        assert!(
            matches!(error, Error::NoWidths { .. })
                && error.to_string().contains("`track.half_width`")
        );
        let summary = Track::describe(&path, &Options::default()).unwrap();
        assert_eq!(
            (summary.points, summary.closed, summary.has_widths),
            (60, true, false)
        );
        assert_near(summary.length, 62.8, 0.1);
        assert_near(summary.min_radius, 10.0, 0.15);
        assert!(Track::load(&path, &options(|options| options.half_width = Some(1.0))).is_ok());
    }
}

#[test]
fn errors_name_the_file_and_the_line() {
    let negative = table("x,y,w_right,w_left", |s, x, y| {
        format!("{x},{y},{},1", 2.0 - s)
    });
    let one_sided = table("x,y,w_right", |_, x, y| format!("{x},{y},1"));
    let seven = table("", |_, x, y| format!("{x},{y},1,1,0,0,0"));
    let five = table("", |_, x, y| format!("{x},{y},1,2,3"));
    for (path, message) in [
        (negative.path(), "line 4: the right width is -0.09"),
        (
            one_sided.path(),
            "line 2: the right width is 1.0 and the left is missing",
        ),
        (seven.path(), "cannot tell what the 7 columns are"),
        (five.path(), "cannot tell what these 5 columns are"),
        (
            &archive("ambiguous.npz"),
            "cannot tell which array holds the points",
        ),
        (&archive("absent.csv"), "cannot be read"),
    ] {
        let error = Track::load(path, &Options::default())
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with(&format!("{}: {message}", path.display())),
            "{error}"
        );
    }
}

fn public_tracks() -> PathBuf {
    Path::new(
        &std::env::var_os("SHIELD_MPPI_DATA").expect("SHIELD_MPPI_DATA names the public data"),
    )
    .join("tracks")
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn public_tracks_load_and_can_be_followed() {
    let folder = public_tracks();
    for (name, points, length) in [
        ("ccrf.csv", 330, 171.7),
        ("ccrf_track_optimal.npz", 330, 171.7),
        ("Montreal_centerline.csv", 872, 285.0),
        ("Oschersleben_centerline.csv", 739, 260.7),
        ("Oschersleben_raceline.csv", 1252, 250.3),
        ("Spielberg_centerline.csv", 864, 343.3),
        ("Suzuka.csv", 1161, 5802.9),
    ] {
        let summary = Track::describe(folder.join(name), &Options::default()).unwrap();
        assert_eq!((summary.points, summary.closed), (points, true), "{name}");
        assert_near(summary.length / length, 1.0, 0.005);
        let options = options(|options| options.half_width = (!summary.has_widths).then_some(1.1));
        let track = Track::load(folder.join(name), &options).unwrap();
        assert_consistent(&track);
        let weave = |s: f64| {
            (
                s,
                0.9 * track.at(s).left.min(track.at(s).right) * (0.1 * s).sin(),
            )
        };
        crate::locating::assert_follows(
            &track,
            stations(&track).step_by(3).map(|s| weave(2.0 * s)),
        );
    }
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn clearance_on_public_tracks_is_never_optimistic() {
    let folder = public_tracks();
    // Suzuka's widths step by up to 1 m between rows, and the lesser is taken around each step.
    for (name, usual_caution) in [
        ("ccrf.csv", 0.01),
        ("Montreal_centerline.csv", 0.02),
        ("Oschersleben_centerline.csv", 0.01),
        ("Spielberg_centerline.csv", 0.01),
        ("Suzuka.csv", 0.2),
    ] {
        let text = std::fs::read_to_string(folder.join(name)).unwrap();
        let row = |line: &str| {
            line.split(',')
                .map(|cell| cell.trim().parse().unwrap())
                .collect::<Vec<f64>>()
        };
        let rows: Vec<[f64; 4]> = text
            .lines()
            .skip(1)
            .map(|line| row(line).try_into().unwrap())
            .collect();
        let errors = clearance_errors(
            &Track::load(folder.join(name), &Options::default()).unwrap(),
            &rows,
        );
        let [least, usual, most] =
            [0, errors.len() / 20, errors.len() - 1].map(|index| errors[index]);
        println!("{name}: clearance error {least:.3} to {most:.3} m, 95 % above {usual:.3} m");
        assert!(most < 0.02 && usual > -usual_caution, "{name}");
    }
}
