//! Each approximated function meets its stated error over its whole range.

use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Dual, Real};

const SIN: usize = 0;
const COS: usize = 1;
const ATAN: usize = 2;
const EXP: usize = 3;
const LN: usize = 4;

#[inline(always)]
fn functions<R: Real>(x: R) -> [R; 11] {
    let one = x.constant(1.0);
    [
        x.sin(),
        x.cos(),
        x.atan(),
        x.exp(),
        x.ln(),
        x.min(one),
        one.min(x),
        x.max(one),
        one.max(x),
        x.at_least(1.0),
        x.at_most(1.0),
    ]
}

struct OnLanes<'a>(&'a [f32]);

impl Kernel for OnLanes<'_> {
    type Output = Vec<[f64; 11]>;

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let mut results = Vec::new();
        for chunk in self.0.chunks(LANES) {
            let x = zero.load(&std::array::from_fn(|lane| chunk[lane % chunk.len()]));
            let outputs = functions(x).map(L::to_array);
            results
                .extend((0..chunk.len()).map(|lane| outputs.map(|lanes| f64::from(lanes[lane]))));
        }
        results
    }
}

#[test]
fn errors_are_within_the_documented_bounds() {
    // Every 4099th bit pattern: all magnitudes, of both signs.
    let inputs: Vec<f32> = (0..=u32::MAX)
        .step_by(4099)
        .map(f32::from_bits)
        .filter(|x| x.is_finite())
        .collect();
    let outputs = simd::dispatch(OnLanes(&inputs));
    let worst = |function: usize, range: [f64; 2], scale: fn(f64) -> f64| {
        let cases = inputs
            .iter()
            .zip(&outputs)
            .filter(|(x, _)| (range[0]..=range[1]).contains(&f64::from(**x)));
        let error = |(&x, lanes): (&f32, &[f64; 11])| {
            let exact = functions(f64::from(x))[function];
            (lanes[function] - exact).abs() / scale(exact)
        };
        cases.map(error).reduce(Real::max).unwrap()
    };
    let errors = [
        (worst(SIN, [-10.0, 10.0], |_| 1.0), 5e-7),
        (worst(COS, [-10.0, 10.0], |_| 1.0), 5e-7),
        (worst(SIN, [-1e4, 1e4], |_| 1.0), 1e-6),
        (worst(COS, [-1e4, 1e4], |_| 1.0), 1e-6),
        (worst(ATAN, [f64::MIN, f64::MAX], |_| 1.0), 3e-7),
        (worst(EXP, [-87.0, 88.0], |exact| exact), 3e-7),
        (
            worst(LN, [f32::MIN_POSITIVE.into(), f64::MAX], |exact| {
                exact.abs().max(1.0)
            }),
            2e-7,
        ),
    ];
    assert!(
        errors.iter().all(|(error, bound)| error < bound),
        "{errors:?}"
    );
}

#[test]
fn beyond_their_ranges_they_saturate() {
    let [low, zero, high] = simd::dispatch(OnLanes(&[-1e8, 0.0, f32::INFINITY]))[..] else {
        panic!()
    };
    assert_eq!([low[EXP], zero[EXP], high[EXP]], [0.0, 1.0, f64::INFINITY]);
    assert_eq!([zero[LN], high[LN]], [f64::NEG_INFINITY, f64::INFINITY]);
    assert!(low[LN].is_nan() && high[SIN].is_nan());
}

#[test]
fn nothing_hides_a_nan() {
    let as_dual = functions(Dual::<1>::variable(f64::NAN, 0)).map(Dual::value);
    for outputs in [
        functions(f64::NAN),
        as_dual,
        simd::dispatch(OnLanes(&[f32::NAN]))[0],
    ] {
        assert!(outputs.iter().all(|y| y.is_nan()), "{outputs:?}");
    }
}
