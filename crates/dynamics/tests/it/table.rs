//! Tables as `f64` and on lanes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use shield_mppi_dynamics::Table;
use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};

struct LookUp<'a>(&'a Table, [f32; LANES]);

impl Kernel for LookUp<'_> {
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        self.0.at(zero.load(&self.1)).to_array()
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn lanes_match_f64_whether_close_together_or_far_apart(
        values in prop::collection::vec(-1.0..1.0, 1..200),
        centre in -60.0..160.0_f32,
        spread in prop::sample::select(vec![0.0, 2.0, 7.0, 100.0_f32]),
        offsets in prop::array::uniform::<_, LANES>(-1.0..1.0_f32),
    ) {
        let xs = offsets.map(|offset| centre + spread * offset);
        for table in [Table::periodic(3.0, 0.5, &values)?, Table::clamped(3.0, 0.5, &values)?] {
            for (x, lane) in xs.into_iter().zip(simd::dispatch(LookUp(&table, xs))) {
                prop_assert!((f64::from(lane) - table.at(f64::from(x))).abs() < 2e-4);
            }
        }
    }
}

#[test]
fn ends_are_held_and_a_nan_is_kept() {
    let table = Table::clamped(1.0, 1.0, &[2.0, 4.0]).unwrap();
    let expected = [(2.0, 0.0), (3.0, 2.0), (4.0, 0.0), (4.0, 0.0)];
    assert_eq!(
        [-1e30, 1.5, 2.5, 1e30].map(|x| table.with_slope(x)),
        expected
    );
    assert!(table.at(f64::NAN).is_nan());
    assert!(simd::dispatch(LookUp(&table, [f32::NAN; LANES]))[0].is_nan());
}
