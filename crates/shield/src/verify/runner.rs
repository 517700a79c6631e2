//! Strategies for states, and a seeded runner.

use std::fmt::Debug;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestError, TestRunner};
use shield_mppi_barriers::Barrier;

/// The simplest failing case that was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CounterExample<T> {
    /// The case, or `None` if too few cases met the premise for the check to mean anything.
    pub case: Option<T>,
    /// What went wrong.
    pub reason: String,
}

impl<T: Debug> std::fmt::Display for CounterExample<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.case {
            Some(case) => write!(f, "{}, in the case {case:?}", self.reason),
            None => write!(f, "too few cases meet the premise: {}", self.reason),
        }
    }
}

impl<T: Debug> std::error::Error for CounterExample<T> {}

/// Runs `check` on `cases` values of `strategy`, the same ones every time, and shrinks a failure.
///
/// Raising `PROPTEST_CASES` above proptest's usual 256 multiplies `cases` by the same factor.
pub fn for_all<S: Strategy>(
    cases: u32,
    strategy: S,
    check: impl Fn(S::Value) -> TestCaseResult,
) -> Result<(), CounterExample<S::Value>> {
    let config = ProptestConfig {
        cases: cases.saturating_mul((ProptestConfig::default().cases / 256).max(1)),
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        max_shrink_iters: 256,
        ..ProptestConfig::default()
    };
    TestRunner::new(config)
        .run(&strategy, check)
        .map_err(|error| match error {
            TestError::Fail(reason, case) => CounterExample {
                case: Some(case),
                reason: reason.to_string(),
            },
            TestError::Abort(reason) => CounterExample {
                case: None,
                reason: reason.to_string(),
            },
        })
}

/// Uniform in the box from `lower` to `upper`.
pub fn within<const N: usize>(lower: [f64; N], upper: [f64; N]) -> impl Strategy<Value = [f64; N]> {
    prop::array::uniform(0.0..=1.0).prop_map(move |shares: [f64; N]| {
        std::array::from_fn(|i| lower[i] + shares[i] * (upper[i] - lower[i]))
    })
}

/// The states of that box where `barrier` is zero or more.
pub fn safe_states<const NX: usize>(
    barrier: impl Barrier<NX>,
    lower: [f64; NX],
    upper: [f64; NX],
) -> impl Strategy<Value = [f64; NX]> {
    within(lower, upper).prop_filter("a safe state", move |x| barrier.value(x) >= 0.0)
}

/// The states of that box where `barrier` is negative.
pub fn unsafe_states<const NX: usize>(
    barrier: impl Barrier<NX>,
    lower: [f64; NX],
    upper: [f64; NX],
) -> impl Strategy<Value = [f64; NX]> {
    within(lower, upper).prop_filter("an unsafe state", move |x| barrier.value(x) < 0.0)
}
