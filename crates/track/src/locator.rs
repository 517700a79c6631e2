//! Following a car along the track from one control step to the next.

use crate::locate::Foot;
use crate::plane::{Vector, wrap_angle};
use crate::{Location, Track};

/// A move of this many half widths in one step is a jump, if it is also over [`SHORTEST_JUMP`].
const JUMP_SCALES: f64 = 4.0;
/// Metres: a fast model car covers several half widths of a narrow track in one step.
const SHORTEST_JUMP: f64 = 3.0;
/// No car turns this far in one step (rad).
const SUDDEN_TURN: f64 = 2.0;
/// This many half widths outside its own leg, a car may be on another.
const LOST_SCALES: f64 = 1.5;
/// Another leg must fit better by this many half widths to take the car.
const LOYALTY_SCALES: f64 = 0.25;

/// Locates one car on one track, step after step, without allocating.
///
/// Each fix starts from the last, so the car stays on its own leg where the track passes close to itself
/// or crosses, and `s` counts on over the start line, forwards and backwards. The whole track is searched
/// only for the first fix, and when the pose changes faster than a car's can or is far off the track.
#[derive(Debug, Clone, Default)]
pub struct Locator {
    last: Option<Fix>,
    jumped: bool,
}

#[derive(Debug, Clone, Copy)]
struct Fix {
    pose: Pose,
    foot: Foot,
    laps: f64,
}

#[derive(Debug, Clone, Copy)]
struct Pose {
    point: Vector,
    yaw: f64,
}

impl Locator {
    /// A locator that has not yet seen the car.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A locator that last saw the car at `s` (m, over any number of laps) and `lateral` (m), pointing
    /// `heading` (rad) to the left of the line. A next fix near there is on that leg and that lap.
    #[must_use]
    pub fn at(track: &Track, s: f64, lateral: f64, heading: f64) -> Self {
        let (at, [cos, sin]) = track.frame(s);
        let pose = Pose {
            point: Vector {
                x: at.x - sin * lateral,
                y: at.y + cos * lateral,
            },
            yaw: at.heading + heading,
        };
        let last = pose.point.norm().is_finite().then(|| {
            let cell = track.cell_after(0, (s / track.spacing()).floor() as isize);
            let foot = track.descend(pose.point, cell);
            let laps = ((s - foot.location.s) / track.length()).round();
            Fix { pose, foot, laps }
        });
        Self {
            last,
            jumped: false,
        }
    }

    /// A locator for a car at `[x, y, yaw]` that is known to be about `s` metres along the track, wherever
    /// it is across that leg and however it points.
    #[must_use]
    pub fn beside(track: &Track, s: f64, [x, y, yaw]: [f64; 3]) -> Self {
        let at = track.at(s);
        let (sin, cos) = at.heading.sin_cos();
        let lateral = (y - at.y) * cos - (x - at.x) * sin;
        Self::at(
            track,
            s,
            lateral.max(-at.right).min(at.left),
            yaw - at.heading,
        )
    }

    /// Locates the car at `(x, y)` (m), pointing along `yaw` (rad, any number of turns).
    ///
    /// The first `s` on a loop is in `[0, length)`, or just below 0 for a car within a half width behind
    /// the start line. Where the car is on two legs at once, `yaw` chooses. After that `s` is continuous,
    /// and across a jump it changes by at most half a lap. A position that is not finite gives NaN and
    /// is forgotten.
    pub fn update(&mut self, track: &Track, x: f64, y: f64, yaw: f64) -> Location {
        let pose = Pose {
            point: Vector { x, y },
            yaw,
        };
        self.jumped = false;
        if !pose.point.norm().is_finite() {
            return Location::UNKNOWN;
        }
        let (foot, laps) = match &self.last {
            Some(last) => {
                let foot;
                (foot, self.jumped) = pose.follow(track, last);
                (
                    foot,
                    last.laps + ((last.foot.location.s - foot.location.s) / track.length()).round(),
                )
            }
            None => {
                let foot = pose.search(track);
                (
                    foot,
                    if foot.location.s > track.length() - track.scale {
                        -1.0
                    } else {
                        0.0
                    },
                )
            }
        };
        let laps = if track.is_closed() { laps } else { 0.0 };
        self.last = Some(Fix { pose, foot, laps });
        Location {
            s: foot.location.s + laps * track.length(),
            ..foot.location
        }
    }

    /// Whether the last update found the car somewhere it could not have driven to: on another leg, or
    /// more than four half widths and 3 m from where it was. A plan made before a jump is stale.
    #[must_use]
    pub fn jumped(&self) -> bool {
        self.jumped
    }
}

impl Pose {
    /// The car's foot given the last one, and whether it jumped.
    fn follow(self, track: &Track, last: &Fix) -> (Foot, bool) {
        let own = track.descend(self.point, last.foot.cell.min(track.cells() - 1));
        let own = self.cut_corner(track, own);
        let leapt =
            (self.point - last.pose.point).norm() > SHORTEST_JUMP.max(JUMP_SCALES * track.scale);
        let sudden = wrap_angle(self.yaw - last.pose.yaw).abs() > SUDDEN_TURN
            || (own.distance - last.foot.distance).abs() > 1.5 * track.scale;
        if leapt || sudden || depth_inside(track, &own) < -LOST_SCALES * track.scale {
            let other = self.search(track);
            let better = self.misfit(track, &other) + LOYALTY_SCALES * track.scale
                < self.misfit(track, &own);
            if better && (leapt || depth_inside(track, &other) >= 0.0) {
                return (other, true);
            }
        }
        (own, leapt)
    }

    /// Beyond the centre of a tight corner the way in and the way out each have a foot, and walking
    /// downhill never leaves the first. Changes to the nearer once the car points along it.
    fn cut_corner(self, track: &Track, own: Foot) -> Foot {
        if own.distance < 0.8 * track.min_radius() {
            return own;
        }
        let reach = (4.0 * own.distance.min(2.0 * track.scale) / track.spacing()) as isize;
        let (mut nearest, mut least) = (None, own.distance * own.distance);
        for cell in (-reach..=reach)
            .step_by(2)
            .map(|steps| track.cell_after(own.cell, steps))
        {
            let offset = self.point - track.nodes[cell].position;
            if offset.dot(offset) < least {
                (nearest, least) = (Some(cell), offset.dot(offset));
            }
        }
        let other = nearest.map(|cell| track.descend(self.point, cell));
        other
            .filter(|other| {
                self.misalignment(other) < self.misalignment(&own)
                    || depth_inside(track, &own) < 0.0
            })
            .unwrap_or(own)
    }

    fn search(self, track: &Track) -> Foot {
        track.best_foot(self.point, 2.0 * track.scale, |foot| {
            self.misfit(track, foot)
        })
    }

    /// The distance to a leg plus up to two half widths for pointing the wrong way along it. Pointing
    /// the right way counts for nothing on a leg that the car is not on.
    fn misfit(self, track: &Track, foot: &Foot) -> f64 {
        let misalignment = if depth_inside(track, foot) >= 0.0 {
            self.misalignment(foot)
        } else {
            2.0
        };
        foot.distance + track.scale * misalignment
    }

    /// From 0, pointing along the line, to 2, against it. An unknown yaw fits all legs alike.
    fn misalignment(self, foot: &Foot) -> f64 {
        if self.yaw.is_finite() {
            1.0 - (self.yaw - foot.location.heading).cos()
        } else {
            1.0
        }
    }
}

/// The clearance, with an open road ending in a round cap: its extension may run over other legs.
fn depth_inside(track: &Track, foot: &Foot) -> f64 {
    let lateral = foot.distance.copysign(foot.location.lateral);
    track.clearance(&Location {
        lateral,
        ..foot.location
    })
}
