//! The car's state in track coordinates.

use shield_mppi_dynamics::Real;

/// The car's state in track coordinates, in the order of [`index`].
pub type State = [f64; 9];

/// Where each quantity sits in a [`State`].
pub mod index {
    /// Forward velocity.
    pub const VX: usize = 0;
    /// Leftward velocity.
    pub const VY: usize = 1;
    /// Yaw rate.
    pub const YAW_RATE: usize = 2;
    /// Front wheel speed, in rad/s.
    pub const WHEEL_FRONT: usize = 3;
    /// Rear wheel speed, in rad/s.
    pub const WHEEL_REAR: usize = 4;
    /// `e_ψ`, the heading relative to the centre line's.
    pub const HEADING: usize = 5;
    /// `e_y`, the distance left of the centre line.
    pub const LATERAL: usize = 6;
    /// The distance along the centre line from the [origin](crate::Race::origin).
    pub const PROGRESS: usize = 7;
    /// The front wheels' angle. It matters only with a servo lag. With `controller.network` the
    /// body's roll takes its place.
    pub const WHEEL_ANGLE: usize = 8;
}

/// The velocity along and across the centre line.
#[inline(always)]
pub(crate) fn track_velocity<R: Real>(vx: R, vy: R, heading: R) -> [R; 2] {
    let (sin, cos) = heading.sin_cos();
    turned([vx, vy], [cos, sin])
}

/// A vector, turned by the angle that has this cosine and sine.
#[inline(always)]
pub(crate) fn turned<R: Real>([x, y]: [R; 2], [cos, sin]: [R; 2]) -> [R; 2] {
    [x.mul_add(cos, -y * sin), x.mul_add(sin, y * cos)]
}
