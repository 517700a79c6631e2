//! Keeping the traffic and the detour up to date from step to step.

use shield_mppi_shield::Source;
use shield_mppi_track::{Locator, Track};

use super::Race;
use crate::backup::Braking;
use crate::line::Outlook;
use crate::state::index::LATERAL;
use crate::{Sighting, State};

impl Race {
    /// Takes what was `seen` at `times[0]` by a car in `x`, for a command that acts from `times[1]` on.
    /// Says whether any of it is new.
    pub(crate) fn see(&mut self, seen: &[Sighting], x: &State, times: [f64; 2]) -> bool {
        let road = &self.venue.road;
        let along = |track: &Track| {
            let [east, north] = road.track.position(road.origin(), x[LATERAL]);
            let mut locator = Locator::at(track, road.on_track(road.origin()), 0.0, 0.0);
            locator.update(track, east, north, f64::NAN).s
        };
        self.traffic.observe(seen, times, along)
    }

    /// Plans the detour from `x` again: once in each step of the model, and whenever there `is_news`.
    pub(crate) fn find_way(&mut self, x: &State, is_news: bool) {
        let is_due = self.traffic.now - self.traffic.forecast.made > 0.95 * self.car.dt;
        if !(is_news || is_due) || (self.traffic.is_idle() && !self.detour.is_active()) {
            return;
        }
        let outlook = Outlook {
            venue: &self.venue,
            line: &self.line,
            car: &self.car,
            state: x,
            caution: self.detour.caution(self.caution),
            horizon: self.horizon,
            spare: self.spare(),
            berth: self.least_margin + self.berth.unwrap_or(self.least_margin),
        };
        self.tactician
            .plan(&outlook, &mut self.traffic, &mut self.detour);
    }

    /// The backup whose law the guard's last continuation follows.
    pub(crate) fn earlier_backup(&self) -> Braking<'_> {
        let mut backup = self.backup();
        backup.laws.detour = &self.proved;
        backup
    }

    /// Notes where the guard's last command came from.
    pub(crate) fn commit(&mut self, source: Source) {
        if !matches!(source, Source::LastPlan | Source::Stop) {
            self.proved.follow(&self.detour);
        }
    }

    pub(crate) fn forget_traffic(&mut self) {
        self.traffic.reset();
        self.detour.clear();
    }
}
