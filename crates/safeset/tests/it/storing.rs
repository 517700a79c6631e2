//! Saving and loading.

use shield_mppi_safeset::Error;
use shield_mppi_shield::dynamics::Limits;
use shield_mppi_shield::verify::for_all;
use shield_mppi_shield::verify::proptest::prelude::*;

use crate::systems::{Edit, Walls, cart, flier};

/// `cart(21)`, in format version 1.
const SAMPLE: &[u8] = include_bytes!("cart-1.set");

#[test]
fn a_set_comes_back_as_it_was_and_so_does_the_first_formats() {
    let (set, mut bytes) = (cart(21).solve().unwrap(), Vec::new());
    set.save(&mut bytes).unwrap();
    let loaded = cart(21).load(&bytes[..]).unwrap();
    assert!(loaded.values() == set.values() && loaded.margin() == set.margin());
    let stored = cart(21).load(SAMPLE).unwrap();
    assert!(stored.values().at(&[0.0, 0.0]) > 0.8 && stored.values().at(&[0.9, 1.5]) < 0.0);
}

#[test]
fn the_set_of_another_problem_or_release_is_refused() {
    let edits: [(Edit, &str); 5] = [
        (|it| it.axes[1].high = 2.0, "other axes"),
        (
            |it| it.limits = Limits::new([-0.5], [1.0]).unwrap(),
            "other limits",
        ),
        (|it| it.dt = 0.1, "another dt"),
        (|it| it.disturbance[0] = 0.1, "another disturbance"),
        (|it| it.constraint = Walls(0.999), "another constraint"),
    ];
    for (edit, words) in edits {
        let mut problem = cart(21);
        edit(&mut problem);
        let error = problem.load(SAMPLE).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(matches!(flier().load(SAMPLE), Err(Error::Stale(_))));
    let later = [&SAMPLE[..16], &[2], &SAMPLE[17..]].concat();
    assert!(matches!(cart(21).load(&later[..]), Err(Error::Version(2))));
}

#[test]
fn no_damage_goes_unnoticed() {
    for_all(200, (0..SAMPLE.len(), 1..=255_u8), |(place, flips)| {
        let mut bytes = SAMPLE.to_vec();
        bytes[place] ^= flips;
        prop_assert!(
            cart(21).load(&bytes[..]).is_err() && cart(21).load(&SAMPLE[..place]).is_err()
        );
        Ok(())
    })
    .unwrap();
}
