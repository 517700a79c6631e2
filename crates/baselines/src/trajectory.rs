//! A model along a plan.

use shield_mppi_dynamics::{Linearisation, Model, linearise};

/// Each step of `plan` from `start`, linearised.
pub(crate) fn linearise_along<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    start: &[f64; NX],
    plan: &[[f64; NU]],
    dt: f64,
) -> Vec<Linearisation<NX, NU>> {
    let advance = |x: &mut [f64; NX], u| {
        let step = linearise(model, x, u, dt);
        *x = step.next;
        Some(step)
    };
    plan.iter().scan(*start, advance).collect()
}
