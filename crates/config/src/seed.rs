//! A seed in TOML, whose integers stop at 2⁶³ − 1. A larger seed is a string of digits.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use toml::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Seed(pub u64);

impl From<Seed> for Value {
    fn from(Seed(seed): Seed) -> Self {
        i64::try_from(seed).map_or_else(|_| seed.to_string().into(), Self::Integer)
    }
}

impl Serialize for Seed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Value::from(*self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Seed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Value::deserialize(deserializer)?;
        let seed = match &value {
            Value::Integer(seed) => u64::try_from(*seed).ok(),
            Value::String(digits) => digits.parse().ok(),
            _ => None,
        };
        seed.map(Self)
            .ok_or_else(|| D::Error::custom(format_args!("{value}, expected u64")))
    }
}
