//! What a user should know about a track before a car drives it.

use std::f64::consts::PI;

use shield_mppi_track::{Track, wrap_angle};

use crate::Settings;
use crate::car::Handling;

/// The stretches round a place that are tried as one corner.
const STRETCHES: u32 = 16;

/// What was assumed in making the track, and any corner that is tighter than this car can turn.
///
/// [`Pilot::warnings`](crate::Pilot::warnings) starts with these.
pub fn track_warnings(settings: &Settings, track: &Track) -> Vec<String> {
    let handling = Handling::new(&settings.vehicle, &settings.controller);
    let corner = impassable(&handling, track).or_else(|| tight(&handling, track));
    track.notes().iter().cloned().chain(corner).collect()
}

/// The car's least radius at a walk, towards the side of `curvature`.
fn turning_radius(handling: &Handling, curvature: f64) -> f64 {
    handling.locks[usize::from(curvature > 0.0)].abs().recip()
}

/// A corner of the centre line that the car can take only by leaving that line. On a map the line is
/// not the user's, and only the walls matter.
fn tight(handling: &Handling, track: &Track) -> Option<String> {
    let [x, y] = track
        .tightest_corner()
        .filter(|_| track.walls().is_none())?;
    let away = |&s: &f64| (track.at(s).x - x).hypot(track.at(s).y - y);
    let s = stations(track).min_by(|a, b| away(a).total_cmp(&away(b)))?;
    let (radius, least) = (
        track.min_radius(),
        turning_radius(handling, track.at(s).curvature),
    );
    (radius < least).then(|| {
        format!(
            "the corner {s:.1} m from the start, at ({x:.1}, {y:.1}), has a radius of {radius:.2} m, \
             tighter than the car can turn ({least:.2} m): it must leave the centre line there"
        )
    })
}

/// The worst corner in which even the road's whole width leaves too little room.
fn impassable(handling: &Handling, track: &Track) -> Option<String> {
    let shortfall = |s: f64| {
        let curvature = track.at(s).curvature;
        let least = turning_radius(handling, curvature);
        let widest = |stretch| {
            widest_arc(
                track,
                s,
                PI * least * f64::from(stretch) / f64::from(STRETCHES),
                handling.half_width(),
            )
        };
        let room = (curvature.abs() * least > 1.0)
            .then(|| (1..=STRETCHES).map(widest).fold(least, f64::min))?;
        (room < least).then_some((s, room, least))
    };
    let (s, room, least) = stations(track)
        .filter_map(shortfall)
        .min_by(|a, b| a.1.total_cmp(&b.1))?;
    let [x, y] = track.position(s, 0.0);
    Some(format!(
        "the corner {s:.1} m from the start, at ({x:.1}, {y:.1}), is tighter than the car can turn \
         ({least:.2} m): the road's whole width allows a radius of about {room:.2} m. Widen it, or check the \
         track's units and `controller.steering`"
    ))
}

/// The radius of the arc from the outer edge to the inner and back, through the `length` of road round
/// `s`, for a car that reaches `half_width` to each side.
fn widest_arc(track: &Track, s: f64, length: f64, half_width: f64) -> f64 {
    let [before, at, after] = [-0.5, 0.0, 0.5].map(|share| track.at(s + share * length));
    let turn =
        (wrap_angle(at.heading - before.heading) + wrap_angle(after.heading - at.heading)).abs();
    let width = (at.left + at.right - 2.0 * half_width).max(0.0);
    let inner = (length / turn - 0.5 * width).max(0.0);
    inner + width / (1.0 - (0.5 * turn.min(PI)).cos())
}

fn stations(track: &Track) -> impl Iterator<Item = f64> {
    (0..(track.length() / track.spacing()).round() as usize)
        .map(|cell| cell as f64 * track.spacing())
}
