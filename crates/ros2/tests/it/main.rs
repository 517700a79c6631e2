//! Arguments, messages and bags. Nothing here opens a socket: `cargo xtask ros2` tests the node.

mod bags;
mod options;

use proptest::test_runner::{Config, RngSeed, TestRunner};

fn runner() -> TestRunner {
    TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })
}
