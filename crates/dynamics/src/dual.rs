//! Dual numbers: forward-mode derivatives of anything written over [`Real`].

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use num_dual::{DualNum, DualSVec64};

use crate::real::sealed::Sealed;
use crate::{Real, Table};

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
pub struct Dual<const N: usize>(DualSVec64<N>);

impl<const N: usize> Dual<N> {
    /// Variable number `index` at `value`. An index of `N` or more gives a constant.
    #[inline]
    pub fn variable(value: f64, index: usize) -> Self {
        let constant = DualSVec64::from_re(value);
        Self(if index < N {
            constant.derivative(index)
        } else {
            constant
        })
    }

    /// All `N` variables at `values`.
    pub fn variables(values: [f64; N]) -> [Self; N] {
        from_fn(|i| Self::variable(values[i], i))
    }

    /// The value without its derivatives.
    #[inline]
    pub fn value(self) -> f64 {
        self.0.re
    }

    /// The partial derivative along each variable.
    pub fn gradient(self) -> [f64; N] {
        self.0.eps.0.map_or([0.0; N], |eps| from_fn(|i| eps[i]))
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    #[inline]
    fn from(value: f64) -> Self {
        Self(DualSVec64::from_re(value))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<const N: usize> $trait for Dual<N> {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<const N: usize> $trait<f64> for Dual<N> {
            type Output = Self;
            #[inline]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<const N: usize> AddAssign for Dual<N> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const N: usize> Sealed for Dual<N> {}

impl<const N: usize> Real for Dual<N> {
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

    fn floor(self) -> Self {
        self.value().floor().into()
    }

    fn sqrt(self) -> Self {
        if self.value() == 0.0 {
            0.0.into()
        } else {
            Self(self.0.sqrt())
        }
    }

    fn recip(self) -> Self {
        Self(self.0.recip())
    }

    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.0.sin_cos();
        (Self(sin), Self(cos))
    }

    fn atan(self) -> Self {
        Self(self.0.atan())
    }

    fn exp(self) -> Self {
        Self(self.0.exp())
    }

    fn ln(self) -> Self {
        Self(self.0.ln())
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

    #[inline]
    fn row(self, table: &Table) -> [Self; 2] {
        self.value().row(table).map(Self::from)
    }
}

/// Adds to `outputs` their derivatives through `inputs`, by central differences of `function`.
fn chain_differences<const N: usize, const A: usize, const C: usize>(
    outputs: &mut [Dual<N>; C],
    inputs: &[Dual<N>; A],
    function: impl Fn(&[f64; A]) -> [f64; C],
) {
    for (i, &input) in inputs.iter().enumerate() {
        if input.0.eps.0.is_none() {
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
