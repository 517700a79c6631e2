//! The arithmetic limit: a count of the step's operations, at this CPU's best measured rates.

use std::array::from_fn;
use std::hint::black_box;

use anyhow::Result;
use shield_mppi_shield::dynamics::Real;
use shield_mppi_shield::dynamics::simd::{self, Kernel, LANES, Lanes, Strip};

use crate::layers::Sampler;
use crate::table::{self, ratio, time};
use crate::timing::{Stepper, medians};
use crate::workload::Workload;

/// The kinds of operation that can bound the step. Additions, comparisons and bit operations are
/// fewer than the products, and have units of their own on most CPUs.
#[derive(Clone, Copy)]
enum Operation {
    /// A multiplication, with or without a fused addition.
    Product,
    Division,
    SquareRoot,
}

/// How often each runs in one substep of the car, and in the rest of one model step. A product is a
/// multiplication, with or without a fused addition. Additions and comparisons have units of their own.
///
/// | | products | divisions | square roots |
/// |---|---|---|---|
/// | a substep: the wheels' velocities | 5 | | |
/// | two tyres | 24 | 2 | 4 |
/// | loads and accelerations | 18 | 1 | |
/// | track coordinates, with one sine and cosine | 17 | 1 | |
/// | the Euler update | 8 | | |
/// | the rest: noise | 29 | 1 | 1 |
/// | actuators, with one sine and cosine | 18 | | |
/// | the look-up of the curvature | 5 | | |
/// | the three costs | 16 | | |
///
/// With AVX2 and AVX-512, each tyre trades a division and a root for an estimate and three more products.
const COUNTS: [(Operation, &str, u32, u32); 3] = [
    (Operation::Product, "products", 72, 68),
    (Operation::Division, "divisions", 4, 1),
    (Operation::SquareRoot, "square roots", 4, 1),
];
/// Enough independent values to hide an operation's latency, and few enough to stay in registers.
const CHAINS: usize = 6;
const REPEATS: usize = 2000;

/// Prints the least time that each kind of operation needs, against the measured step.
pub fn run(workload: &Workload) -> Result<()> {
    let (lap, settings) = (workload.record_lap()?, &workload.settings.controller);
    let mut steppers = vec![Sampler::new(workload)?.replay(&lap)];
    for (operation, ..) in COUNTS {
        steppers.push(Box::new(move || simd::dispatch(operation)) as Stepper);
    }
    let seconds = medians(&mut steppers);
    let substeps = (settings.dt / settings.substep).round() as u32;
    let row = |((_, name, in_substep, in_rest), burst): ((_, &str, u32, u32), &f64)| {
        let count = substeps * in_substep + in_rest;
        let each = burst / (CHAINS * REPEATS * LANES) as f64;
        let least = each * f64::from(count) * (settings.samples * settings.horizon) as f64;
        [
            name.to_owned(),
            count.to_string(),
            format!("{:.1}", 1e-9 / each),
            time(least),
            ratio(seconds[0], least),
        ]
    };
    let least = format!("least time of {} samples", settings.samples);
    let measured = format!("the measured {} against it", time(seconds[0]));
    table::print(
        [
            "operation",
            "in a model step",
            "best rate, 10⁹/s",
            &least,
            &measured,
        ],
        COUNTS.into_iter().zip(&seconds[1..]).map(row),
    );
    Ok(())
}

impl Kernel for Operation {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let zero = zero.narrow();
        let half = zero.constant(black_box(0.5));
        let mut chains = zero.constants::<CHAINS>(&black_box(from_fn(|i| 1.5 + i as f64)));
        macro_rules! repeat {
            ($x:ident => $next:expr) => {
                for _ in 0..REPEATS * zero.strips(LANES).len() {
                    for $x in &mut chains {
                        *$x = $next;
                    }
                }
            };
        }
        match self {
            Self::Product => repeat!(x => x.mul_add(half, half)),
            Self::Division => repeat!(x => half / *x),
            Self::SquareRoot => repeat!(x => x.sqrt()),
        }
        black_box(chains);
    }
}
