//! The forms in which people have their tracks, whole and damaged.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::Index;
use shield_mppi_track::{Track, limits};

use crate::support::*;

const COUNT: usize = 60;

fn oval() -> Track {
    stadium(12.0, 1.0)
}

/// The line, its left edge 2 m away, and its right edge 1 m away.
fn abreast(track: &Track, s: f64) -> Vec<f64> {
    [0.0, 2.0, -1.0]
        .map(|lateral| track.position(s, lateral))
        .concat()
}

fn each(row: impl Fn(&[f64]) -> String) -> String {
    let track = oval();
    rows(&track, COUNT, |s| row(&abreast(&track, s)))
}

fn json_list(item: impl Fn(&[f64]) -> String) -> String {
    format!("[{}]", each(item).trim_end().replace('\n', ",\n"))
}

fn npy(shape: &str, values: impl Iterator<Item = f64>) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}\n");
    let mut bytes = [
        b"\x93NUMPY\x01\x00",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
    ]
    .concat();
    bytes.extend(values.flat_map(f64::to_le_bytes));
    bytes
}

/// With a row twice, and the first again at the end.
fn deepracer() -> Vec<u8> {
    let track = oval();
    let rows = (0..=20).chain(20..COUNT).chain([0]);
    let values = rows.flat_map(|row| abreast(&track, track.length() * row as f64 / COUNT as f64));
    npy(&format!("({}, 6)", COUNT + 2), values)
}

fn forza() -> String {
    let markers = json_list(|v| {
        format!(
            r#"{{"pose": {{"position": {{"x": {}, "y": {}}}, "orientation": {{"x": 0, "y": 0}}}}}}"#,
            v[0], v[1]
        )
    });
    let waypoints = |at: usize| {
        json_list(|v| {
            format!(
                r#"{{"x_m": {}, "y_m": {}, "d_right": 1, "d_left": 2, "d_m": 0}}"#,
                v[at],
                v[at + 1]
            )
        })
    };
    format!(
        r#"{{"centerline_markers": {{"markers": {markers}}}, "centerline_waypoints": {{"wpnts": {}}},
        "global_traj_wpnts_iqp": {{"wpnts": {}}}}}"#,
        waypoints(0),
        waypoints(2)
    )
}

fn mpcc() -> String {
    let array = |(name, at): (&str, usize)| {
        format!(r#""{name}": {}"#, json_list(|v| format!("{:.3}", v[at])))
    };
    let names = [
        ("X_o", 2),
        ("Y_o", 3),
        ("X", 0),
        ("Y", 1),
        ("X_i", 4),
        ("Y_i", 5),
    ];
    format!("{{{}}}", names.map(array).join(","))
}

/// `[latitude, longitude]`, by the lengths of a degree at 45° north on WGS 84.
fn degrees(v: &[f64], east: f64) -> [f64; 2] {
    [45.0 + v[1] / 111_131.8, east + v[0] / 78_846.8]
}

#[track_caller]
fn assert_is_oval(contents: &[u8], note: &str) {
    let (summary, notes) = describe(contents).unwrap();
    assert!(summary.closed && notes.contains(note), "{notes}");
    assert_near(summary.length, oval().length(), 0.25);
    // Neither mirrored nor turned.
    let [x, y] = summary.tightest_corner.unwrap();
    assert_near(oval().locate(x, y).lateral, 0.0, 0.1);
}

#[test]
fn a_line_with_edges_or_widths_keeps_each_on_its_side() {
    let named = format!(
        "x,y,right_x,right_y,left_x,left_y\n{}",
        each(|v| cells(&[0, 1, 4, 5, 2, 3].map(|at| v[at])))
    );
    let texts = [
        each(cells),
        named,
        forza(),
        mpcc(),
        json_list(|v| format!("[{},1,2]", cells(&v[..2]))),
    ];
    for contents in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([deepracer()])
    {
        assert_is_oval(&contents, "");
        let track = load(contents).unwrap();
        for s in [0.0, 10.0, 30.0, 77.0] {
            assert_near(track.at(s).right, 1.0, 0.1);
            assert_near(track.at(s).left, 2.0, 0.1);
        }
    }
}

#[test]
fn a_bare_line_loads_in_every_form() {
    let echo = |fields: &str, before: &str, after: &str| {
        format!("%time,{fields}\n")
            + &each(|v| format!("1700000000000000000,{before}{}{after}", cells(&v[..2])))
    };
    let pose = "field.pose.pose";
    for text in [
        json_list(|v| format!("[{}]", cells(&v[..2]))),
        json_list(|v| format!(r#"{{"y": {}, "x": "{}", "speed": 3}}"#, v[1], v[0])),
        format!(
            r#"{{"name": "oval", "waypoints": {}}}"#,
            json_list(|v| format!("[{},3]", cells(&v[..2])))
        ),
        json_list(|v| format!(r#"["{}", "{}"]"#, v[0], v[1])),
        format!("[Oval]\n{}", each(|v| cells(&v[..2]))),
        echo("field.x,field.y,field.z", "", ",0"),
        echo(
            "field.header.frame_id,field.point.x,field.point.y",
            "map,",
            "",
        ),
        echo(
            &format!(
                "field.child_frame_id,{pose}.position.x,{pose}.position.y,{pose}.orientation.x,field.twist.twist.linear.y"
            ),
            ",",
            ",0,0",
        ),
    ] {
        assert_is_oval(text.as_bytes(), "");
        assert!(!describe(&text).unwrap().0.has_widths);
    }
    let line = centre_line(&oval(), COUNT);
    assert_is_oval(&npy("(60, 2)", line.iter().flatten().copied()), "");
    assert_is_oval(
        &npy("(2, 60)", (0..120).map(|at| line[at % 60][at / 60])),
        "",
    );
}

#[test]
fn degrees_become_metres_east_and_north() {
    let usual = each(|v| cells(&degrees(v, 9.0)));
    let swapped = |v: &[f64], east| {
        let [latitude, longitude] = degrees(v, east);
        cells(&[longitude, latitude])
    };
    let geojson = json_list(|v| format!("[{}]", swapped(v, 9.0)));
    for text in [
        format!("Latitude (°),Longitude (°)\n{usual}"),
        format!("%field.latitude,field.longitude\n{usual}"),
        format!("# lon,lat\n{}", each(|v| swapped(v, 179.9999))),
        format!("x,y\n{}", each(|v| swapped(v, 9.0))),
        each(|v| swapped(v, -120.0)),
        usual.clone(),
        format!(r#"{{"features": [{{"geometry": {{"coordinates": {geojson}}}}}]}}"#),
    ] {
        assert_is_oval(text.as_bytes(), "north (y) of latitude 45.0000000");
    }
}

#[test]
fn other_files_are_refused_with_their_cause() {
    let pairs = json_list(|v| format!("[{}]", cells(&v[..2])));
    let texts = [
        (
            format!("// oval\n{pairs}"),
            "damaged JSON: expected value at line 1",
        ),
        (pairs[..200].to_owned(), "damaged JSON: EOF"),
        ("[[0, 0], [1, 1], [2]]".into(), "index 2 has 1 values"),
        (
            r#"[{"x": 0, "y": 0}, {"x": 1}]"#.into(),
            "index 1: the coordinate NaN",
        ),
        (r#"{"mass": 3}"#.into(), "found: none"),
        (
            format!(r#"{{"a": {pairs}, "b": {pairs}}}"#),
            "found: `a`, `b`",
        ),
        (
            format!("[{}0]", "0,".repeat(limits::JSON_VALUES)),
            "over the limit",
        ),
        (
            format!("[{}0]", "{},".repeat(limits::JSON_OBJECTS + 1)),
            "over the limit",
        ),
        ("<?xml version=\"1.0\"?><gpx/>".into(), "GPX"),
        (
            "%time,field.linear.x,field.linear.y\n1,2,3\n2,3,4\n".into(),
            "line 1: the header has no column `x`",
        ),
        (
            "lat,lon\n45,9\n0,0\n45.1,9\n".into(),
            "line 3: latitude 0.0 and longitude 0.0",
        ),
        ("lat,lon\n4530.2,912.1\n".into(), "line 2: latitude 4530.2"),
    ];
    let array = (npy("(3,)", [0.0; 3].into_iter()), "the shape [3]");
    for (contents, cause) in texts
        .map(|(text, cause)| (text.into_bytes(), cause))
        .into_iter()
        .chain([array])
    {
        let error = describe(contents).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn damaged_files_and_arbitrary_bytes_give_a_track_or_an_error() {
    let texts = [
        forza(),
        mpcc(),
        json_list(|v| format!("[{}]", cells(&v[..2]))),
        each(|v| cells(&[v[0], v[1], 1.0, 2.0])),
        format!("lat,lon\n{}", each(|v| cells(&degrees(v, 9.0)))),
        crate::cones::list(&oval()),
    ];
    for valid in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([deepracer()])
    {
        let byte = || {
            prop_oneof![
                any::<u8>(),
                prop::sample::select(&b"0123456789.,-e[]{}\"\n"[..])
            ]
        };
        let edits = prop::collection::vec((any::<Index>(), byte(), 0..3_u8), 1..3);
        let outcomes = [Cell::new(0), Cell::new(0)];
        let check = |(noise, edits): (Vec<u8>, Vec<(Index, u8, u8)>)| {
            let mut damaged = valid.clone();
            for (place, byte, kind) in edits {
                let at = place.index(damaged.len());
                match kind {
                    0 => damaged.insert(at, byte),
                    1 => drop(damaged.remove(at)),
                    _ => damaged[at] = byte,
                }
            }
            let spliced = [&valid[..noise.len()], &noise].concat();
            let read = [noise, spliced, damaged].map(describe);
            for (summary, _) in read.iter().flatten() {
                prop_assert!(
                    summary.length.is_finite() && summary.length > 0.0 && summary.min_radius > 0.0
                );
            }
            outcomes[usize::from(read[2].is_ok())].update(|count| count + 1);
            Ok(())
        };
        runner(32)
            .run(&(prop::collection::vec(byte(), 0..60), edits), check)
            .unwrap();
        assert!(outcomes.iter().all(|count| count.get() > 0), "{outcomes:?}");
    }
}
