//! Each approximated function meets its stated error over its whole range.

use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Dual, Real};

const SIN: usize = 0;
const COS: usize = 1;
const ATAN: usize = 2;
const EXP: usize = 3;
const LN: usize = 4;
const TAN: usize = 5;
const TANH: usize = 6;
const ATAN2: [usize; 2] = [7, 8];
const POWF: usize = 9;
const POWI: usize = 10;
const RECIP_SQRT: usize = 11;

#[inline(always)]
fn functions<R: Real>(x: R) -> [R; 18] {
    let one = x.constant(1.0);
    [
        x.sin(),
        x.cos(),
        x.atan(),
        x.exp(),
        x.ln(),
        x.tan(),
        x.tanh(),
        x.atan2(one * -0.75),
        one.atan2(x),
        x.powf(one * 1.5),
        x.powi(-3),
        x.recip_sqrt(),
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
    type Output = Vec<[f64; 18]>;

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
        let error = |(&x, lanes): (&f32, &[f64; 18])| {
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
        (worst(TAN, [-10.0, 10.0], |exact| 1.0 + exact * exact), 7e-7),
        (worst(TANH, [f64::MIN, -1e-30], f64::abs), 7e-7),
        (worst(TANH, [1e-30, f64::MAX], f64::abs), 7e-7),
        (worst(ATAN2[0], [f64::MIN, f64::MAX], |_| 1.0), 6e-7),
        (worst(ATAN2[1], [f64::MIN, f64::MAX], |_| 1.0), 6e-7),
        (
            worst(POWF, [1e-25, 1e25], |exact| {
                exact * (1.0 + exact.ln().abs().max(1.5))
            }),
            3e-7,
        ),
        (worst(POWI, [-1e10, -1e-10], f64::abs), 3e-7),
        (
            worst(RECIP_SQRT, [f32::MIN_POSITIVE.into(), f64::MAX], f64::abs),
            4e-7,
        ),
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
    assert_eq!([low[TANH], zero[TANH], high[TANH]], [-1.0, 0.0, 1.0]);
    assert_eq!([zero[POWF], high[POWF]], [0.0, f64::INFINITY]);
    assert!(low[POWF].is_nan() && functions(-1.0)[POWF].is_nan());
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

#[test]
fn dual_numbers_have_the_slopes_of_differences() {
    for x in [0.3, 1.2, 2.5, 800.0] {
        let [behind, ahead] = [x - 1e-6, x + 1e-6].map(functions);
        let duals = functions(Dual::<1>::variable(x, 0));
        for i in TAN..=POWI {
            let (slope, difference) = (duals[i].gradient()[0], (ahead[i] - behind[i]) / 2e-6);
            assert!(
                (slope - difference).abs() < 1e-5 * (1.0 + slope.abs()),
                "{i} at {x}"
            );
        }
    }
    let [base, exponent] = Dual::variables([2.0, 3.0]);
    assert_eq!(base.powf(exponent).gradient(), [12.0, 8.0 * 2_f64.ln()]);
    let [zero, half] = Dual::variables([0.0, 0.5]);
    assert_eq!(
        [zero.powf(half).gradient(), zero.atan2(zero).gradient()],
        [[0.0; 2]; 2]
    );
}
