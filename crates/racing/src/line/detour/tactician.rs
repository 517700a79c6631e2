//! Choosing for each obstacle whether to follow or to pass, and keeping to that choice.

use super::choice::{Choice, HASTES};
use super::draft::Draft;
use super::drawing::Drawing;
use super::stretch::{Outlook, Stretch};
use super::{Detour, Holdup, Path};
use crate::state::index::PROGRESS;
use crate::traffic::{Foe, MOST_FOES, Traffic};

/// The seconds that a car of size 1 looks ahead. A larger one looks further.
const FORESIGHT: f64 = 4.0;
/// A metre of trouble is as bad as so many metres of progress are good.
const TROUBLE: f64 = 180.0;
/// Giving up a side must gain this many nodes of progress, and any other change this many.
const LOYALTY: [f64; 2] = [7.0, 0.5];
/// So many of the obstacles that it meets are reconsidered each time, nearest first.
const RECONSIDERED: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Tactician {
    /// The last choice for each obstacle, by its id.
    choices: Vec<(u64, Choice)>,
    drawing: Drawing,
}

/// The best choices so far.
struct Search<'a> {
    stretch: &'a Stretch<'a>,
    drawing: &'a mut Drawing,
    seconds: f64,
    choices: [Choice; MOST_FOES],
    draft: Draft,
    /// The obstacles whose pass goes on from the last detour, as bits.
    known: u32,
}

impl Tactician {
    pub fn new() -> Self {
        Self {
            choices: Vec::with_capacity(MOST_FOES),
            drawing: Drawing::new(),
        }
    }

    /// Forecasts the `traffic` anew, and changes `detour` to suit it.
    pub fn plan(&mut self, outlook: &Outlook, traffic: &mut Traffic, detour: &mut Detour) {
        let (venue, handling, spacing) = (
            outlook.venue,
            &outlook.car.handling,
            traffic.forecast.spacing,
        );
        let (car, seconds) = (
            venue.road.origin() + outlook.state[PROGRESS],
            FORESIGHT * handling.size.sqrt().max(1.0),
        );
        // The nodes stay where they are on the road, so that the path does too.
        let start = ((car / spacing).floor() - 1.0) * spacing;
        let near = [venue.shape.half[0] + 2.0 * outlook.berth, outlook.berth];
        traffic.foresee(&venue.road, [start, car], seconds, near, &|s| {
            venue.space.widths(s)
        });
        let (stretch, foes) = (
            Stretch::new(outlook, traffic, detour),
            traffic.forecast.foes(),
        );
        let mut choices = [Choice::Follow; MOST_FOES];
        for (choice, foe) in choices.iter_mut().zip(foes) {
            *choice = self.last_choice(&stretch, foe);
        }
        let is_known = |foe: &Foe| {
            self.choices
                .iter()
                .any(|(id, last)| *id == foe.id && *last != Choice::Follow)
        };
        let known = foes
            .iter()
            .rev()
            .fold(0, |bits, foe| bits << 1 | u32::from(is_known(foe)));
        self.drawing.prepare(&stretch);
        let mut search = Search {
            draft: Draft::new(&stretch, &choices, seconds, &mut self.drawing),
            stretch: &stretch,
            drawing: &mut self.drawing,
            seconds,
            choices,
            known,
        };
        let (mut left, mut holdup) = (RECONSIDERED, None);
        for (index, foe) in foes.iter().enumerate() {
            if left > 0 && search.draft.met >> index & 1 == 1 {
                let has_room = search.reconsider(index);
                holdup =
                    holdup.or((search.choices[index] == Choice::Follow).then_some((foe, has_room)));
                left -= 1;
            }
        }
        let draft = search.draft;
        self.choices.clear();
        self.choices
            .extend(foes.iter().map(|foe| foe.id).zip(search.choices));

        if draft.met == 0
            && stretch
                .pins
                .iter()
                .all(|pin| pin.abs() < 0.1 * outlook.spare)
        {
            return detour.clear();
        }
        detour.take(&Path {
            start,
            caution: outlook.caution,
            rows: draft.rows,
        });
        detour.room = draft.room(&stretch, 1.2 * outlook.horizon);
        let (speed, slow) = (stretch.here(&draft.rows[2]), traffic.rules.rest_speed);
        detour.holdup = match holdup {
            // Only a manoeuvre gets it round one that stands too near.
            Some((foe, true)) if foe.speed.abs() < slow => Holdup::None,
            Some(_) if speed < slow => Holdup::Waiting,
            Some(_) if speed < handling.crawl => Holdup::Following,
            _ => Holdup::None,
        };
    }

    /// What was chosen for `foe`, as far as that is still open.
    fn last_choice(&self, stretch: &Stretch, foe: &Foe) -> Choice {
        let last = self
            .choices
            .iter()
            .find(|(id, _)| *id == foe.id)
            .map(|&(_, choice)| choice);
        let gap = -stretch.here(&foe.distance);
        match last {
            Some(Choice::Follow) if gap > 0.0 => Choice::Follow,
            Some(Choice::Pass { side, haste, .. })
                if gap > foe.radius || side == stretch.side_of(foe) =>
            {
                Choice::Pass {
                    side,
                    haste,
                    is_new: stretch.can_fall_in(foe),
                }
            }
            _ if gap > foe.radius => stretch.first_pass(foe),
            _ => Choice::Pass {
                side: stretch.side_of(foe),
                haste: 0,
                is_new: false,
            },
        }
    }
}

impl Search<'_> {
    /// The choices and their draft, with `choice` for one obstacle. Those beyond it are passed if that
    /// is no trouble, and else followed.
    fn with(&mut self, index: usize, choice: Choice) -> ([Choice; MOST_FOES], Draft) {
        let (stretch, mut eager) = (self.stretch, self.choices);
        eager[index] = choice;
        let mut patient = eager;
        for (later, foe) in stretch
            .traffic
            .forecast
            .foes()
            .iter()
            .enumerate()
            .skip(index + 1)
        {
            if stretch.here(&foe.distance) < 0.0 {
                patient[later] = Choice::Follow;
                if eager[later] == Choice::Follow {
                    eager[later] = stretch.first_pass(foe);
                }
            }
        }
        let mut draft = |choices: [Choice; MOST_FOES]| match choices == self.choices {
            true => (choices, self.draft),
            false => (
                choices,
                Draft::new(stretch, &choices, self.seconds, self.drawing),
            ),
        };
        let first = draft(eager);
        if first.1.trouble == 0.0 || first.1.met >> index <= 1 || patient == eager {
            return first;
        }
        let second = draft(patient);
        if worth(&second.1) > worth(&first.1) {
            second
        } else {
            first
        }
    }

    /// Tries the other choices for one obstacle. Says whether either side has room.
    fn reconsider(&mut self, index: usize) -> bool {
        let (stretch, held) = (self.stretch, self.choices[index]);
        let foe = &stretch.traffic.forecast.foes()[index];
        let gap = -stretch.here(&foe.distance);
        let committed = match held {
            Choice::Pass { side, is_new, .. } if !is_new || self.known >> index & 1 == 1 => {
                Some(side)
            }
            _ => None,
        };
        // Breaking off is the more dangerous the further the car has come.
        let depth = (2.0 - gap / stretch.overlap(foe)).clamp(0.0, 2.0);
        let moves = foe.speed.abs() > stretch.traffic.rules.rest_speed;
        // After that it drops back, before it tries again.
        let drops_back = moves && held == Choice::Follow && gap < stretch.overlap(foe);
        let merit = |choice: Choice, draft: &Draft| {
            let keeps_side = matches!(choice, Choice::Pass { side, .. } if Some(side) == committed);
            let loyalty = f64::from(keeps_side) * LOYALTY[0] * (1.0 + depth)
                + f64::from(choice == held) * LOYALTY[1];
            worth(draft) + loyalty * stretch.spacing
        };
        let (mut best, mut has_room) = ((held, self.draft, self.choices), false);
        let mut attempt = |choice: Choice| {
            let (choices, draft) = self.with(index, choice);
            if merit(choice, &draft) > merit(best.0, &best.1) {
                best = (choice, draft, choices);
            }
            (draft.trouble, draft.squeeze)
        };
        for side in [1.0, -1.0]
            .into_iter()
            .filter(|&side| !drops_back && (gap > foe.radius || side == stretch.side_of(foe)))
        {
            // The last is too slow to pass one that moves.
            for haste in 0..HASTES.len() - usize::from(moves) {
                let (trouble, squeeze) = attempt(Choice::Pass {
                    side,
                    haste,
                    is_new: Some(side) != committed || stretch.can_fall_in(foe),
                });
                has_room |= squeeze <= 0.0;
                if trouble == 0.0 {
                    break;
                }
            }
        }
        if gap > 0.0 {
            attempt(Choice::Follow);
        }
        (_, self.draft, self.choices) = best;
        has_room
    }
}

fn worth(draft: &Draft) -> f64 {
    draft.progress - TROUBLE * draft.trouble
}
