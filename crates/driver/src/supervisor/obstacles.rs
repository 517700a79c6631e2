//! The obstacles that were last seen, which come apart from the poses.

use shield_mppi_racing::Sighting;

use super::stop::Stop;

/// Seconds over which a sighting is moved to a pose's time. After that the pilot's memory takes over.
const LIFE: f64 = 0.2;

#[derive(Debug, Default)]
pub(super) struct Obstacles {
    t: f64,
    seen: Vec<Sighting>,
}

impl Obstacles {
    /// Takes what was `seen` at `t`, unless there is no telling where that is `now`.
    pub fn observe(&mut self, t: f64, seen: &[Sighting], now: f64) -> Result<(), Stop> {
        if !(-LIFE..=LIFE).contains(&(now - t)) {
            return Err(Stop::ObstacleClock(t - now));
        }
        self.t = t;
        seen.clone_into(&mut self.seen);
        Ok(())
    }

    /// Where they are at `t`, if they were seen about then.
    pub fn at(&self, t: f64) -> Vec<Sighting> {
        let since = t - self.t;
        let moved = |it: &Sighting| {
            let place = [it.x + since * it.vx, it.y + since * it.vy];
            Sighting::new(place, [it.vx, it.vy], it.radius)
        };
        let fresh = self.seen.iter().filter(|_| since.abs() <= LIFE);
        fresh.map(moved).collect()
    }
}
