//! What a caller wants from a table: columns, their names and their units.

use std::f64::consts::{PI, TAU};

use super::names::{Match, aliases};

/// The columns to read from a table.
#[derive(Debug, Clone, Copy)]
pub struct Schema<'a> {
    /// The wanted columns. Any others in the file are ignored.
    pub columns: &'a [Column],
    /// What the columns are when there is no header: the order with as many entries as the file has
    /// columns is used. An entry is a column's first name; any other text marks a column to ignore.
    pub orders: &'a [&'a [&'a str]],
}

impl Schema<'_> {
    /// The first name of the column that `name` stands for, as it would in a header, and the factor
    /// that takes its values to SI units.
    #[must_use]
    pub fn find(&self, name: &str) -> Option<(&'static str, f64)> {
        let found = Match::of(name, 0, self, &aliases(self))?;
        let factor = found.column.quantity.factor(&found.unit)?;
        Some((found.column.name(), factor))
    }

    pub(super) fn required(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| column.required)
    }

    /// A header to show in messages.
    pub(super) fn example(&self) -> String {
        match self.orders.first() {
            Some(order) => order.join(","),
            None => self
                .required()
                .map(Column::name)
                .collect::<Vec<_>>()
                .join(","),
        }
    }
}

/// One wanted column.
///
/// Its names match a header cell whatever the letter case, spaces and punctuation, and with a unit
/// after them: `yaw_rate` matches `YawRate`, `yaw rate [deg/s]` and `yaw_rate_radps`. The path of a
/// message's field matches by its last two parts: `position_x` matches `field.pose.position.x`.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    pub(super) names: &'static [&'static str],
    pub(super) quantity: Quantity,
    pub(super) required: bool,
}

impl Column {
    /// A column with a number in every row. The first name is its own, the rest are aliases.
    ///
    /// # Panics
    /// If `names` is empty.
    #[must_use]
    pub const fn required(names: &'static [&'static str], quantity: Quantity) -> Self {
        assert!(!names.is_empty(), "a column needs a name");
        Self {
            names,
            quantity,
            required: true,
        }
    }

    /// A column that may be absent or have empty cells.
    ///
    /// # Panics
    /// If `names` is empty.
    #[must_use]
    pub const fn optional(names: &'static [&'static str], quantity: Quantity) -> Self {
        Self {
            required: false,
            ..Self::required(names, quantity)
        }
    }

    pub(super) fn name(&self) -> &'static str {
        self.names[0]
    }
}

/// What a column measures, which decides the units that a header may give for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// A pure number, converted from percent.
    Number,
    /// Metres, converted from mm, cm, km, ft and in.
    Length,
    /// Seconds, converted from ms, us and ns.
    Time,
    /// Radians, converted from degrees.
    Angle,
    /// Metres per second, converted from km/h and mph.
    Speed,
    /// Radians per second, converted from deg/s and rpm.
    AngularSpeed,
    /// A latitude or longitude, which stays in degrees.
    Degrees,
}

impl Quantity {
    pub(super) fn si_unit(self) -> &'static str {
        match self {
            Self::Number => "a pure number",
            Self::Length => "m",
            Self::Time => "s",
            Self::Angle => "rad",
            Self::Speed => "m/s",
            Self::AngularSpeed => "rad/s",
            Self::Degrees => "degrees",
        }
    }

    /// The factor to SI from a unit in lower case without punctuation.
    pub(super) fn factor(self, unit: &str) -> Option<f64> {
        Some(match (self, unit) {
            (_, "")
            | (Self::Number, "1" | "11" | "1to1" | "01" | "norm" | "normalised" | "normalized")
            | (Self::Length, "m" | "meter" | "meters" | "metre" | "metres")
            | (Self::Time, "s" | "sec" | "secs" | "second" | "seconds")
            | (Self::Angle, "rad" | "radian" | "radians")
            | (Self::Degrees, "deg" | "degree" | "degrees" | "degn" | "dege" | "dd" | "wgs84")
            | (Self::Speed, "ms" | "mps" | "ms1" | "msec")
            | (Self::AngularSpeed, "rads" | "radps" | "rads1" | "radsec" | "1s") => 1.0,
            (Self::Number, "percent" | "pct") | (Self::Length, "cm") => 1e-2,
            (Self::Length, "mm") | (Self::Time, "ms" | "msec") => 1e-3,
            (Self::Length, "km") => 1e3,
            (Self::Length, "ft" | "feet") => 0.3048,
            (Self::Length, "in" | "inch" | "inches") => 0.0254,
            (Self::Time, "us" | "usec") => 1e-6,
            (Self::Time, "ns" | "nsec") => 1e-9,
            (Self::Angle, "deg" | "degree" | "degrees")
            | (Self::AngularSpeed, "degs" | "degps" | "dps" | "degsec") => PI / 180.0,
            (Self::Degrees, "rad" | "radian" | "radians") => 180.0 / PI,
            (Self::Speed, "kmh" | "kph" | "kmph") => 1.0 / 3.6,
            (Self::Speed, "mph") => 0.44704,
            (Self::AngularSpeed, "rpm") => TAU / 60.0,
            _ => return None,
        })
    }
}
