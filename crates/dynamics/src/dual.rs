//! Dual numbers: forward-mode derivatives of anything written over [`Real`].

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use num_dual::{Dual64, DualNum};

use crate::real::sealed::Sealed;
use crate::{Grid, Real, Routine, Slopes, Table};

/// A value with its exact partial derivatives along `N` variables, computed by num-dual.
///
/// ```
/// use shield_mppi_dynamics::{Dual, Real};
///
/// let [x, y] = Dual::variables([3.0, 4.0]);
/// let length = (x * x + y * y).sqrt();
/// assert_eq!(length.value(), 5.0);
/// assert!((length.gradient()[0] - 0.6).abs() < 1e-15);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Dual<const N: usize> {
    value: f64,
    slopes: [f64; N],
    /// False for a constant, whose slopes stay zero even where a function's own is infinite.
    varies: bool,
}

impl<const N: usize> Dual<N> {
    /// Variable number `index` at `value`. An index of `N` or more gives a constant.
    #[inline]
    pub fn variable(value: f64, index: usize) -> Self {
        Self {
            value,
            slopes: from_fn(|i| f64::from(i == index)),
            varies: index < N,
        }
    }

    /// All `N` variables at `values`.
    pub fn variables(values: [f64; N]) -> [Self; N] {
        from_fn(|i| Self::variable(values[i], i))
    }

    /// The value without its derivatives.
    #[inline]
    pub fn value(self) -> f64 {
        self.value
    }

    /// The partial derivative along each variable.
    #[inline]
    pub fn gradient(self) -> [f64; N] {
        self.slopes
    }

    /// The value as num-dual's variable. Its vector type is not used, since that needs nalgebra.
    #[inline(always)]
    fn seed(self) -> Dual64 {
        Dual64::new(self.value, 1.0)
    }

    /// The chain rule, given a function's `image` of the [`seed`](Self::seed).
    #[inline(always)]
    fn chain(self, image: Dual64) -> Self {
        let factor = self.tame(image.eps);
        self.along_each(image.re, |slope, _| slope * factor)
    }

    /// `factor`, unless this is a constant, whose zero slopes it might turn into NaN. Skipping the
    /// slopes would do too, but a branch in each operation makes a model's code several times longer.
    #[inline(always)]
    fn tame(&self, factor: f64) -> f64 {
        if self.varies { factor } else { 1.0 }
    }

    /// `value`, with each slope replaced by a function of it and its index.
    #[inline(always)]
    fn along_each(mut self, value: f64, slope: impl Fn(f64, usize) -> f64) -> Self {
        self.value = value;
        for i in 0..N {
            self.slopes[i] = slope(self.slopes[i], i);
        }
        self
    }
}

impl<const N: usize> Default for Dual<N> {
    #[inline]
    fn default() -> Self {
        0.0.into()
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    #[inline]
    fn from(value: f64) -> Self {
        Self {
            value,
            slopes: [0.0; N],
            varies: false,
        }
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<const N: usize> $trait for Dual<N> {
            type Output = Self;
            #[inline]
            fn $method(mut self, other: Self) -> Self {
                // num-dual would divide by multiplying, and a comparison might then differ from `f64`'s.
                let value = self.value.$method(other.value);
                self.varies = self.varies || other.varies;
                let (a, b) = (self.tame(self.value), self.tame(other.value));
                self.along_each(value, |slope, i| Dual64::new(a, slope).$method(Dual64::new(b, other.slopes[i])).eps)
            }
        }

        impl<const N: usize> $trait<f64> for Dual<N> {
            type Output = Self;
            #[inline]
            fn $method(self, other: f64) -> Self {
                let (value, factor) = (self.value.$method(other), self.tame(other));
                self.along_each(value, |slope, _| Dual64::new(0.0, slope).$method(factor).eps)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        self.chain(-self.seed())
    }
}

impl<const N: usize> AddAssign for Dual<N> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const N: usize> Sealed for Dual<N> {
    #[inline]
    fn is_within(&self, end: f64) -> bool {
        self.value.is_within(end)
    }

    #[inline(never)]
    fn call<X, Y>(function: &impl Fn(&X) -> Y, argument: &X) -> Y {
        function(argument)
    }
}

impl<const N: usize> Real for Dual<N> {
    #[inline]
    fn vectorized<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline]
    fn constant(self, value: f64) -> Self {
        value.into()
    }

    #[inline]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self.value() < other.value() {
            then
        } else {
            otherwise
        }
    }

    #[inline]
    fn abs(self) -> Self {
        if self.value() < 0.0 { -self } else { self }
    }

    #[inline]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        fused(&self, &factor, &addend)
    }

    fn floor(self) -> Self {
        self.value().floor().into()
    }

    fn sqrt(self) -> Self {
        if self.value() == 0.0 {
            0.0.into()
        } else {
            self.chain(self.seed().sqrt())
        }
    }

    fn recip_sqrt(self) -> Self {
        self.chain(self.seed().sqrt().recip())
    }

    fn recip(self) -> Self {
        self.chain(self.seed().recip())
    }

    fn sin_cos(self) -> (Self, Self) {
        // The values are `f64`'s to the last bit, so that both take the same branches.
        let (sin, cos) = Real::sin_cos(self.value);
        (
            self.chain(Dual64::new(sin, cos)),
            self.chain(Dual64::new(cos, -sin)),
        )
    }

    fn atan(self) -> Self {
        self.chain(self.seed().atan())
    }

    fn tan(self) -> Self {
        self.chain(self.seed().tan())
    }

    fn atan2(self, x: Self) -> Self {
        let value = Real::atan2(self.value, x.value);
        if self.value == 0.0 && x.value == 0.0 {
            return value.into();
        }
        // num-dual's own divides by `x`, which may be zero.
        let length = self.value.hypot(x.value);
        let [along_y, along_x] = [x.value, -self.value].map(|side| side / length / length);
        self.chain(Dual64::new(value, along_y)) + x.chain(Dual64::new(0.0, along_x))
    }

    fn tanh(self) -> Self {
        // num-dual's own is a quotient, which overflows.
        let value = self.value.tanh();
        self.chain(Dual64::new(value, 1.0 - value * value))
    }

    fn powf(self, exponent: Self) -> Self {
        let value = Real::powf(self.value, exponent.value);
        // As for the square root, a slope at zero that would be infinite is taken as zero.
        let slopes = match self.value {
            0.0 => [f64::from(exponent.value == 1.0), 0.0],
            base => [self.seed().powf(exponent.value).eps, value * base.ln()],
        };
        self.chain(Dual64::new(value, slopes[0])) + exponent.chain(Dual64::new(0.0, slopes[1]))
    }

    #[inline]
    fn in_cell<const A: usize>(cells: &[Self; A], shares: &[Self; A], grid: &Grid<A>) -> Self {
        grid.in_one_cell(cells.map(Self::value), shares)
    }

    fn exp(self) -> Self {
        self.chain(self.seed().exp())
    }

    fn ln(self) -> Self {
        self.chain(self.seed().ln())
    }

    fn black_box<const A: usize, const B: usize, const C: usize>(
        a: &[Self; A],
        b: &[Self; B],
        function: impl Fn(&[f64; A], &[f64; B]) -> [f64; C],
    ) -> [Self; C] {
        let (at_a, at_b) = (a.map(Self::value), b.map(Self::value));
        let mut outputs = function(&at_a, &at_b).map(Self::from);
        chain_differences(&mut outputs, a, |moved| function(moved, &at_b));
        chain_differences(&mut outputs, b, |moved| function(&at_a, moved));
        outputs
    }

    fn through<const A: usize, const B: usize, const C: usize>(
        routine: &(impl Routine + ?Sized),
        a: &[Self; A],
        b: &[Self; B],
    ) -> [Self; C] {
        let (mut outputs, mut pass) = ([Self::from(0.0); C], [Slopes::from(0.0); C]);
        for first in (0..N.max(1)).step_by(Slopes::from(0.0).slopes.len()) {
            let part = |x: Self| Slopes {
                value: x.value,
                slopes: from_fn(|i| x.slopes.get(first + i).copied().unwrap_or(0.0)),
                varies: x.varies,
            };
            routine.dual([&a.map(part), &b.map(part)], &mut pass);
            for (output, pass) in outputs.iter_mut().zip(&pass) {
                (output.value, output.varies) = (pass.value, pass.varies);
                for (slope, found) in output.slopes[first..].iter_mut().zip(pass.slopes) {
                    *slope = found;
                }
            }
        }
        outputs
    }

    #[inline]
    fn row(self, table: &Table) -> [Self; 2] {
        self.value().row(table).map(Self::from)
    }
}

/// `a b + c`. Out of line, it can afford a branch for a constant `b`, which halves its work.
#[inline(never)]
fn fused<const N: usize>(a: &Dual<N>, b: &Dual<N>, c: &Dual<N>) -> Dual<N> {
    match b.varies {
        true => *a * *b + *c,
        false => *a * b.value + *c,
    }
}

/// Adds to `outputs` their derivatives through `inputs`, by central differences of `function`.
fn chain_differences<const N: usize, const A: usize, const C: usize>(
    outputs: &mut [Dual<N>; C],
    inputs: &[Dual<N>; A],
    function: impl Fn(&[f64; A]) -> [f64; C],
) {
    for (i, &input) in inputs.iter().enumerate() {
        if !input.varies {
            continue;
        }
        let step = 1e-6 * (1.0 + input.value().abs());
        let [ahead, behind] = [step, -step].map(|offset| {
            let mut moved = inputs.map(Dual::value);
            moved[i] += offset;
            function(&moved)
        });
        for (j, output) in outputs.iter_mut().enumerate() {
            *output += (input - input.value()) * ((ahead[j] - behind[j]) / (2.0 * step));
        }
    }
}
