//! Vectors and angles in the plane.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Sub};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Vector {
    pub(crate) x: f64,
    pub(crate) y: f64,
}

impl Vector {
    pub(crate) fn unit(heading: f64) -> Self {
        let (y, x) = heading.sin_cos();
        Self { x, y }
    }

    /// Turned anticlockwise by `angle`. A small one takes a few terms of the series, which is faster.
    #[inline(always)]
    pub(crate) fn turned(self, angle: f64) -> Self {
        let z = angle * angle;
        let [cos, sin] = if z < 0.01 {
            let z2 = z * z;
            let even = (1.0 - z * 0.5) + z2 * (1.0 / 24.0 - z * (1.0 / 720.0));
            let odd = (1.0 - z * (1.0 / 6.0)) + z2 * (1.0 / 120.0 - z * (1.0 / 5040.0));
            [even, odd * angle]
        } else {
            [angle.cos(), angle.sin()]
        };
        self * cos + self.left() * sin
    }

    pub(crate) fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive when `other` points to the left of `self`.
    pub(crate) fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub(crate) fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub(crate) fn heading(self) -> f64 {
        self.y.atan2(self.x)
    }

    /// The turn from this direction to that of `other`, positive to the left.
    pub(crate) fn turn_to(self, other: Self) -> f64 {
        self.cross(other).atan2(self.dot(other))
    }

    /// A quarter turn to the left.
    #[inline]
    pub(crate) fn left(self) -> Self {
        Self {
            x: -self.y,
            y: self.x,
        }
    }
}

impl Add for Vector {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Sub for Vector {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self {
            x: self.x - other.x,
            y: self.y - other.y,
        }
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self {
            x: self.x * factor,
            y: self.y * factor,
        }
    }
}

/// The same angle in [-π, π] radians.
#[inline]
pub fn wrap_angle(angle: f64) -> f64 {
    if angle.abs() <= PI {
        angle
    } else {
        wrap_far(angle)
    }
}

/// Out of line, or its call to round would make every caller save its registers.
#[cold]
#[inline(never)]
fn wrap_far(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// The value a fraction `t` of the way from `a` to `b`.
#[inline]
pub(crate) fn lerp<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>>(
    a: T,
    b: T,
    t: f64,
) -> T {
    a + (b - a) * t
}

/// The point of the segment from `a` to `b` nearest to `point`: the fraction of the way along, and the
/// distance from there, positive if `point` is on the left.
pub(crate) fn project(point: Vector, a: Vector, b: Vector) -> (f64, f64) {
    let (edge, offset) = (b - a, point - a);
    let along = (offset.dot(edge) / edge.dot(edge).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (
        along,
        (offset - edge * along).norm().copysign(edge.cross(offset)),
    )
}
