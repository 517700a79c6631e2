//! A model along a plan.

use shield_mppi_dynamics::{Limits, Linearisation, Model, Policy, Previous, linearise};
use shield_mppi_sampling::{Mppi, Task};

/// What rate limits count from: the command `sent` `elapsed` seconds ago or, before any, the
/// neutral one a step of `dt` ago.
pub(crate) fn previous<const NU: usize>(
    sent: Option<[f64; NU]>,
    limits: &Limits<NU>,
    [elapsed, dt]: [f64; 2],
) -> Previous<f64, NU> {
    Previous {
        control: sent.unwrap_or(limits.neutral()),
        age: if sent.is_some() { elapsed } else { dt },
    }
}

/// The controls that the warm start of `mppi` gives from `state`.
pub(crate) fn warm_start<
    M: Model<NX, NU>,
    C,
    G: Policy<NX, NU>,
    const NX: usize,
    const NU: usize,
>(
    mppi: &Mppi<NU>,
    task: &Task<M, C, G>,
    state: &[f64; NX],
) -> Vec<[f64; NU]> {
    let mut controls = mppi.mean().to_vec();
    mppi.realise(task, state, &mut controls);
    controls
}

/// Each step of `plan` from `start`, linearised. It is compiled once for all its callers.
#[inline(never)]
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

/// Where `plan` takes `start` in `elapsed` seconds. `None` if it is not that long.
pub(crate) fn advance<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    start: &[f64; NX],
    plan: &[[f64; NU]],
    [elapsed, dt]: [f64; 2],
) -> Option<[f64; NX]> {
    let (mut x, mut left) = (*start, elapsed);
    for control in plan {
        let time = left.min(dt);
        x = step(model, &x, control, time);
        left -= time;
        if left < 1e-9 {
            return Some(x);
        }
    }
    None
}

/// One step of the model, compiled once for all its callers here.
#[inline(never)]
pub(crate) fn step<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    x: &[f64; NX],
    u: &[f64; NU],
    dt: f64,
) -> [f64; NX] {
    model.step(x, u, dt)
}
