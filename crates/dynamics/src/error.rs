//! The error of every constructor that takes settings.

/// A setting outside its range. Constructors refuse such values; none is corrected silently.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{name}` is {value}, but must be {requirement}")]
#[non_exhaustive]
pub struct InvalidSetting {
    /// The field or key at fault.
    pub name: String,
    /// The value that was refused, as text.
    pub value: String,
    /// What would be accepted.
    pub requirement: String,
}

impl InvalidSetting {
    /// Refuses `value` as the setting `name`.
    pub fn new(name: &str, value: impl std::fmt::Display, requirement: impl Into<String>) -> Self {
        Self {
            name: name.to_owned(),
            value: value.to_string(),
            requirement: requirement.into(),
        }
    }

    /// Accepts a finite `value` for which `holds` is true.
    pub fn require(name: &str, value: f64, holds: bool, requirement: &str) -> Result<(), Self> {
        if holds && value.is_finite() {
            Ok(())
        } else {
            Err(Self::new(name, value, requirement))
        }
    }

    /// Accepts a finite `value` above zero.
    pub fn positive(name: &str, value: f64) -> Result<(), Self> {
        Self::require(name, value, value > 0.0, "a finite number above 0")
    }

    /// Accepts a finite `value` of zero or more.
    pub fn non_negative(name: &str, value: f64) -> Result<(), Self> {
        Self::require(name, value, value >= 0.0, "a finite number, 0 or more")
    }

    /// Accepts a `value` from `low` to `high`, both included.
    pub fn within(name: &str, value: f64, low: f64, high: f64) -> Result<(), Self> {
        if (low..=high).contains(&value) {
            Ok(())
        } else {
            Err(Self::new(name, value, format!("from {low} to {high}")))
        }
    }

    /// The same refusal under the name that the caller's own user knows.
    #[must_use]
    pub fn renamed(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }
}
