//! Look-up tables that every kind of number can read.

use crate::{InvalidSetting, Real};

/// A piecewise-linear function of one variable, sampled on a uniform grid.
///
/// A look-up takes the same time whatever the table's length.
///
/// ```
/// use shield_mppi_dynamics::Table;
///
/// let table = Table::periodic(0.0, 2.0, &[0.0, 10.0])?;
/// assert_eq!(table.at(1.0), 5.0);
/// assert_eq!(table.with_slope(7.0), (5.0, -5.0));
/// # Ok::<(), shield_mppi_dynamics::InvalidSetting>(())
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    start: f64,
    per_unit: f64,
    periodic: bool,
    /// The number of rows, and one over it.
    rows: [f64; 2],
    /// The value of a constant function.
    level: Option<f64>,
    /// Each value and the rise to the next. A constant function has one row.
    exact: Vec<[f64; 2]>,
    /// The values, then the one beyond the end so often that a window from any row fits.
    single: Vec<f32>,
}

impl Table {
    /// Lanes index in `f32`, which counts exactly up to here.
    const MAX_ROWS: f64 = (1 << 24) as f64;

    /// `values[i]` at `start + i * spacing`, and the end values beyond the ends.
    pub fn clamped(start: f64, spacing: f64, values: &[f64]) -> Result<Self, InvalidSetting> {
        Self::new(start, spacing, values, false)
    }

    /// `values[i]` at `start + i * spacing`, repeating with period `values.len() * spacing`.
    pub fn periodic(start: f64, spacing: f64, values: &[f64]) -> Result<Self, InvalidSetting> {
        Self::new(start, spacing, values, true)
    }

    fn new(
        start: f64,
        spacing: f64,
        values: &[f64],
        periodic: bool,
    ) -> Result<Self, InvalidSetting> {
        InvalidSetting::require("start", start, true, "finite")?;
        InvalidSetting::positive("spacing", spacing)?;
        let mut table = Self {
            start,
            per_unit: spacing.recip(),
            periodic,
            rows: [1.0; 2],
            level: None,
            exact: Vec::with_capacity(values.len()),
            single: Vec::with_capacity(values.len() + crate::simd::WINDOW),
        };
        table.assign(values)?;
        Ok(table)
    }

    /// Replaces the values. It allocates only for more values than it has ever had.
    pub fn assign(&mut self, values: &[f64]) -> Result<(), InvalidSetting> {
        InvalidSetting::within("values.len()", values.len() as f64, 1.0, Self::MAX_ROWS)?;
        if let Some(&value) = values.iter().find(|value| !value.is_finite()) {
            InvalidSetting::require("values", value, true, "finite")?;
        }
        let varies = values.iter().any(|&value| value != values[0]);
        let values = if varies { values } else { &values[..1] };
        let beyond = values[if self.periodic { 0 } else { values.len() - 1 }];
        let next = values.iter().skip(1).chain([&beyond]);
        self.rows = [values.len() as f64, (values.len() as f64).recip()];
        self.level = (!varies).then_some(values[0]);
        self.exact.clear();
        self.exact
            .extend(values.iter().zip(next).map(|(&a, b)| [a, b - a]));
        let padded = values.iter().chain([&beyond; crate::simd::WINDOW]);
        self.single.clear();
        self.single.extend(padded.map(|&value| value as f32));
        Ok(())
    }

    /// The function at `x`.
    #[inline(always)]
    pub fn at<R: Real>(&self, x: R) -> R {
        self.with_slope(x).0
    }

    /// The function and its slope at `x`.
    #[inline(always)]
    pub fn with_slope<R: Real>(&self, x: R) -> (R, R) {
        if let Some(value) = self.level {
            return (x.constant(value), x.constant(0.0));
        }
        // A kernel has dozens of look-ups. Inlined, they would double its size for no gain.
        x.apart(
            #[inline(always)]
            || self.interpolate(x),
        )
    }

    /// [`with_slope`](Self::with_slope) without a call. That is faster, and takes longer to compile, so
    /// keep it for the look-up that matters most.
    #[inline(always)]
    pub fn with_slope_inlined<R: Real>(&self, x: R) -> (R, R) {
        match self.level {
            Some(value) => (x.constant(value), x.constant(0.0)),
            None => self.interpolate(x),
        }
    }

    #[inline(always)]
    fn interpolate<R: Real>(&self, x: R) -> (R, R) {
        let ([rows, per_row], zero) = (self.rows, x.constant(0.0));
        let mut position = (x - self.start) * self.per_unit;
        let (mut index, mut per_unit) = (position.floor(), x.constant(self.per_unit));
        if !position.is_within(rows) {
            if self.periodic {
                position = ((position * per_row).floor()).mul_add(x.constant(-rows), position);
            } else {
                per_unit = position.if_less(zero, zero, per_unit);
            }
            position = position.at_least(0.0).at_most(rows);
            index = position.floor().at_most(rows - 1.0);
        }
        let [value, rise] = index.row(self);
        (rise.mul_add(position - index, value), rise * per_unit)
    }

    #[inline(always)]
    pub(crate) fn exact_row(&self, index: usize) -> [f64; 2] {
        self.exact[index.min(self.exact.len() - 1)]
    }

    #[inline(always)]
    pub(crate) fn singles(&self) -> &[f32] {
        &self.single
    }
}
