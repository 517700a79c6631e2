"""Test `shield-mppi drive` against rosmaster and a rospy plant on loopback. Run by `cargo xtask ros`."""

import sys
from functools import partial
from pathlib import Path

import scenarios
from bench import bench
from rig import Product, Rig

from harness import ROOT, run

if __name__ == "__main__":
    binary = Path(sys.argv[1]).resolve()
    product = Product(binary, ROOT / "configs/autorally.toml", ROOT / "crates/autorally/ros")
    sys.exit(run(sys.argv[2:], scenarios.ALL, bench, partial(Rig, product)))
