//! Moving a plan forward in time.

/// Drops the first `steps` steps of `plan`, and fills its end with `tail`.
///
/// `steps` need not be whole: each new step is the mean of the old plan over the time it covers.
///
/// ```
/// let mut plan = [[0.0], [1.0], [2.0]];
/// shield_mppi_sampling::shift_plan(&mut plan, 1.5, [2.0]);
/// assert_eq!(plan, [[1.5], [2.0], [2.0]]);
/// ```
pub fn shift_plan<const NU: usize>(plan: &mut [[f64; NU]], steps: f64, tail: [f64; NU]) {
    let steps = steps.max(0.0).min(plan.len() as f64);
    // Differences of time stamps miss whole steps by rounding.
    let whole = (steps + 1e-6).floor();
    let part = if steps - whole < 1e-6 {
        0.0
    } else {
        steps - whole
    };
    for k in 0..plan.len() {
        let at = |k: usize| plan.get(k + whole as usize).unwrap_or(&tail);
        let (now, next) = (at(k), at(k + 1));
        plan[k] = std::array::from_fn(|i| now[i] + part * (next[i] - now[i]));
    }
}
