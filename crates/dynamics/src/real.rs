//! The number trait that models, costs and barriers are written over.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use crate::{Grid, Routine, Table, scalar};

pub(crate) mod sealed {
    pub trait Sealed {
        /// Whether all of it is 0 or more, and below `end`.
        fn is_within(&self, end: f64) -> bool;

        /// `work()`, which on lanes is a call. Mark the closure `#[inline(always)]`.
        #[inline(always)]
        fn apart<T>(&self, work: impl FnOnce() -> T) -> T {
            work()
        }

        /// `function(argument)`: inlined, unless this kind of number makes its code very long.
        #[inline(always)]
        fn call<X, Y>(function: &impl Fn(&X) -> Y, argument: &X) -> Y {
            function(argument)
        }
    }
}

/// A real number: an `f64`, a [`Dual`](crate::Dual), or [lanes](crate::simd) of `f32`.
///
/// Arithmetic works between two values, and with an `f64` on the right. Lanes cannot branch, so a
/// choice is made with [`if_less`](Real::if_less). Unlike the standard library's, `min`, `max` and
/// the clamps here keep a NaN, so that a fault cannot turn into a limit or into "safe".
///
/// Mark functions that are generic over `Real` with `#[inline(always)]`, and write `for` loops in
/// them instead of closures: only code inlined into the kernel gets the CPU's vector instructions.
///
/// `f64` and dual numbers use the standard library's functions, or ones as exact. The lanes' approximations are
/// listed in [`simd`](crate::simd).
pub trait Real:
    sealed::Sealed
    + Copy
    + Send
    + Sync
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
{
    /// `value` as the same kind of number as `self`, whose own value is ignored.
    fn constant(self, value: f64) -> Self;
    /// `then` where `self < other`, else `otherwise`, which includes a NaN on either side.
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    /// The magnitude.
    fn abs(self) -> Self;
    /// The greatest integer not above `self`.
    fn floor(self) -> Self;
    /// The square root. Its derivative at zero is taken as zero.
    fn sqrt(self) -> Self;
    /// The sine and cosine of an angle in radians.
    fn sin_cos(self) -> (Self, Self);
    /// The arctangent, in radians.
    fn atan(self) -> Self;
    /// The tangent of an angle in radians.
    fn tan(self) -> Self;
    /// The angle of the point (`x`, `self`), from −π to π. At the origin it and its derivatives are zero.
    fn atan2(self, x: Self) -> Self;
    /// The hyperbolic tangent.
    fn tanh(self) -> Self;
    /// `self` to the power `exponent`, for `self` of zero or more. Otherwise see [`powi`](Real::powi).
    fn powf(self, exponent: Self) -> Self;
    /// The exponential.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;

    /// Calls a plain `f64` function: lane by lane, or with central differences for a dual number.
    fn black_box<const A: usize, const B: usize, const C: usize>(
        a: &[Self; A],
        b: &[Self; B],
        function: impl Fn(&[f64; A], &[f64; B]) -> [f64; C],
    ) -> [Self; C];

    /// Calls `routine` with this kind of number. `a` is not empty.
    fn through<const A: usize, const B: usize, const C: usize>(
        routine: &(impl Routine + ?Sized),
        a: &[Self; A],
        b: &[Self; B],
    ) -> [Self; C];

    /// The value of row `self` of the table and the rise to the next; `self` is a whole number.
    #[doc(hidden)]
    fn row(self, table: &Table) -> [Self; 2];

    /// The function of `grid` in the cell with these whole numbers, at these shares of its sides.
    #[doc(hidden)]
    fn in_cell<const N: usize>(cells: &[Self; N], shares: &[Self; N], grid: &Grid<N>) -> Self;

    /// Runs `work` with the instruction set of this kind of number enabled. Mark the closure
    /// `#[inline(always)]`.
    ///
    /// This is optional. Round the body of a long function that is used in several places, it lets
    /// the compiler optimise that body once instead of in each place.
    #[inline(always)]
    fn vectorized<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// `self * factor + addend`, fused where that is faster.
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    /// `self * self`.
    #[inline(always)]
    fn squared(self) -> Self {
        self * self
    }

    /// `self` to a whole power, by multiplying.
    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        let (mut power, mut square) = (self.constant(1.0), self);
        let mut left = exponent.unsigned_abs();
        while left > 0 {
            if left & 1 == 1 {
                power = power * square;
            }
            (square, left) = (square * square, left >> 1);
        }
        if exponent < 0 { power.recip() } else { power }
    }

    /// `1 / self`.
    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    /// `1 / √self`, for a finite number of 2⁻¹²⁶ or more.
    #[inline(always)]
    fn recip_sqrt(self) -> Self {
        // The root and the division do not wait for each other.
        self.sqrt() * self.recip()
    }

    /// The sine of an angle in radians.
    #[inline(always)]
    fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// The cosine of an angle in radians.
    #[inline(always)]
    fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The smaller of the two, or NaN if either is.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    /// The greater of the two, or NaN if either is.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        let greater = self.if_less(other, other, self);
        // Only a NaN has a magnitude that is not above -1.
        self.constant(-1.0).if_less(other.abs(), greater, other)
    }

    /// `self`, raised to `low` if it is below.
    #[inline(always)]
    fn at_least(self, low: f64) -> Self {
        let low = self.constant(low);
        self.if_less(low, low, self)
    }

    /// `self`, lowered to `high` if it is above.
    #[inline(always)]
    fn at_most(self, high: f64) -> Self {
        let high = self.constant(high);
        high.if_less(self, high, self)
    }

    /// The polynomial with these coefficients, lowest power first, at `self`.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let mut sum = self.constant(if N == 0 { 0.0 } else { coefficients[N - 1] });
        for i in 2..=N {
            sum = sum.mul_add(self, self.constant(coefficients[N - i]));
        }
        sum
    }

    /// Each of `values` as the same kind of number as `self`.
    #[inline(always)]
    fn constants<const N: usize>(self, values: &[f64; N]) -> [Self; N] {
        let mut lifted = [self; N];
        for i in 0..N {
            lifted[i] = self.constant(values[i]);
        }
        lifted
    }
}

impl sealed::Sealed for f64 {
    #[inline(always)]
    fn is_within(&self, end: f64) -> bool {
        (0.0..end).contains(self)
    }
}

macro_rules! from_std {
    ($($name:ident -> $output:ty),*) => {$(
        #[inline(always)]
        fn $name(self) -> $output {
            f64::$name(self)
        }
    )*};
}

impl Real for f64 {
    from_std!(abs -> f64, sqrt -> f64);
    from_std!(atan -> f64, exp -> f64, ln -> f64, tan -> f64, tanh -> f64);

    #[inline(always)]
    fn atan2(self, x: f64) -> f64 {
        // Adding zero drops the sign of a zero, which lanes do not heed.
        f64::atan2(self + 0.0, x + 0.0)
    }

    #[inline(always)]
    fn powf(self, exponent: f64) -> f64 {
        // The standard library's makes 1 of some NaNs.
        if self >= 0.0 && !exponent.is_nan() {
            f64::powf(self, exponent)
        } else {
            f64::NAN
        }
    }

    #[inline(always)]
    fn in_cell<const N: usize>(cells: &[f64; N], shares: &[f64; N], grid: &Grid<N>) -> f64 {
        grid.in_one_cell(*cells, shares)
    }

    #[inline(always)]
    fn sin_cos(self) -> (f64, f64) {
        scalar::sin_cos(self)
    }

    #[inline(always)]
    fn floor(self) -> f64 {
        scalar::floor(self)
    }

    #[inline(always)]
    fn constant(self, value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn if_less(self, other: f64, then: f64, otherwise: f64) -> f64 {
        if self < other { then } else { otherwise }
    }

    #[inline(always)]
    fn black_box<const A: usize, const B: usize, const C: usize>(
        a: &[f64; A],
        b: &[f64; B],
        function: impl Fn(&[f64; A], &[f64; B]) -> [f64; C],
    ) -> [f64; C] {
        function(a, b)
    }

    #[inline(always)]
    fn through<const A: usize, const B: usize, const C: usize>(
        routine: &(impl Routine + ?Sized),
        a: &[f64; A],
        b: &[f64; B],
    ) -> [f64; C] {
        let mut outputs = [0.0; C];
        routine.exact([a, b], &mut outputs);
        outputs
    }

    #[inline(always)]
    fn row(self, table: &Table) -> [f64; 2] {
        table.exact_row(scalar::index(self))
    }
}
