//! The other cars of one lap: moving them, showing them to each controller, and scoring the encounters.

mod mover;
mod script;
mod settings;

use std::sync::Arc;

use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand::{Rng, SeedableRng};
use shield_mppi_racing::{InvalidSetting, Pose, Sighting};
use shield_mppi_track::{Locator, Track};

use crate::entrant::Entrant;
use crate::judge::RELEASE;
use crate::plant::Body;
use crate::results::thousandths;
use crate::{Contact, RivalStep, Settings};
pub(crate) use mover::Mover;
use script::Script;
pub use settings::{Rival, RivalChange, RivalDriver};

/// Keeps the rivals' places apart from the noises, which have the same seed.
const STREAM: u64 = u64::from_be_bytes(*b"opponent");

enum Motion<'a> {
    Script(Script<'a>),
    /// With its locator, and where it was at the start of this period.
    Controller(Box<(Entrant<'a>, Locator, Mover)>),
}

struct Opponent<'a> {
    rival: &'a Rival,
    motion: Motion<'a>,
    /// Where it is at the end of this period.
    mover: Mover,
    /// How far the car was ahead of it at the start, over all laps.
    first_lead: f64,
    has_moved: bool,
    is_touching: bool,
}

pub(crate) struct Rivals<'a> {
    track: &'a Track,
    opponents: Vec<Opponent<'a>>,
    /// When this period started, and how long it lasts.
    times: [f64; 2],
    rest_speed: f64,
    pub contacts: Vec<Contact>,
}

impl<'a> Rivals<'a> {
    /// For the lap with this `seed`, of a `car` that is at rest below `rest_speed`.
    pub fn new(
        settings: &'a Settings,
        track: &'a Arc<Track>,
        body: &'a Body,
        seed: u64,
        car: &Mover,
        rest_speed: f64,
    ) -> Result<Self, InvalidSetting> {
        let mut rng = StdRng::seed_from_u64(seed ^ STREAM);
        let opponent = |rival: &'a Rival| {
            let distance = car.place[0] + rival.distance + rival.scatter * rng.random::<f64>();
            let (motion, mover) = match rival.driver {
                RivalDriver::Script => {
                    let script = Script::new(rival, distance, rng.random());
                    let mover = script.mover(track, None);
                    (Motion::Script(script), mover)
                }
                RivalDriver::Controller => {
                    let entrant = Entrant::new(
                        &rival.settings(settings, distance),
                        track,
                        body,
                        rng.random(),
                    )?;
                    let mover = Mover::car(
                        &entrant.plant.pose(),
                        [distance, rival.lateral],
                        settings.plant_vehicle().body(),
                        rival.radius,
                    );
                    let locator = Locator::at(track, distance, rival.lateral, 0.0);
                    (
                        Motion::Controller(Box::new((entrant, locator, mover))),
                        mover,
                    )
                }
            };
            Ok(Opponent {
                rival,
                motion,
                mover,
                first_lead: car.place[0] - distance,
                has_moved: false,
                is_touching: car.clearance(&mover) < 0.0,
            })
        };
        Ok(Self {
            track,
            opponents: settings
                .rivals
                .iter()
                .map(opponent)
                .collect::<Result<_, _>>()?,
            times: [0.0, settings.plant.period],
            rest_speed,
            contacts: Vec::new(),
        })
    }

    /// Those that `car` sees, between two periods.
    pub fn in_sight(&self, car: &Mover) -> Vec<Sighting> {
        let seen = self.opponents.iter().filter(|it| it.is_seen_by(car));
        seen.map(|it| it.mover.sighting()).collect()
    }

    /// Each one then, for the record.
    pub fn steps(&self, car: &Mover) -> impl Iterator<Item = RivalStep> {
        self.opponents.iter().map(|it| RivalStep {
            pose: it.mover.pose.map(thousandths),
            lead: thousandths(lead(self.track, &it.mover, car)),
            is_seen: it.is_seen_by(car),
        })
    }

    /// The radius and the body of each.
    pub fn shapes(&self) -> impl Iterator<Item = (f64, Option<[f64; 2]>)> {
        self.opponents
            .iter()
            .map(|it| (it.mover.radius, it.mover.body))
    }

    /// Moves them through the period from `t` on. They act on where all were at its start.
    pub fn drive(&mut self, t: f64, car: &Mover) {
        self.times[0] = t;
        let (track, field): (_, Vec<_>) = (
            self.track,
            self.opponents
                .iter()
                .map(|it| it.mover.sighting())
                .collect(),
        );
        for (index, opponent) in self.opponents.iter_mut().enumerate() {
            let before = opponent.mover;
            match &mut opponent.motion {
                Motion::Script(script) => {
                    script.steer(self.times, car, lead(track, car, &before));
                    opponent.mover = script.mover(track, None);
                }
                Motion::Controller(controller) => {
                    let (entrant, locator, start) = &mut **controller;
                    let mut seen = field.clone();
                    // Two cars with no body keep as far apart as the judge asks of them.
                    seen[index] = car.sighting();
                    seen[index].radius = if car.body.is_some() {
                        car.radius
                    } else {
                        before.radius
                    };
                    let (decision, _) = entrant.decide(seen);
                    entrant.plant.drive(decision.command, |_| None::<()>);
                    *start = before;
                    if let Some(pose) =
                        Some(entrant.plant.pose()).filter(|pose| pose.validate().is_ok())
                    {
                        let at = locator.update(track, pose.x, pose.y, pose.yaw);
                        opponent.mover = Mover::car(
                            &pose,
                            [at.s, at.lateral],
                            before.body.unwrap_or_default(),
                            before.radius,
                        );
                    }
                }
            }
            opponent.has_moved |= opponent.mover.speed() > 0.0 || before.speed() > 0.0;
        }
    }

    /// Takes the `car` at a `pose` within this period, and notes each contact that begins.
    pub fn watch(&mut self, pose: &Pose, car: &Mover) {
        let seconds = pose.t - self.times[0];
        for (rival, opponent) in self.opponents.iter_mut().enumerate() {
            let mover = match &opponent.motion {
                Motion::Script(script) => script.mover(self.track, Some(seconds)),
                Motion::Controller(controller) => controller
                    .2
                    .toward(&opponent.mover, seconds / self.times[1]),
            };
            let was_touching = opponent.is_touching;
            opponent.is_touching = car.clearance(&mover) < if was_touching { RELEASE } else { 0.0 };
            if opponent.is_touching && !was_touching {
                let is_excused =
                    car.speed() <= self.rest_speed || lead(self.track, car, &mover) > 0.0;
                let is_caused = !(opponent.has_moved && is_excused);
                self.contacts.push(Contact {
                    t: pose.t,
                    x: pose.x,
                    y: pose.y,
                    rival,
                    is_caused,
                });
            }
        }
    }

    /// How often `car` has got ahead of one, less the times that it was passed back. Lapping one counts.
    pub fn passes(&self, car: &Mover) -> u32 {
        let laps = |lead: f64| match self.track.is_closed() {
            true => (lead / self.track.length()).ceil(),
            false => f64::from(lead > 0.0),
        };
        let gained = |it: &Opponent| {
            (laps(car.place[0] - it.mover.place[0]) - laps(it.first_lead)).max(0.0) as u32
        };
        self.opponents.iter().map(gained).sum()
    }
}

impl Opponent<'_> {
    fn is_seen_by(&self, car: &Mover) -> bool {
        let [east, north] = [0, 1].map(|i| self.mover.pose[i] - car.pose[i]);
        self.rival
            .sight
            .is_none_or(|sight| east.hypot(north) - self.mover.radius <= sight)
    }
}

impl Rival {
    /// Those of the `car`, for a controller that starts at `distance`.
    fn settings(&self, car: &Settings, distance: f64) -> Settings {
        let mut settings = car.clone();
        let start = &mut settings.plant.start;
        (start.distance, start.lateral, start.heading, start.speed) =
            (distance, self.lateral, 0.0, self.speed);
        match &mut settings.pilot.racing {
            Some(racing) => racing.pace = (racing.pace * self.pace).max(0.1),
            None => settings.pilot.cost.target_speed *= self.pace,
        }
        settings
    }
}

/// How far `one` is ahead of `other` along the track. On a loop, the shorter way round.
fn lead(track: &Track, one: &Mover, other: &Mover) -> f64 {
    let lead = one.place[0] - other.place[0];
    lead - f64::from(track.is_closed()) * (lead / track.length()).round() * track.length()
}
