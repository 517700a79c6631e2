//! Random scenes, mutations of those that came closest, and the shrinking of a failure.

use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::{Genes, Scene, Trial, is_clean_with};

/// How many of the closest scenes are mutated, and how many children a generation has.
const PARENTS: usize = 16;
const BROOD: usize = 64;

/// A scene that was driven.
#[derive(Clone, Debug)]
pub struct Tried {
    /// The seed of the random scene that it is, or descends from.
    pub seed: u64,
    /// What it is made from.
    pub genes: Genes,
    /// How it went.
    pub trial: Trial,
    /// Whether the other build, if there is one and it takes the scene, got through cleanly.
    pub other_is_clean: Option<bool>,
}

/// Drives the scene of each seed, also with the `other` build. Genes that give no valid config,
/// such as a start deep inside an obstacle, are drawn again.
pub fn explore(seeds: Range<u64>, other: Option<&Path>) -> Result<Vec<Tried>> {
    const DRAWS: u64 = 100;
    let first_valid = |seed: u64| {
        for draw in 0..DRAWS {
            let genes = Genes::random(seed.wrapping_mul(DRAWS).wrapping_add(draw));
            if let Some(tried) = drive(seed, genes, other)? {
                return Ok(tried);
            }
        }
        anyhow::bail!("seed {seed} gives no valid scene in {DRAWS} draws")
    };
    let seeds: Vec<_> = seeds.collect();
    seeds
        .into_par_iter()
        .with_max_len(1)
        .map(first_valid)
        .collect()
}

/// Drives `count` mutations, each generation bred from the closest scenes so far: one of each
/// descent, so that the search does not narrow to a single scene.
pub fn refine(ancestors: &[Tried], count: usize) -> Result<Vec<Tried>> {
    let (mut parents, mut children) = (ancestors.to_vec(), Vec::new());
    while children.len() < count {
        parents.retain(|tried| tried.trial.was_safe && !tried.trial.fails());
        parents.sort_by(|a, b| a.trial.closest.total_cmp(&b.trial.closest));
        let mut descents = std::collections::HashSet::new();
        parents.retain(|tried| descents.len() < PARENTS && descents.insert(tried.seed));
        let child = |index: usize| {
            let Some(parent) = parents.get(index % parents.len().max(1)) else {
                return Ok(None);
            };
            let seed = parent.seed.rotate_left(32) ^ index as u64;
            drive(parent.seed, parent.genes.mutated(seed), None)
        };
        let indices = children.len()..count.min(children.len() + BROOD);
        let brood = indices.into_par_iter().with_max_len(1).map(child);
        let brood: Vec<_> = brood
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        if brood.is_empty() {
            break;
        }
        parents.extend_from_slice(&brood);
        children.extend(brood);
    }
    Ok(children)
}

/// The plainest genes found that still `fail`: runs of them are zeroed, from long runs to single genes.
pub fn shrink(mut genes: Genes, fails: impl Fn(&Genes) -> bool) -> Genes {
    let length = genes.0.len();
    for run in [40, 10, 3, 1] {
        for start in (0..length).step_by(run) {
            let mut plainer = genes.clone();
            plainer.0[start..length.min(start + run)].fill(0.0);
            if plainer != genes && fails(&plainer) {
                genes = plainer;
            }
        }
    }
    genes
}

impl Tried {
    /// The plainest scene found that fails as this one does.
    pub fn shrunk(&self) -> Option<Scene> {
        let fails_alike = |genes: &Genes| {
            let tried = drive(self.seed, genes.clone(), None).ok().flatten();
            tried.is_some_and(|it| it.trial.fails() && it.trial.collided >= self.trial.collided)
        };
        Scene::new(&shrink(self.genes.clone(), fails_alike))
    }
}

fn drive(seed: u64, genes: Genes, other: Option<&Path>) -> Result<Option<Tried>> {
    let Some(scene) = Scene::new(&genes) else {
        return Ok(None);
    };
    let folder = tempfile::tempdir()?;
    let path = scene.write(folder.path(), "scene")?;
    let Ok(trial) = Trial::of(&path) else {
        return Ok(None);
    };
    let other_is_clean = other.map(|program| is_clean_with(program, &path));
    Ok(Some(Tried {
        seed,
        genes,
        trial,
        other_is_clean: other_is_clean.transpose()?.flatten(),
    }))
}

/// What some scenes add up to. Each field but the last counts scenes, as [`Trial`] describes them.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs)]
pub struct Tally {
    pub scenes: usize,
    pub safe: usize,
    pub collided: usize,
    pub lapsed: usize,
    pub clean: usize,
    pub blocked: usize,
    pub recovered: usize,
    pub reversed: usize,
    pub bodies: usize,
    pub speed_loops: usize,
    pub maps: usize,
    pub races: usize,
    pub rivals: usize,
    pub passed: usize,
    pub gave_way: usize,
    pub surprised: usize,
    /// Scenes that came within a tenth of a wheelbase of something after a safe command.
    pub close: usize,
    /// The least clearance after a safe command, in wheelbases.
    pub closest: f64,
}

impl Tally {
    /// The tally of `tried`.
    pub fn of(tried: &[Tried]) -> Self {
        let trials = || tried.iter().map(|tried| &tried.trial);
        let count = |holds: fn(&Trial) -> bool| trials().filter(|trial| holds(trial)).count();
        Self {
            scenes: tried.len(),
            safe: count(|trial| trial.was_safe),
            collided: count(|trial| trial.collided),
            lapsed: count(|trial| trial.lapsed),
            clean: count(|trial| trial.is_clean),
            blocked: count(|trial| trial.was_blocked),
            recovered: count(|trial| trial.recovered),
            reversed: count(|trial| trial.reversed),
            bodies: count(|trial| trial.had_body),
            speed_loops: count(|trial| trial.had_speed_loop),
            maps: count(|trial| trial.was_on_map),
            races: count(|trial| trial.raced),
            rivals: count(|trial| trial.had_rivals),
            passed: count(|trial| trial.passed),
            gave_way: count(|trial| trial.gave_way),
            surprised: count(|trial| trial.was_surprised),
            close: count(|trial| trial.closest < 0.1),
            closest: trials()
                .map(|trial| trial.closest)
                .fold(f64::INFINITY, f64::min),
        }
    }
}
