//! Whether a log's velocities agree with its positions, and if not, why.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use shield_mppi_racing::{Agreement, Frame, Pose};

use crate::Error;
use crate::log::{LONGEST_STEP, repeats};
use crate::velocities::Measured;

/// Metres of travel that are compared at once, and how many such legs make a verdict.
const LEG: f64 = 0.5;
const FEWEST_LEGS: usize = 8;
/// The shares of the way on which a disagreement is worth a warning, and is refused even without a cause.
const NOTABLE: f64 = 0.1;
const MOST: f64 = 0.5;
/// A car may slide unseen by this share of its travel, but not on most of the way.
const MOST_SKEW: f64 = 0.25;
const ABSURD_SKEW: f64 = 0.6;

/// The ratios of the distance covered to the one that the velocities give, and what leads to each.
#[rustfmt::skip]
const UNITS: [(f64, &str); 9] = [
    (1e-9, "`t` seems to be in nanoseconds; name its column `t [ns]`"),
    (1e-6, "`t` seems to be in microseconds; name its column `t [us]`"),
    (1e-3, "`t` seems to be in milliseconds; name its column `t [ms]`"),
    (1.0 / 3.6, "the velocities seem to be in km/h; name their columns like `vx [km/h]`"),
    (0.44704, "the velocities seem to be in mph; name their columns like `vx [mph]`"),
    (1.0 / 0.3048, "the positions seem to be in feet; name their columns like `x [ft]`"),
    (1.0 / 0.0254, "the positions seem to be in inches; name their columns like `x [in]`"),
    (1e2, "the positions seem to be in centimetres; name their columns like `x [cm]`"),
    (1e3, "the positions seem to be in millimetres; name their columns like `x [mm]`"),
];

/// What would undo a slip, and the slip.
type Mend = (fn(&mut Pose), &'static str);

#[rustfmt::skip]
const MENDS: [Mend; 9] = [
    (|it| it.yaw = it.yaw.to_radians(), "`yaw` is in degrees; name its column `yaw [deg]`"),
    (|it| it.yaw = -it.yaw, "`yaw` runs clockwise, or the y axis is mirrored; negate one of them"),
    (|it| it.yaw += PI, "`vx` has the wrong sign, or `yaw` is that of the car's tail"),
    (|it| (it.yaw, it.vy) = (-it.yaw, -it.vy), "the y axis is mirrored; negate `y`"),
    (|it| (it.yaw, it.vy) = (PI - it.yaw, -it.vy), "the x axis is mirrored; negate `x`"),
    (|it| it.yaw = FRAC_PI_2 - it.yaw, "`yaw` is a compass bearing, or `x` and `y` are swapped; it must run anticlockwise from the x axis"),
    (|it| (it.yaw, it.vy) = (FRAC_PI_2 - it.yaw, -it.vy), "`x` and `y` are swapped"),
    (|it| it.yaw = FRAC_PI_2 - it.yaw.to_radians(), "`yaw` is a compass bearing in degrees; it must run anticlockwise from the x axis"),
    (|it| (it.vx, it.vy) = (it.vy, it.vx), "`vx` and `vy` are swapped; `vx` must point forward"),
];

/// Refuses poses whose velocities, which were `read_as` being in a frame, are plainly not those of
/// their positions. Gives the lesser doubts.
pub fn audit(
    poses: impl Iterator<Item = Pose>,
    read_as: Frame,
    measured: Measured,
) -> Result<Vec<String>, Error> {
    let mut poses: Vec<_> = poses.collect();
    poses.dedup_by(|pose, last| repeats(last, pose) && (pose.t - last.t).abs() <= LONGEST_STEP);
    let legs = legs(&poses);
    if legs.len() < FEWEST_LEGS {
        return Ok(Vec::new());
    }
    let mut doubts = Vec::from_iter(scale(&legs)?);
    doubts.extend(direction(&poses, read_as)?);
    if skew(&legs) > ABSURD_SKEW {
        return refuse("the car goes elsewhere than it points; check the zero of `yaw`");
    }
    if measured[2] {
        doubts.extend(turning(&legs)?);
    }
    let sliding = slope(&legs, |leg| leg.sideways, 0.03 * LEG);
    if measured[1] && sliding.is_some_and(|slope| slope < -0.5) {
        let doubt = "the velocities disagree with the positions: `vy` has the wrong sign, or is \
                     measured at another point of the car; it must point to the left";
        doubts.push(doubt.into());
    } else if doubts.is_empty() && skew(&legs) > MOST_SKEW {
        let doubt = "the velocities disagree with the positions: the car goes askew of them; check \
                     that `yaw` is the heading of its body";
        doubts.push(doubt.into());
    }
    Ok(doubts)
}

fn refuse<T>(cause: impl Into<String>) -> Result<T, Error> {
    Err(Error::Disagreement {
        path: None,
        cause: cause.into(),
    })
}

/// Some travel. Each pair is what the poses show, and what the velocities add up to.
#[derive(Clone, Copy, Default)]
struct Leg {
    length: [f64; 2],
    sideways: [f64; 2],
    turn: [f64; 2],
    /// Whether it holds a silence.
    is_broken: bool,
}

/// Unlike the spans of [`Agreement`], these are found whatever the unit of time.
fn legs(poses: &[Pose]) -> Vec<Leg> {
    let (mut legs, mut leg, mut first) = (Vec::new(), Leg::default(), poses.first());
    for [from, to] in poses.array_windows() {
        let (half, start) = ((to.t - from.t) / 2.0, first.unwrap_or(from));
        let turn = (to.yaw - from.yaw + PI).rem_euclid(TAU) - PI;
        let moved = [to.x - from.x, to.y - from.y];
        leg.length[0] = (to.x - start.x).hypot(to.y - start.y);
        leg.length[1] += half * (from.vx.hypot(from.vy) + to.vx.hypot(to.vy));
        leg.sideways[0] += Frame::World.to_body(moved, from.yaw + turn / 2.0)[1];
        leg.sideways[1] += half * (from.vy + to.vy);
        leg.turn[0] += turn;
        leg.turn[1] += half * (from.yaw_rate + to.yaw_rate);
        leg.is_broken |= (2.0 * half).abs() > LONGEST_STEP;
        if leg.length[0].max(leg.length[1].abs()) >= LEG {
            // The noise of a standing car's speed adds up too.
            let is_standing = leg.length[0] < LEG && leg.length[1] < 0.3 * (to.t - start.t);
            legs.extend((!is_standing).then_some(leg));
            (leg, first) = (Leg::default(), Some(to));
        }
    }
    legs
}

/// Whether the car covers the distance that its speed gives.
fn scale(legs: &[Leg]) -> Result<Option<String>, Error> {
    let ratio = |leg: &Leg| leg.length[0] / leg.length[1].abs().max(1e-12);
    let ratio = median(legs.iter().map(ratio).collect());
    let is_near = |value: f64, factor: f64| (ratio / value).ln().abs() < factor.ln();
    let seen = format!("the car covers {ratio:.2} times the distance that its speed gives");
    match UNITS.iter().find(|(unit, _)| is_near(*unit, 1.2)) {
        Some((_, cause)) => refuse(*cause),
        None if is_near(1.0, 1.1) => Ok(None),
        None if is_near(1.0, 1.5) => Ok(Some(format!(
            "the velocities disagree with the positions: {seen}; calibrate the odometry"
        ))),
        None if ratio > 1e6 => refuse("the car moves, but its speed or its clock stands still"),
        None => refuse(format!(
            "{seen}; `t` must be in s, `x` and `y` in m, and the velocities in m/s"
        )),
    }
}

/// Whether the car goes where its velocities point.
fn direction(poses: &[Pose], read_as: Frame) -> Result<Option<String>, Error> {
    let astray = |read_as: Frame, mend: &dyn Fn(&mut Pose)| {
        let (mut agreement, mut spans, mut wrong) = (Agreement::new(read_as), 0.0, 0.0);
        for mut pose in poses.iter().copied() {
            mend(&mut pose);
            if agreement.observe(&pose) {
                spans += 1.0;
                wrong += f64::from(agreement.disagreement().is_some());
            }
        }
        wrong / f64::max(spans, 1.0)
    };
    let share = astray(read_as, &|_| ());
    if share < NOTABLE {
        return Ok(None);
    }
    let (other, turn) = match read_as {
        Frame::World => (Frame::Body, -1.0),
        _ => (Frame::World, 1.0),
    };
    let reframed = astray(other, &|it| {
        [it.vx, it.vy] = Frame::World.to_body([it.vx, it.vy], turn * it.yaw);
    });
    let mended = MENDS.iter().filter_map(|(mend, cause)| {
        let mut all = poses.to_vec();
        all.iter_mut().for_each(mend);
        (astray(read_as, mend) <= share / 5.0).then(|| (skew(&legs(&all)), *cause))
    });
    let best = mended.min_by(|a, b| a.0.total_cmp(&b.0));
    let place = format!("on {:.0}% of the way", 100.0 * share);
    if reframed <= share / 5.0 {
        Err(Error::Frame {
            path: None,
            frame: other,
            key: None,
        })
    } else if let Some((_, cause)) = best.filter(|(skew, _)| *skew < MOST_SKEW) {
        refuse(cause)
    } else if share > MOST {
        refuse(format!(
            "the car goes elsewhere {place}; check the units and signs of `yaw`, `vx` and `vy`"
        ))
    } else {
        Ok(Some(format!(
            "the velocities disagree with the positions {place}; look at `replay --out`"
        )))
    }
}

/// The median share of the travel that goes sideways of where the velocities point.
fn skew(legs: &[Leg]) -> f64 {
    let share = |leg: &Leg| (leg.sideways[0] - leg.sideways[1]).abs() / leg.length[0].max(LEG);
    median(legs.iter().map(share).collect())
}

/// NaN if there are no `values`.
fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// Whether the heading changes as the yaw rate says.
fn turning(legs: &[Leg]) -> Result<Option<String>, Error> {
    match slope(legs, |leg| leg.turn, 0.02) {
        Some(slope) if slope < -0.5 => {
            refuse("`yaw_rate` has the wrong sign; it must be positive anticlockwise")
        }
        Some(slope) if (0.5..2.0).contains(&slope.to_degrees()) => {
            refuse("`yaw_rate` is in degrees a second; name its column `yaw_rate [deg/s]`")
        }
        Some(slope) if !(0.85..1.15).contains(&slope) => Ok(Some(format!(
            "the heading turns {slope:.2} times as fast as `yaw_rate` says; if that is not \
             measured, set `sensors.yaw_rate = inf`"
        ))),
        _ => Ok(None),
    }
}

/// The median ratio within a pair, over the legs in which its second passes `least`, if those are enough.
fn slope(legs: &[Leg], pair: fn(&Leg) -> [f64; 2], least: f64) -> Option<f64> {
    let pairs = legs.iter().filter(|leg| !leg.is_broken).map(pair);
    let ratios: Vec<_> = pairs
        .filter(|[_, given]| given.abs() > least)
        .map(|[shown, given]| shown / given)
        .collect();
    (ratios.len() >= FEWEST_LEGS.max(legs.len() / 10)).then(|| median(ratios))
}
