//! Tests of the public API.

mod archives;
mod disk;
mod tables;
mod text;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// Any byte, or as often one that means something in a file.
fn byte(draw: u16) -> u8 {
    const MEANINGFUL: &[u8] = b"\n\r\t \",;.#-e()[]019\0\xff";
    match draw.to_le_bytes() {
        [any, 0..128] => any,
        [index, _] => MEANINGFUL[usize::from(index) % MEANINGFUL.len()],
    }
}

/// Runs `parses` on random bytes and on `valid` with a few bytes changed, inserted or removed. It must not
/// panic, and must both accept and refuse some of the damaged files.
fn survives_damage(valid: &[u8], parses: impl Fn(&[u8]) -> bool) {
    assert!(parses(valid));
    let cases = 4 * Config::default().cases;
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    };
    let edits = prop::collection::vec((any::<Index>(), any::<u16>().prop_map(byte), 0..4_u8), 1..5);
    // Drawn in one go, since a strategy for each byte takes most of the test's time.
    let noise =
        (0..200).prop_perturb(|length, mut rng| (0..length).map(|_| byte(rng.random())).collect());
    let accepted = std::cell::Cell::new(0);
    let check = |(noise, edits): (Vec<u8>, Vec<(Index, u8, u8)>)| {
        parses(&noise);
        let mut bytes = valid.to_vec();
        for (place, byte, kind) in edits {
            let at = place.index(bytes.len());
            match kind {
                0 => bytes.insert(at, byte),
                1 => drop(bytes.remove(at)),
                _ => bytes[at] = byte,
            }
        }
        accepted.set(accepted.get() + usize::from(parses(&bytes)));
        Ok(())
    };
    TestRunner::new(config).run(&(noise, edits), check).unwrap();
    assert!(
        (1..99).contains(&(100 * accepted.get() / cases as usize)),
        "{} accepted",
        accepted.get()
    );
}
