//! The episodes, from files or at random, and what becomes of them.

use std::f64::consts::PI;
use std::path::Path;

use anyhow::Result;
use shield_mppi_files::{Column, Quantity, Schema};
use shield_mppi_shield::dynamics::Grid;

use crate::field::{WALL, rows, uniform};

pub struct Episode {
    pub start: [f64; 3],
    pub goal: [f64; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum End {
    Reached,
    Crashed,
    Late,
}

pub struct Flight {
    pub path: Vec<[f64; 2]>,
    pub end: End,
    pub unsafe_steps: usize,
}

impl From<&Episode> for Flight {
    fn from(episode: &Episode) -> Self {
        Self {
            path: vec![[episode.start[0], episode.start[1]]],
            end: End::Late,
            unsafe_steps: 0,
        }
    }
}

const EPISODES: Schema = Schema {
    columns: &[
        Column::required(&["x"], Quantity::Length),
        Column::required(&["y"], Quantity::Length),
        Column::required(&["heading", "yaw"], Quantity::Angle),
        Column::required(&["goal_x"], Quantity::Length),
        Column::required(&["goal_y"], Quantity::Length),
    ],
    orders: &[&["x", "y", "heading", "goal_x", "goal_y"]],
};

pub fn read(path: &Path) -> Result<Vec<Episode>> {
    let episode = |[x, y, heading, east, north]: [f64; 5]| Episode {
        start: [x, y, heading],
        goal: [east, north],
    };
    Ok(rows(path, &EPISODES)?.into_iter().map(episode).collect())
}

/// 100 pairs of states that are 5 m apart or more, and whose safety `values` are above 2 cm.
pub fn random(values: &Grid<3>, seed: u32) -> Vec<Episode> {
    let mut draw = uniform(!seed);
    let states = (0..100_000).map(|_| [WALL, WALL, PI].map(|most| draw(-most, most)));
    let states: Vec<_> = states.filter(|x| values.at(x) > 0.02).collect();
    let pairs = states
        .as_chunks()
        .0
        .iter()
        .filter(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1]) >= 5.0);
    let episode = |&[start, [x, y, _]]: &[[f64; 3]; 2]| Episode {
        start,
        goal: [x, y],
    };
    pairs.map(episode).take(100).collect()
}
