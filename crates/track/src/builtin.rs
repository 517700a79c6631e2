//! The tracks that need no file.

use crate::{Error, Layout, Options, Segment, Track};

const HALF_WIDTH: f64 = 1.3;

impl Track {
    /// The names that [`Track::builtin`] knows.
    pub const BUILTIN_NAMES: &[&str] = &["marietta", "switchback"];

    /// A built-in track. Both are loops, anticlockwise, with a half width of 1.3 m.
    ///
    /// | name | what it is |
    /// |---|---|
    /// | `marietta` | Georgia Tech's 59 m AutoRally oval |
    /// | `switchback` | a 144 m technical circuit with a hairpin and a chicane, radii from 3.5 m |
    ///
    /// # Errors
    /// If there is no such track, or the options are out of range.
    pub fn builtin(name: &str, options: &Options) -> Result<Self, Error> {
        let layout = match name {
            "marietta" => marietta(),
            "switchback" => switchback(),
            _ => {
                return Err(Error::UnknownName {
                    name: name.to_owned(),
                });
            }
        };
        Self::from_segments(&layout, options)
    }
}

fn straight(length: f64) -> Segment {
    Segment {
        length,
        curvature: 0.0,
    }
}

/// An arc through `degrees`, positive to the left.
fn arc(radius: f64, degrees: f64) -> Segment {
    Segment {
        length: radius * degrees.abs().to_radians(),
        curvature: degrees.signum() / radius,
    }
}

fn marietta() -> Layout {
    let segments = vec![
        straight(3.8022),
        Segment {
            length: 18.3537,
            curvature: 0.1712,
        },
        straight(11.0228),
        Segment {
            length: 18.6666,
            curvature: 0.1683,
        },
        straight(7.2218),
    ];
    Layout::new([2.78, -2.97, -0.6613], HALF_WIDTH, segments)
}

fn switchback() -> Layout {
    // The chicane's two arcs of radius 5 m move the line 5 √3 m on and 5 m across.
    let chicane_run = 5.0 * 3f64.sqrt();
    let segments = vec![
        straight(22.0),
        arc(7.0, 90.0),
        straight(14.0),
        arc(3.5, 180.0), // The hairpin.
        straight(6.0),
        arc(4.5, -90.0),
        straight(2.0),
        arc(5.0, -90.0),
        straight(5.0),
        arc(6.0, 90.0),
        straight(2.0),
        arc(5.0, 60.0), // The chicane.
        arc(5.0, -60.0),
        straight(2.0),
        arc(5.0, 90.0),
        straight(8.5),
        arc(8.0, 90.0),
        straight(chicane_run - 3.5),
    ];
    Layout::new([0.0; 3], HALF_WIDTH, segments)
}
