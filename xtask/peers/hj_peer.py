"""The cluttered field's safety value in hj-reachability. It prints a line of JSON for each accuracy."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import hj_reachability as hj
import jax.numpy as jnp
import numpy as np

# Its two fastest schemes, of the first and the second order. Its default is of the fifth.
ACCURACIES = ("low", "medium")
# The seconds that it looks ahead, which is one turn of the tightest circle. Its set still shrinks then.
HORIZON = 2.0


class Flier(hj.ControlAndDisturbanceAffineDynamics):  # type: ignore[misc]
    """A point of one speed, whose rate of turn keeps it safe."""

    def __init__(self, speed: float, turn: float) -> None:
        self.speed = speed
        turns = hj.sets.Box(jnp.array([-turn]), jnp.array([turn]))
        super().__init__("max", "min", turns, hj.sets.Box(jnp.zeros(1), jnp.zeros(1)))

    def open_loop_dynamics(self, state: Any, time: Any) -> Any:
        """The rates with no turn."""
        return self.speed * jnp.array([jnp.cos(state[2]), jnp.sin(state[2]), 0.0])

    def control_jacobian(self, state: Any, time: Any) -> Any:
        """The turn acts on the heading."""
        return jnp.array([[0.0], [0.0], [1.0]])

    def disturbance_jacobian(self, state: Any, time: Any) -> Any:
        """Nothing disturbs it."""
        return jnp.zeros((3, 1))


def main(task: dict[str, Any], folder: Path) -> None:
    """Solve at each accuracy. Neither compiling nor the constraint's values are timed."""
    low, high, counts = zip(*task["axes"], strict=True)
    box = hj.sets.Box(np.array(low), np.array(high))
    grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(box, counts, periodic_dims=2)
    x, y = grid.states[..., 0], grid.states[..., 1]
    constraint = task["wall"] - jnp.maximum(abs(x), abs(y))
    for east, north, radius in task["circles"]:
        constraint = jnp.minimum(constraint, jnp.hypot(x - east, y - north) - radius)
    flier = Flier(task["speed"], task["turn"])
    for accuracy in ACCURACIES:
        tube = hj.solver.backwards_reachable_tube
        settings = hj.SolverSettings.with_accuracy(accuracy, hamiltonian_postprocessor=tube)
        for horizon in (1e-3, HORIZON):
            started = time.perf_counter()
            values = hj.step(settings, flier, grid, 0.0, constraint, -horizon, progress_bar=False)
            values.block_until_ready()
        seconds, path = time.perf_counter() - started, folder / f"values-{accuracy}.f32"
        np.asarray(values, "<f4").tofile(path)
        line = {"accuracy": accuracy, "seconds": seconds, "horizon": HORIZON, "values": str(path)}
        print(json.dumps(line), flush=True)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), Path(sys.argv[2]))
