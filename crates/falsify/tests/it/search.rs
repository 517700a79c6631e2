//! A quick share of the search, and proof that it can find and shrink a failure.

use shield_mppi_falsify::{Genes, Scene, Tally, Trial, explore, refine, shrink};

#[test]
fn random_scenes_and_their_mutations_keep_the_guarantee() {
    // `cargo xtask test --times` sets this, as for every property.
    let cases = std::env::var("PROPTEST_CASES").map_or(256, |cases| cases.parse().unwrap());
    let random = explore(0..cases.max(256) / 4, None).unwrap();
    let mutated = refine(&random, random.len() / 4).unwrap();
    for tried in random.iter().chain(&mutated) {
        assert!(
            !tried.trial.fails(),
            "from seed {}: {:?}",
            tried.seed,
            tried.trial
        );
    }
    let tally = Tally::of(&random);
    let shares = [
        (tally.safe, 0.8),
        (tally.clean, 0.4),
        (tally.close, 0.08),
        (tally.recovered, 0.03),
        (tally.bodies, 0.25),
        (tally.speed_loops, 0.15),
        (tally.maps, 0.08),
        (tally.races, 0.12),
        (tally.rivals, 0.12),
        (tally.passed, 0.03),
        (tally.gave_way, 0.03),
    ];
    assert!(
        shares
            .iter()
            .all(|&(count, share)| count as f64 >= share * tally.scenes as f64),
        "{tally:?}"
    );
    let [usual, bred] = [random, mutated].map(|mut tried| {
        tried.sort_by(|a, b| a.trial.closest.total_cmp(&b.trial.closest));
        tried[tried.len() / 2].trial.closest
    });
    assert!(bred < usual, "mutations must come closer: {bred} {usual}");
}

/// The config and the trial of `genes` with the guard off, whose `safe` promises nothing.
fn unguarded(genes: &Genes) -> Option<(String, Trial)> {
    let folder = tempfile::tempdir().unwrap();
    let path = Scene::new(genes)?.write(folder.path(), "scene").unwrap();
    let config = std::fs::read_to_string(&path).unwrap();
    let config = config.replace("[shield]\n", "[shield]\nguard = false\n");
    std::fs::write(&path, &config).unwrap();
    Some((config, Trial::of(&path).ok()?))
}

#[test]
fn without_the_guard_a_collision_is_found_and_shrunk() {
    let collides = |genes: &Genes| unguarded(genes).is_some_and(|(_, trial)| trial.collided);
    let found = (0..30)
        .map(Genes::random)
        .find(collides)
        .expect("the guard matters");
    let shrunk = shrink(found.clone(), collides);
    let [(before, _), (after, trial)] = [found, shrunk].map(|genes| unguarded(&genes).unwrap());
    assert!(trial.collided && trial.fails());
    // Plain values are short ones.
    assert!(after.len() + 100 < before.len(), "{before}\n{after}");
}
