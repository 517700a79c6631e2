//! Finding the one lap in a path that goes round more than once, or has stray ends.
//!
//! Wherever the path comes back onto itself, heading the same way, the part between could be the
//! lap. It is if the rest of the path lies on it too, except for short ends. A crossing, or a leg
//! that runs the other way, is no such return.

use super::passes::{Grid, Sample};
use crate::plane::{Vector, lerp, project};
use crate::polyline::{Polyline, Vertex, running_total};
use crate::{closure, limits};

/// The shortest lap, in reaches.
const SHORTEST: f64 = 6.0;
/// Laps whose lengths are within this factor are rounds of one track.
const SAME_LENGTH: f64 = 1.15;
/// How many lengths of lap are tried.
const TRIES: usize = 16;
/// The stray ends of a path that does not go much further than one lap, in laps.
const STRAY_ENDS: f64 = 0.5;

/// The vertices of one lap, if there is more than that. Passes within `reach` are of the same road.
pub(crate) fn one_lap(
    vertices: &[Vertex],
    scale: f64,
    reach: f64,
    notes: &mut Vec<String>,
) -> Option<Vec<Vertex>> {
    let path = Path::new(vertices, reach)?;
    let is_whole = closure::is_loop(vertices, scale);
    let fits: Vec<(Seam, Fit)> = (path.seams().into_iter())
        .map(|seam| (seam, path.fit(&seam)))
        .filter(|(seam, fit)| fit.is_lap(seam.length(), is_whole, reach))
        .collect();
    // A track that touches itself has a shorter loop, which would leave a part of it out.
    let least = (fits.iter().map(|(_, fit)| fit.stray())).fold(f64::INFINITY, f64::min);
    let (seam, fit) = fits
        .iter()
        .find(|(_, fit)| fit.stray() <= least + SHORTEST * reach)?;
    let excess = seam.from + path.length - seam.to;
    if excess < scale / 8.0 {
        return None;
    }
    if excess > scale {
        notes.push(fit.note(seam.length(), excess));
    }
    Some(path.lap(vertices, seam, path.samples[fit.first].position))
}

/// The path at even steps of about half a reach.
struct Path {
    samples: Vec<Sample>,
    step: f64,
    length: f64,
    reach: f64,
}

/// Where a lap begins and ends, as distances along the path.
#[derive(Clone, Copy)]
struct Seam {
    from: f64,
    to: f64,
    /// The distance between the two.
    gap: f64,
    /// The sideways step from its end to its beginning.
    offset: Vector,
    /// How badly the two meet.
    mismatch: f64,
}

/// How the path lies on a lap, in metres of it.
struct Fit {
    /// The first sample on the lap.
    first: usize,
    /// Before it first joins the lap, and after it last leaves it.
    ends: [f64; 2],
    /// Between those, and not the lap itself: in all, within one reach of it, and beyond two.
    again: f64,
    close: f64,
    astray: f64,
}

impl Seam {
    fn length(&self) -> f64 {
        self.to - self.from
    }
}

impl Fit {
    fn stray(&self) -> f64 {
        self.ends[0] + self.ends[1]
    }

    /// `is_whole` if the path is a loop as it is, and so has no ends unless it plainly repeats itself.
    fn is_lap(&self, length: f64, is_whole: bool, reach: f64) -> bool {
        let (repeats, slack) = (self.close > 0.75 * length, SHORTEST * reach);
        let allowed = match (repeats, is_whole) {
            (true, _) => 2.0 * length,
            (false, true) => 0.0,
            (false, false) => STRAY_ENDS * length,
        };
        self.stray() <= allowed
            && self.close >= 0.6 * (self.again - slack)
            && self.astray <= 0.15 * self.again
    }

    fn note(&self, length: f64, excess: f64) -> String {
        let rounds = 1.0 + (excess - self.stray()) / length;
        let left_out = match self.stray() {
            0.0 => "",
            _ => ", and stray from it at an end",
        };
        format!(
            "the points go round a loop {rounds:.1} times{left_out}: one lap was kept and the other \
             {excess:.1} m left out; to drive them all, set `track.closed` to false"
        )
    }
}

impl Path {
    fn new(vertices: &[Vertex], reach: f64) -> Option<Self> {
        let polyline = Polyline::new(vertices.to_vec(), false);
        let length = polyline.length();
        let steps = (2.0 * length / reach).ceil();
        if !(2.0 * SHORTEST..=limits::POINTS as f64).contains(&steps) {
            return None;
        }
        let step = length / steps;
        let at = |steps: f64| {
            let (side, t) = polyline.find(steps * step);
            lerp(vertices[side].position, vertices[side + 1].position, t)
        };
        let sample = |index: usize| Sample {
            position: at(index as f64),
            direction: at(index as f64 + 1.0) - at(index as f64 - 1.0),
        };
        Some(Self {
            samples: (0..=steps as usize).map(sample).collect(),
            step,
            length,
            reach,
        })
    }

    /// The best seam for each length of lap, shortest first.
    fn seams(&self) -> Vec<Seam> {
        let delay = (SHORTEST * self.reach / self.step) as usize;
        let (mut grid, mut seams) = (Grid::new(1.5 * self.reach), Vec::new());
        for (end, sample) in self.samples.iter().enumerate().skip(delay) {
            grid.insert(end - delay, &self.samples);
            if let Some((latest, _)) = grid.beside(sample, &self.samples).max_by_key(|pass| pass.0)
            {
                let sides = (latest.saturating_sub(7)..=latest).map(|side| self.seam(side, end));
                seams.extend(sides.min_by(|a, b| a.gap.total_cmp(&b.gap)));
            }
        }
        seams.sort_by(|a, b| a.length().total_cmp(&b.length()));
        let mut rest = &seams[..];
        let best_of_next = || {
            let longest = SAME_LENGTH * rest.first()?.length();
            let alike;
            (alike, rest) = rest.split_at(rest.partition_point(|seam| seam.length() <= longest));
            alike.iter().copied().min_by(by_mismatch)
        };
        std::iter::from_fn(best_of_next).take(TRIES).collect()
    }

    /// The seam from the sample `end` to the side that follows the sample `side`.
    fn seam(&self, side: usize, end: usize) -> Seam {
        let [a, b, end_at] = [side, side + 1, end].map(|index| self.samples[index]);
        let (t, gap) = project(end_at.position, a.position, b.position);
        let direction = lerp(a.direction, b.direction, t);
        let across = Vector::unit(direction.heading()).left();
        let to = end as f64 * self.step;
        Seam {
            from: (side as f64 + t) * self.step,
            to,
            gap: gap.abs(),
            offset: across * across.dot(lerp(a.position, b.position, t) - end_at.position),
            // Of seams that are as good, the earliest is taken.
            mismatch: gap.abs() / self.reach
                + direction.turn_to(end_at.direction).abs()
                + 1e-3 * to / self.length,
        }
    }

    fn fit(&self, seam: &Seam) -> Fit {
        let last = self.samples.len() - 1;
        let [from, to] = [seam.from, seam.to].map(|s| ((s / self.step).round() as usize).min(last));
        let mut grid = Grid::new(2.0 * self.reach);
        (from..=to).for_each(|index| grid.insert(index, &self.samples));
        let gap = |(index, sample)| {
            let gaps = grid.beside(sample, &self.samples).map(|(_, gap)| gap);
            if (from..=to).contains(&index) {
                0.0
            } else {
                gaps.fold(f64::INFINITY, f64::min)
            }
        };
        let gaps: Vec<f64> = self.samples.iter().enumerate().map(gap).collect();
        let first = gaps.iter().position(|gap| gap.is_finite()).unwrap_or(from);
        let leaves = gaps.iter().rposition(|gap| gap.is_finite()).unwrap_or(to);
        let metres = |counts: &dyn Fn(f64) -> bool| {
            let again = gaps[first..from].iter().chain(&gaps[to + 1..=leaves]);
            again.filter(|&&gap| counts(gap)).count() as f64 * self.step
        };
        Fit {
            first: gaps
                .iter()
                .position(|&gap| gap <= self.reach)
                .unwrap_or(from),
            ends: [first, last - leaves].map(|samples| samples as f64 * self.step),
            again: metres(&|_| true),
            close: metres(&|gap| gap <= self.reach),
            astray: metres(&f64::is_infinite),
        }
    }

    /// The vertices within a seam, from the one nearest to `start`. The lap's end is eased onto its
    /// beginning, so that the join has no step.
    fn lap(&self, vertices: &[Vertex], seam: &Seam, start: Vector) -> Vec<Vertex> {
        let sides = vertices
            .windows(2)
            .map(|pair| (pair[1].position - pair[0].position).norm());
        let (rounding, easing) = (
            1e-3 * self.step,
            (10.0 * self.reach).min(seam.length() / 4.0),
        );
        let eased = |(vertex, s): (&Vertex, f64)| {
            let t = (1.0 - (seam.to - s) / easing).max(0.0);
            Vertex {
                position: vertex.position + seam.offset * (t * t * (3.0 - 2.0 * t)),
                ..*vertex
            }
        };
        let mut lap: Vec<Vertex> = (vertices.iter().zip(running_total(sides)))
            .filter(|(_, s)| (seam.from..seam.to).contains(&(s + rounding)))
            .map(eased)
            .collect();
        closure::drop_closing_repeats(&mut lap, self.reach / 2.0);
        let away = |&index: &usize| (lap[index].position - start).norm();
        let first = (0..lap.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
        lap.rotate_left(first.unwrap_or(0));
        lap
    }
}

fn by_mismatch(a: &Seam, b: &Seam) -> std::cmp::Ordering {
    a.mismatch.total_cmp(&b.mismatch)
}
