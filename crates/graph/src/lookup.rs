//! A grid whose number of axes is known only at run time.

use std::sync::Arc;

use shield_mppi_dynamics::{Axis, Formula, Grid, InvalidSetting, Outlined, Real};

use crate::SharedRoutine;

/// Evaluates `$body` with `$axes`, a slice, as an array. If there are too many, it returns an error.
macro_rules! with_axes {
    ($axes:ident => $body:expr) => {
        with_axes!($axes => $body; 1 2 3 4 5)
    };
    ($axes:ident => $body:expr; $($count:literal)*) => {
        $(if let Ok($axes) = <[Axis; $count]>::try_from($axes) { $body } else)* {
            Err(InvalidSetting::new("the number of axes", $axes.len(), "from 1 to 5").into())
        }
    };
}
pub(crate) use with_axes;

/// The [`Grid`] of `values`, as a routine from its coordinates to one output.
pub fn lookup(axes: &[Axis], values: &[f32]) -> Result<SharedRoutine, InvalidSetting> {
    with_axes!(axes => Ok(Arc::new(Outlined(Lookup(Grid::new(axes, values)?)))))
}

struct Lookup<const N: usize>(Grid<N>);

impl<const N: usize> Formula<N, 0, 1> for Lookup<N> {
    #[inline(always)]
    fn of<R: Real>(&self, x: &[R; N], _: &[R; 0]) -> [R; 1] {
        [self.0.at(x)]
    }
}
