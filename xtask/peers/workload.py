"""The problem that the Rust benchmark hands over, and how a peer is timed and checked on it."""

import json
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

# A JAX array or a torch tensor. Neither library has to be installed to check the types.
Array: TypeAlias = Any

WARM_UP_STEPS = 5
LEAST_STEPS = 15
SECONDS = 0.7


@dataclass(frozen=True)
class Probe:
    """Control samples that Rust drew about `plan`, and the costs it gave them from `state`."""

    state: list[float]
    plan: list[list[float]]
    # Indexed by sample, step and control.
    controls: list[list[list[float]]]
    costs: list[float]


@dataclass(frozen=True)
class Workload:
    """The sections of the config, the track's tables, a lap of states and some scored samples."""

    controller: dict[str, Any]
    cost: dict[str, Any]
    shield: dict[str, Any]
    vehicle: dict[str, Any]
    spacing: float
    curvature: list[float]
    half_width: float
    # (vx, vy, yaw rate, front wheel, rear wheel, heading, lateral, progress), one model step apart.
    states: list[list[float]]
    probes: list[Probe]

    @staticmethod
    def read(path: Path) -> "Workload":
        """Reads the JSON file that `cargo xtask bench --peers` writes."""
        fields = json.loads(path.read_text())
        fields["probes"] = [Probe(**probe) for probe in fields["probes"]]
        return Workload(**fields)

    @property
    def deviations(self) -> list[float]:
        """The standard deviation of the noise on each control."""
        return [self.controller["steering_noise"], self.controller["throttle_noise"]]

    @property
    def limits(self) -> list[list[float]]:
        """The least value of each control, then the greatest."""
        return [[self.controller[name][end] for name in ("steering", "throttle")] for end in (0, 1)]

    def errors(self, costs: Callable[[Probe], list[float]]) -> list[float]:
        """The difference of each sample's cost from Rust's, relative to it or to 1 if smaller."""
        return [
            abs(theirs - ours) / max(abs(ours), 1.0)
            for probe in self.probes
            for theirs, ours in zip(costs(probe), probe.costs, strict=True)
        ]


def median_seconds(step: Callable[[Array], object], states: Sequence[Array]) -> float:
    """The median wall-clock time of `step` along the lap. It must wait for its result."""
    for state in states[:WARM_UP_STEPS]:
        step(state)
    times: list[float] = []
    deadline = time.perf_counter() + SECONDS
    while len(times) < LEAST_STEPS or time.perf_counter() < deadline:
        state = states[(WARM_UP_STEPS + len(times)) % len(states)]
        start = time.perf_counter()
        step(state)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def report(form: str, seconds: float, errors: list[float] | None, *, is_plain: bool) -> None:
    """Prints one line for the Rust benchmark to read. An error that is not finite counts as 1.

    A plain form has the textbook formulas and the library's default compiler options.
    """
    if errors is not None:
        errors = [min(1.0, error) for error in errors]
    line = {"form": form, "is_plain": is_plain, "seconds": seconds, "errors": errors}
    print(json.dumps(line), flush=True)
