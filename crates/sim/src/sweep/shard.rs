//! One of several equal parts of a sweep.

use std::str::FromStr;

use shield_mppi_racing::InvalidSetting;

/// Part `I` of `N`, parsed from `I/N`: every `N`th lap of a sweep, so that the parts take equally long.
///
/// `0/N` is the same part as `N/N`, so job numbers from 0 and from 1 both cover the sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 1 to `count`.
    number: usize,
    count: usize,
}

impl Shard {
    /// The whole sweep.
    pub const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    /// Whether this part has the lap with this place among all the sweep's laps.
    pub(super) fn has(self, place: usize) -> bool {
        place % self.count == self.number - 1
    }

    pub(super) fn name(self) -> String {
        format!("shard-{}-of-{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = InvalidSetting;

    fn from_str(text: &str) -> Result<Self, InvalidSetting> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
        match numbers {
            Some((0, count @ 1..)) => Ok(Self {
                number: count,
                count,
            }),
            Some((number @ 1.., count)) if number <= count => Ok(Self { number, count }),
            _ => Err(InvalidSetting::new(
                "shard",
                text,
                "I/N with I from 1 to N, such as 2/8",
            )),
        }
    }
}
