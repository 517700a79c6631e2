//! Judging a lap with rivals against the guarantee.
//!
//! A command may be unsafe if a rival has only just come into sight or ceased to be behind. That holds
//! for one that stands too, since the car cannot know that it will not start. Otherwise the command
//! stays safe, and while it is safe the car hits nothing that it sees.

use shield_mppi_sim::{LapRecord, Rival, Settings};
use shield_mppi_track::Track;

pub(crate) struct Encounters<'a> {
    lap: &'a LapRecord,
    /// Whether each rival ever moves.
    moves: Vec<bool>,
    /// Whether those that do keep to the assumptions, which are made in track coordinates.
    pub is_fair: bool,
    /// The length of the car, and that of the loop.
    length: f64,
    lap_length: f64,
}

impl<'a> Encounters<'a> {
    pub fn new(lap: &'a LapRecord, settings: &Settings, track: &Track) -> Self {
        let moves = |rival: &Rival| rival.speed != 0.0 || !rival.changes.is_empty();
        let car = &settings.pilot.vehicle;
        Self {
            lap,
            moves: settings.rivals.iter().map(moves).collect(),
            is_fair: settings
                .rivals
                .iter()
                .all(|rival| !moves(rival) || has_one_place(rival, track)),
            length: car.body()[0].max(car.front_length + car.rear_length),
            lap_length: if track.is_closed() {
                track.length()
            } else {
                f64::INFINITY
            },
        }
    }

    /// Whether a rival that the step before could not answer for has come at `step`.
    pub fn is_surprise(&self, step: usize) -> bool {
        let own = &self.lap.steps[step].pose;
        // One that moves behind a car that is going the wrong way does not keep out of its way.
        let goes_back =
            self.lap.steps[step].distance < self.lap.steps[step.saturating_sub(1)].distance;
        let surprises = |(rival, &moves): (&shield_mppi_sim::RivalPath, &bool)| {
            let [before, now] = [rival.steps[step.saturating_sub(1)], rival.steps[step]];
            let is_near =
                (now.pose[0] - own.x).hypot(now.pose[1] - own.y) < rival.radius + 3.0 * self.length;
            let has_lapped = (now.lead - before.lead).abs() > 0.5 * self.lap_length;
            (now.is_seen && !before.is_seen)
                || (before.lead < 0.0 && (is_near || (moves && goes_back)))
                || has_lapped
        };
        !self.is_fair || self.lap.rivals.iter().zip(&self.moves).any(surprises)
    }

    /// Whether the car hit a rival that it saw ahead, or standing, after a command that was reported safe.
    pub fn has_hit(&self) -> bool {
        self.lap
            .contacts
            .iter()
            .filter(|contact| contact.is_caused)
            .any(|contact| {
                let step = self
                    .lap
                    .steps
                    .partition_point(|step| step.pose.t < contact.t)
                    .saturating_sub(1);
                let rival = self.lap.rivals[contact.rival].steps[step];
                let is_covered = !self.moves[contact.rival] || (self.is_fair && rival.lead > 0.0);
                self.lap.steps[step].status.passed() && rival.is_seen && is_covered
            })
    }
}

/// Whether the track coordinates of every point that `rival` may get to are those of its script.
fn has_one_place(rival: &Rival, track: &Track) -> bool {
    let laterals = rival.changes.iter().filter_map(|change| change.lateral);
    let widest = laterals.fold(rival.lateral.abs(), |most, lateral| most.max(lateral.abs()));
    let is_found = |s: f64, lateral: f64| {
        let [x, y] = track.position(s, lateral);
        (track.locate(x, y).s - s).abs() < 0.1 * track.spacing()
    };
    // An open road goes on beyond its ends, and may meet itself there.
    let beyond = if track.is_closed() { 0 } else { 100 };
    let rows = -beyond..(track.length() / track.spacing()) as i32 + beyond;
    let mut places = rows.map(|row| (f64::from(row) + 0.5) * track.spacing());
    widest < 0.8 * track.min_radius()
        && places.all(|s| {
            [-1.1, 0.0, 1.1]
                .into_iter()
                .all(|side| is_found(s, side * widest))
        })
}
