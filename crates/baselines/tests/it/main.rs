//! Each baseline against answers that are known, on a mass that moves along a line.

mod cc_mppi;
mod cs_smpc;
mod ra_mppi;
mod ring;
mod robust_mppi;
mod sent;
mod tube_mppi;

use shield_mppi_dynamics::{Limits, Model, Real};
use shield_mppi_sampling::{Covariance, Mppi, MppiSettings, Quadratic};

const DT: f64 = 0.1;

/// `x⁺ = x + u`, for answers that can be worked out by hand.
struct Sum;

impl Model<1, 1> for Sum {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; 1], u: &[R; 1], _: f64) -> [R; 1] {
        [x[0] + u[0]]
    }
}

/// The square of the final state of a [`Sum`].
const FINAL_SQUARE: Quadratic<1, 1> = Quadratic {
    target: [0.0],
    state: [0.0],
    control: [0.0],
    terminal: [1.0],
};

/// Draws the mass to `position`.
fn toward(position: f64) -> Quadratic<2, 1> {
    Quadratic {
        target: [position, 0.0],
        state: [10.0, 1.0],
        control: [0.1],
        terminal: [20.0, 2.0],
    }
}

fn limits(greatest: f64) -> Limits<1> {
    Limits::new([-greatest], [greatest]).unwrap()
}

fn deviations<const N: usize>(values: [f64; N]) -> Covariance<N> {
    Covariance::from_deviations(values).unwrap()
}

/// MPPI with control noise of this deviation, and the defaults that `change` leaves.
fn mppi(noise: f64, change: impl FnOnce(&mut MppiSettings)) -> Mppi<1> {
    let mut settings = MppiSettings::default();
    settings.horizon = 10;
    change(&mut settings);
    Mppi::new(&settings, deviations([noise]), limits(5.0), 7).unwrap()
}
