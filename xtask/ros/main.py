"""Test `shield-mppi drive` against rosmaster and a rospy plant on loopback. Run by `cargo xtask ros`."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import scenarios
from bench import bench
from rig import Failure, Product, Rig

ROOT = Path(__file__).resolve().parents[2]


def passes(scenario: Callable[[Rig], None], product: Product) -> bool:
    """Run one scenario, and show what its processes printed if it fails."""
    print(f"{scenario.__name__}: {scenario.__doc__}", flush=True)
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder, Rig(product, Path(folder)) as rig:
        try:
            scenario(rig)
        except Failure as failure:
            print(*rig.output, f"last statuses: {rig.seen.statuses[-3:]}\n", sep="    ")
            print(f"  FAILED: {failure}", flush=True)
            return False
    print(f"  ok in {time.monotonic() - start:.0f} s", flush=True)
    return True


def main() -> int:
    """Run the chosen scenarios, and give the exit code."""
    known = {scenario.__name__: scenario for scenario in [*scenarios.ALL, bench]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("scenario", nargs="*", help=f"any of {', '.join(known)}")
    options = parser.parse_args()
    if unknown := set(options.scenario) - set(known):
        parser.error(f"no scenario {', '.join(unknown)}; there are {', '.join(known)}")
    product = Product(
        options.binary.resolve(),
        ROOT / "configs/autorally.toml",
        ROOT / "crates/autorally/ros",
    )
    results = [
        passes(scenario, product)
        for scenario in [known[name] for name in options.scenario] or scenarios.ALL
    ]
    print(f"ros: {sum(results)} passed, {len(results) - sum(results)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
