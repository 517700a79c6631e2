//! The track's centre line as a polygon, from which the lane at any offset follows.

use shield_mppi_track::Track;

#[derive(Debug)]
pub(super) struct Spine {
    /// Each row's point, and its heading's cosine and sine.
    rows: Vec<[f64; 4]>,
    pub spacing: f64,
    is_closed: bool,
    /// The greatest curvature.
    bend: f64,
}

impl Spine {
    pub fn new(track: &Track) -> Self {
        let (spacing, is_closed) = (track.spacing(), track.is_closed());
        let count = (track.length() / spacing).round() as usize + usize::from(!is_closed);
        let row = |row: usize| {
            let at = track.at(row as f64 * spacing);
            let (sin, cos) = at.heading.sin_cos();
            [at.x, at.y, cos, sin]
        };
        Self {
            rows: (0..count).map(row).collect(),
            spacing,
            is_closed,
            bend: 1.1 / track.min_radius(),
        }
    }

    /// The first and the last row of the stretch between two distances, or of one lap.
    pub fn rows_about(&self, [from, to]: [f64; 2]) -> [isize; 2] {
        let [first, last] = [
            (from / self.spacing).floor() as isize,
            (to / self.spacing).floor() as isize + 1,
        ];
        [
            first,
            if self.is_closed {
                last.min(first + self.rows.len() as isize)
            } else {
                last
            },
        ]
    }

    /// The point `lateral` metres to the left in any row. An open road goes straight on.
    pub fn point(&self, row: isize, lateral: f64) -> [f64; 2] {
        let count = self.rows.len() as isize;
        let (index, beyond) = match row {
            _ if (0..count).contains(&row) => (row, 0.0),
            _ if self.is_closed => (row.rem_euclid(count), 0.0),
            _ => {
                let end = row.clamp(0, count - 1);
                (end, (row - end) as f64 * self.spacing)
            }
        };
        let [x, y, cos, sin] = self.rows[index as usize];
        [
            x + beyond * cos - lateral * sin,
            y + beyond * sin + lateral * cos,
        ]
    }

    /// The longest side of the lane at `lateral`, and the furthest that the lane bows out from a side.
    pub fn side_and_bow(&self, lateral: f64) -> [f64; 2] {
        let side = self.spacing * (1.0 + lateral.abs() * self.bend);
        [side, side * self.spacing * self.bend / 4.0]
    }
}
