//! What the planners with a nominal twin of the car share.

use shield_mppi_baselines::Lqr;
use shield_mppi_racing::index::PROGRESS;
use shield_mppi_racing::{InvalidSetting, Race, State};

use super::by_state;

/// A twin that is more seconds of driving than this from the car is no guide to it.
const LONGEST_LEAD: f64 = 1.0;

/// The tracker that a section's `tracking`, `progress` and `control` describe.
pub(super) fn regulator(
    tracking: [f64; 5],
    progress: f64,
    control: [f64; 2],
) -> Result<Lqr<9, 2>, InvalidSetting> {
    for weight in tracking {
        InvalidSetting::within("tracking", weight, 0.0, 1e9)?;
    }
    for weight in control {
        InvalidSetting::within("control", weight, 1e-6, 1e9)?;
    }
    InvalidSetting::within("progress", progress, 0.0, 1e9)?;
    let mut weights = by_state(tracking);
    weights[PROGRESS] = progress;
    Lqr::new(weights, control, weights)
}

/// The origin that a twin's progress counts from.
pub(super) struct Origin(f64);

impl Origin {
    pub fn of(race: &Race) -> Self {
        Self(race.origin())
    }

    /// Makes the `twin` count from the race's origin. Returns it if it has lost the car in `state`.
    pub fn follow<'a>(
        &mut self,
        race: &Race,
        twin: Option<&'a mut State>,
        state: &State,
        elapsed: f64,
    ) -> Option<&'a mut State> {
        let moved = race.origin() - std::mem::replace(&mut self.0, race.origin());
        let twin = twin?;
        twin[PROGRESS] -= moved;
        let reach = (LONGEST_LEAD + elapsed) * race.weights().target_speed.max(1.0);
        ((twin[PROGRESS] - state[PROGRESS]).abs() > reach).then_some(twin)
    }
}
