//! Latitudes and longitudes, to metres east and north of the first.

use super::{Reading, vectors};
use crate::plane::Vector;
use crate::points::check_count;
use crate::{Error, Place};

/// WGS 84's equatorial radius (m), and the square of its eccentricity.
const RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// No track in metres spans less than this, and none in degrees more.
const SPAN: f64 = 0.5;

/// The points on the plane that touches the globe at the first of them.
pub(super) fn projected(longitude: &[f64], latitude: &[f64]) -> Result<Reading, Error> {
    check_count(longitude.len())?;
    let places = vectors([longitude, latitude]);
    let is_place = |at: &Vector| at.x.abs() <= 360.0 && at.y.abs() <= 90.0;
    let start = places.first().copied().unwrap_or_default();
    // A receiver with no fix writes zeros, far from the track.
    let is_far = |at: &Vector| at.norm() > SPAN;
    let has_far = places.iter().any(is_far);
    let is_bad = |at: &Vector| !is_place(at) || (has_far && at.norm() == 0.0);
    if let Some(row) = places.iter().position(is_bad) {
        return Err(Error::BadDegrees {
            place: Place::Index(row),
            latitude: latitude[row],
            longitude: longitude[row],
        });
    }
    // Away from the axis on the first point's meridian, east of that, and along the axis.
    let in_space = |at: Vector| {
        let ((sin, cos), turn) = (at.y.to_radians().sin_cos(), (at.x - start.x).to_radians());
        let normal = RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin * sin).sqrt();
        [
            cos * turn.cos(),
            cos * turn.sin(),
            (1.0 - ECCENTRICITY_SQUARED) * sin,
        ]
        .map(|part| normal * part)
    };
    let ([out0, _, up0], (sin, cos)) = (in_space(start), start.y.to_radians().sin_cos());
    let flat = |&at: &Vector| {
        let [out, east, up] = in_space(at);
        Vector {
            x: east,
            y: cos * (up - up0) - sin * (out - out0),
        }
    };
    let mut reading = Reading::new(places.iter().map(flat).collect());
    reading.notes.push(format!(
        "degrees were converted to metres east (x) and north (y) of latitude {:.7}, longitude {:.7}",
        start.y, start.x
    ));
    Ok(reading)
}

/// Two columns as x and y, unless they are plainly degrees. The longitude is then the one beyond ±90,
/// or else the first if they are `named` x and y, and the second if they have no names.
pub(super) fn or_metres([first, second]: [&[f64]; 2], named: bool) -> Result<Reading, Error> {
    check_count(first.len())?;
    if !are_degrees([first, second]) {
        return Ok(Reading::new(vectors([first, second])));
    }
    let longitude_first = first[0].abs() > 90.0 || (named && second[0].abs() <= 90.0);
    let (mut reading, order) = if longitude_first {
        (projected(first, second)?, "longitude and latitude")
    } else {
        (projected(second, first)?, "latitude and longitude")
    };
    reading.notes.insert(0, format!(
        "the coordinates span too little for metres, and were taken as {order}, in that order; if \
         they are not, name the columns `latitude` and `longitude`, or give them in metres"
    ));
    Ok(reading)
}

/// Whether they stay within a speck that is far from the origin.
fn are_degrees(columns: [&[f64]; 2]) -> bool {
    let places = vectors(columns);
    let Some(&start) = places.first() else {
        return false;
    };
    let span = places
        .iter()
        .map(|&at| (at - start).norm())
        .fold(0.0, f64::max);
    let (least, most) = (
        start.x.abs().min(start.y.abs()),
        start.x.abs().max(start.y.abs()),
    );
    span > 0.0 && span < SPAN && most > (20.0 * span).max(1.0) && least <= 90.0 && most <= 360.0
}
