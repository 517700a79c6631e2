//! A car or a rival at one moment, and how far apart two are.

use shield_mppi_racing::{Pose, Sighting};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mover {
    /// `[x, y, yaw]`.
    pub pose: [f64; 3],
    pub velocity: [f64; 2],
    /// Along the track, over all laps, and across it.
    pub place: [f64; 2],
    /// Of the disc that others see, which covers any body.
    pub radius: f64,
    /// Its length and width, unless it is that disc.
    pub body: Option<[f64; 2]>,
}

impl Mover {
    /// A car with this `body`. One of no size is a disc of `radius`.
    pub fn car(pose: &Pose, place: [f64; 2], body: [f64; 2], radius: f64) -> Self {
        let ((sin, cos), body) = (
            pose.yaw.sin_cos(),
            Some(body).filter(|&body| body != [0.0; 2]),
        );
        Self {
            pose: [pose.x, pose.y, pose.yaw],
            velocity: [pose.vx * cos - pose.vy * sin, pose.vx * sin + pose.vy * cos],
            place,
            radius: body.map_or(radius, |[length, width]| 0.5 * length.hypot(width)),
            body,
        }
    }

    pub fn speed(&self) -> f64 {
        self.velocity[0].hypot(self.velocity[1])
    }

    pub fn sighting(&self) -> Sighting {
        Sighting::new([self.pose[0], self.pose[1]], self.velocity, self.radius)
    }

    /// A `share` of the way to `later`.
    pub fn toward(&self, later: &Self, share: f64) -> Self {
        let mix = |a: f64, b: f64| a + share * (b - a);
        Self {
            pose: [0, 1, 2].map(|i| mix(self.pose[i], later.pose[i])),
            place: [0, 1].map(|i| mix(self.place[i], later.place[i])),
            ..*later
        }
    }

    /// The metres between the two, negative if they overlap. Between the corners of two bodies it is less.
    pub fn clearance(&self, other: &Self) -> f64 {
        match (self.body, other.body) {
            (Some(_), Some(_)) => self
                .gaps(other)
                .into_iter()
                .chain(other.gaps(self))
                .fold(f64::NEG_INFINITY, f64::max),
            (None, Some(_)) => other.clearance(self),
            (own, None) => {
                let [ahead, left] = self.gaps(other);
                let radii = other.radius + if own.is_none() { self.radius } else { 0.0 };
                ahead.max(0.0).hypot(left.max(0.0)) + ahead.max(left).min(0.0) - radii
            }
        }
    }

    /// Between the bodies, or the centres of discs, along this one and across it.
    fn gaps(&self, other: &Self) -> [f64; 2] {
        let (east, north) = (other.pose[0] - self.pose[0], other.pose[1] - self.pose[1]);
        let ((sin, cos), turn) = (
            self.pose[2].sin_cos(),
            (other.pose[2] - self.pose[2]).sin_cos(),
        );
        let ([own, theirs], [across, along]) = (
            [self.body, other.body].map(Option::unwrap_or_default),
            [turn.0.abs(), turn.1.abs()],
        );
        [
            (east * cos + north * sin).abs()
                - 0.5 * (own[0] + theirs[0] * along + theirs[1] * across),
            (north * cos - east * sin).abs()
                - 0.5 * (own[1] + theirs[0] * across + theirs[1] * along),
        ]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    fn at(x: f64, y: f64, yaw: f64, body: [f64; 2]) -> Mover {
        Mover::car(
            &Pose {
                x,
                y,
                yaw,
                ..Pose::default()
            },
            [0.0; 2],
            body,
            0.5,
        )
    }

    #[test]
    fn bodies_and_discs_are_measured_alike_from_both_sides() {
        let (car, disc) = ([4.0, 2.0], [0.0; 2]);
        let cases = [
            (at(0.0, 0.0, 0.0, car), at(0.0, 2.5, 0.0, car), 0.5),
            (at(0.0, 0.0, 0.0, car), at(0.0, 2.5, FRAC_PI_2, car), -0.5),
            (at(0.0, 0.0, 0.0, car), at(5.0, 5.0, 1.0, disc), 4.5),
            (at(0.0, 0.0, 2.0, disc), at(3.0, 4.0, 1.0, disc), 4.0),
        ];
        for (a, b, expected) in cases {
            assert!(
                (a.clearance(&b) - expected).abs() < 1e-12
                    && (b.clearance(&a) - expected).abs() < 1e-12
            );
        }
    }
}
