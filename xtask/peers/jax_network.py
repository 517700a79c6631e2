"""Rollouts of AutoRally's network in JAX, in many forms: `python jax_network.py [FORM] TASK.json`."""

import json
import sys
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax_forms import OPTIONS, RUNTIMES, configure, in_each_runtime, search
from workload import Array, median_seconds, report

CHOICES: dict[str, tuple[Any, ...]] = {
    "layout": ("a row a sample", "a column a sample", "vmap", "sums of products"),
    "carry": ("one array", "an array a state"),
    "devices": ("one device", "sharded"),
    "options": tuple(OPTIONS),
    "unroll": (1, 4),
}


@dataclass(frozen=True)
class Form:
    """One of each of the `CHOICES`."""

    layout: str = "a row a sample"
    carry: str = "one array"
    devices: str = "one device"
    options: str = "default options"
    unroll: int = 1


class Rollouts:
    """The costs of given controls, which are indexed by step, control and sample."""

    def __init__(self, task: dict[str, Any], form: Form) -> None:
        self.task, self.form = task, form
        self.layers = [[np.array(part, np.float32) for part in layer] for layer in task["layers"]]
        function, controls = self.costs, jnp.asarray(task["controls"]).transpose(1, 2, 0)
        if form.layout == "vmap":
            function = jax.vmap(function, in_axes=2)
        if form.devices == "sharded":
            mesh = jax.sharding.Mesh(jax.devices(), ("samples",))
            spec, result = jax.P(None, None, "samples"), jax.P("samples")
            function = jax.shard_map(
                function, mesh=mesh, in_specs=spec, out_specs=result, check_vma=False
            )
            controls = jax.device_put(controls, jax.sharding.NamedSharding(mesh, spec))
        jitted = jax.jit(function, compiler_options=OPTIONS[form.options])
        self.compiled, self.controls = jitted.lower(controls).compile(), controls

    def network(self, inputs: list[Array]) -> Array:
        """Its outputs, with the first index for the output."""
        by_rows = self.form.layout in ("a row a sample", "vmap")
        signal = jnp.stack(inputs, axis=-1 if by_rows else 0)
        for index, (weights, biases) in enumerate(self.layers):
            signal = jnp.tanh(signal) if index else signal
            if by_rows:
                signal = signal @ weights.T + biases
            elif self.form.layout == "a column a sample":
                signal = weights @ signal + biases[:, None]
            else:
                columns = enumerate(weights.T)
                signal = sum((w[:, None] * signal[i] for i, w in columns), biases[:, None])
        return signal.T if by_rows else signal

    def costs(self, controls: Array) -> Array:
        """As `Car` and `Quadratic` in the Rust benchmark."""
        dt, zeros = self.task["dt"], jnp.zeros(controls.shape[2:])
        pack: Any = jnp.stack if self.form.carry == "one array" else tuple

        def step(carry: tuple[Array, Array], u: Array) -> tuple[tuple[Array, Array], None]:
            x, total = carry
            for value, target, weight in zip(x, *self.task["cost"], strict=True):
                if weight:
                    total = total + weight * (value - target) ** 2
            _, _, yaw, roll, vx, vy, clockwise = x
            sin, cos = jnp.sin(yaw), jnp.cos(yaw)
            learned = self.network([roll, vx, vy, clockwise, u[0], u[1]])
            rates = [vx * cos - vy * sin, vx * sin + vy * cos, -clockwise, *learned]
            return (pack([a + dt * b for a, b in zip(x, rates, strict=True)]), total), None

        start = pack([zeros + value for value in self.task["state"]]), zeros
        (_, total), _ = lax.scan(step, start, controls, unroll=self.form.unroll)
        return total

    def seconds(self) -> float:
        """The median time, with the controls already on the device."""
        return median_seconds(lambda u: self.compiled(u).block_until_ready(), [self.controls])

    def errors(self) -> list[float]:
        """How far the costs are from Rust's, relatively."""
        costs = zip(self.compiled(self.controls).tolist(), self.task["costs"], strict=True)
        return [abs(theirs / ours - 1.0) for theirs, ours in costs]


def explore(path: Path, runtime: str) -> None:
    """Reports every form that was tried, and checks the fastest."""
    configure(runtime)
    task = json.loads(path.read_text())
    seconds: dict[Form, float] = {}
    best = search(Form(), CHOICES, lambda form: Rollouts(task, form).seconds(), seconds)
    for form, time in seconds.items():
        errors = Rollouts(task, form).errors() if form == best else None
        is_plain = not OPTIONS[form.options] and not RUNTIMES[runtime]
        report(", ".join(map(str, (*astuple(form), runtime))), time, errors, is_plain=is_plain)


def repeat(path: Path, name: str) -> None:
    """Times one form again, by the name under which it was reported."""
    layout, carry, devices, options, unroll, runtime = name.split(", ")
    configure(runtime)
    form = Form(layout, carry, devices, options, int(unroll))
    rollouts = Rollouts(json.loads(path.read_text()), form)
    report(name, rollouts.seconds(), rollouts.errors(), is_plain=False)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        repeat(Path(sys.argv[2]), sys.argv[1])
    else:
        in_each_runtime(explore, Path(sys.argv[1]))
