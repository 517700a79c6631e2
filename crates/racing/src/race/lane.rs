//! The line that the feedback laws follow: the centre line, bent round the obstacles.

use std::f64::consts::PI;

use shield_mppi_dynamics::{InvalidSetting, Table};

use super::course::Course;
use super::obstacles::{Encounter, Obstacles};
use crate::vehicle::Handling;

/// Metres that the lane keeps from an obstacle, where there is room.
const BERTH: f64 = 0.9;
/// Obstacles with less than this many metres of track between them are passed as one.
const ABREAST: f64 = 2.0;

#[derive(Clone, Debug)]
pub(super) struct Lane {
    /// To the left of the centre line.
    pub offset: Table,
    /// Smoothed over a few wheelbases.
    pub curvature: Table,
    /// The speed from which every corner ahead can be made at a grip of 1.
    pub speed: Table,
}

impl Lane {
    pub fn new(
        course: &Course,
        obstacles: &Obstacles,
        handling: &Handling,
        speed: f64,
    ) -> Result<Self, InvalidSetting> {
        let offsets = offsets(course, obstacles, handling, speed);
        let ds = course.spacing;
        let bend = |row: usize| {
            let [behind, ahead] = [-1, 1].map(|side| offsets[course.neighbour(row, side)]);
            let centre = course.curvature.at(row as f64 * ds);
            centre / super::stretch(centre, offsets[row])
                + (behind - 2.0 * offsets[row] + ahead) / (ds * ds)
        };
        let bends: Vec<_> = (0..course.rows).map(bend).collect();
        let curvature = smoothed(course, &bends, 2.0 * handling.wheelbase);

        let cornering = 0.95 * handling.cornering;
        let corner_speed = |bend: &f64| (cornering / bend.abs().max(1e-6)).sqrt();
        let mut speeds: Vec<_> = smoothed(course, &bends, 4.0 * handling.wheelbase)
            .iter()
            .map(corner_speed)
            .collect();
        // Twice, to carry the braking over the start line.
        for row in (0..course.rows).chain(0..course.rows).rev() {
            let next = speeds[course.neighbour(row, 1)];
            speeds[row] = speeds[row].min((next * next + 2.0 * handling.braking * ds).sqrt());
        }
        Ok(Self {
            offset: course.table(&offsets)?,
            curvature: course.table(&curvature)?,
            speed: course.table(&speeds)?,
        })
    }
}

/// `values` under a triangular window that reaches `reach` metres each way.
fn smoothed(course: &Course, values: &[f64], reach: f64) -> Vec<f64> {
    let half = ((reach / course.spacing).ceil() as isize).clamp(1, 200);
    let weight = |offset: isize| (half - offset.abs()) as f64 / (half * half) as f64;
    let mean = |row| {
        (-half..=half)
            .map(|offset| weight(offset) * values[course.neighbour(row, offset)])
            .sum()
    };
    (0..course.rows).map(mean).collect()
}

/// The lane's offset in each row: through a gate beside each obstacle, and back to the centre.
fn offsets(course: &Course, obstacles: &Obstacles, handling: &Handling, speed: f64) -> Vec<f64> {
    let gates: Vec<_> = obstacles
        .all
        .iter()
        .map(|passed| (passed, gate(course, obstacles, passed)))
        .collect();
    let offset = |row: usize| {
        // Each gate pulls with a weight that is infinite beside its obstacle and fades to zero over
        // one swerve. The centre line pulls with 1.
        let (mut pull, mut weights) = (0.0, 1.0);
        for &(passed, gate) in &gates {
            let bend = (0.3 * handling.cornering / (speed * speed)).min(0.5 * handling.tightest);
            let swerve = PI * (gate.abs().max(0.5) / (2.0 * bend)).sqrt();
            let distance =
                (course.gap(row as f64 * course.spacing, passed.s).abs() - passed.radius).max(0.0);
            if distance < swerve {
                let weight = (0.5 * PI * distance / swerve).tan().max(1e-3).powi(-2);
                pull += weight * gate;
                weights += weight;
            }
        }
        pull / weights
    };
    (0..course.rows).map(offset).collect()
}

/// The lateral position at which to pass: the roomiest, and of those the nearest to the centre.
fn gate(course: &Course, obstacles: &Obstacles, passed: &Encounter) -> f64 {
    let (left, right) = (course.left.at(passed.s), course.right.at(passed.s));
    let is_abreast = |other: &&Encounter| {
        course.gap(passed.s, other.s).abs() < passed.radius + other.radius + ABREAST
    };
    let abreast: Vec<_> = obstacles.all.iter().filter(is_abreast).collect();
    let merit = |lateral: &f64| {
        let edges = (left - lateral).min(right + lateral).min(BERTH);
        let room = abreast
            .iter()
            .map(|other| (lateral - other.lateral).abs() - other.radius);
        room.fold(edges, f64::min) - 0.01 * lateral.abs()
    };
    let choices = (0..=200).map(|i| -right + (left + right) * f64::from(i) / 200.0);
    choices
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        .unwrap_or(0.0)
}
