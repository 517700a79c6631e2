//! The exact distance from a rectangle to the walls, cell by cell.

use super::Walls;
use crate::plane::Vector;

/// In cells, and in the grid's frame.
struct Rectangle {
    centre: Vector,
    axis: Vector,
    half: [f64; 2],
}

impl Walls {
    /// The distance (m) from the walls to a rectangle of `[length, width]`, whose centre and heading
    /// are `[x, y, yaw]`. It is exact where they are apart, and negative where they overlap.
    #[must_use]
    pub fn clearance(&self, [x, y, yaw]: [f64; 3], size: [f64; 2]) -> f64 {
        let body = Rectangle {
            centre: self.in_grid(x, y),
            axis: Vector::unit(yaw - self.axis.heading()),
            half: size.map(|metres| 0.5 * metres / self.resolution),
        };
        let at_centre = self.distance(x, y) / self.resolution;
        if at_centre < -1.0 || at_centre.is_nan() {
            return at_centre * self.resolution - 0.5 * size[0].min(size[1]);
        }
        let radius = body.half[0].hypot(body.half[1]);
        // No nearer cell is solid, and no further one can be the nearest to the body.
        let (inner, outer) = (
            (at_centre - 1.0).max(0.0),
            at_centre.max(0.0) + radius + 2.0,
        );
        let mut least = f64::INFINITY;
        for row in (body.centre.y - outer).floor() as isize..=(body.centre.y + outer) as isize {
            let north = row as f64 + 0.5 - body.centre.y;
            let [inner, outer] =
                [inner, outer].map(|radius| (radius * radius - north * north).max(0.0).sqrt());
            for [from, to] in [[-outer, -inner], [inner, outer]] {
                let [from, to] = [from, to].map(|east| (body.centre.x + east).floor() as isize);
                for column in (from..=to).filter(|&column| self.is_solid(column, row)) {
                    let east = column as f64 + 0.5 - body.centre.x;
                    least = least.min(body.to_cell(Vector { x: east, y: north }, least));
                }
            }
        }
        least * self.resolution
    }
}

impl Rectangle {
    /// To the cell whose centre is at `offset` from this one's, or `enough` if it is no nearer.
    fn to_cell(&self, offset: Vector, enough: f64) -> f64 {
        let (along, across, [length, width]) = (self.axis, self.axis.left(), self.half);
        let gap = |direction: Vector| {
            let own = length * direction.dot(along).abs() + width * direction.dot(across).abs();
            direction.dot(offset).abs() - own - 0.5 * (direction.x.abs() + direction.y.abs())
        };
        let east = Vector { x: 1.0, y: 0.0 };
        let separation = gap(along)
            .max(gap(across))
            .max(gap(east))
            .max(gap(east.left()));
        if separation <= 0.0 || separation >= enough {
            return separation.min(enough);
        }
        // Between two polygons that are apart, the shortest way starts at a corner.
        let to_box = |x: f64, y: f64, half: [f64; 2]| {
            (x.abs() - half[0])
                .max(0.0)
                .hypot((y.abs() - half[1]).max(0.0))
        };
        let from_corners = |[x, y]: [f64; 2]| {
            let own = along * (x * length) + across * (y * width) - offset;
            let other = offset + Vector { x, y } * 0.5;
            to_box(own.x, own.y, [0.5; 2]).min(to_box(
                other.dot(along),
                other.dot(across),
                self.half,
            ))
        };
        let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
        corners.map(from_corners).into_iter().fold(enough, f64::min)
    }
}
