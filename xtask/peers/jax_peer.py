"""MPPI in JAX, in many forms: `python jax_peer.py [--plain] WORKLOAD.json`."""

import math
import statistics
import sys
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jax_forms import OPTIONS, RUNTIMES, configure, in_each_runtime, search
from single_track import FORMULAS, Car, Formulas, Library, State
from workload import Array, Probe, Workload, median_seconds, report

JAX = Library(
    jnp, lax.rsqrt, lambda table, row: table.at[row.astype(jnp.int32)].get(mode="promise_in_bounds")
)
# A median relative error of the costs that rounding cannot explain.
MISCOMPILED = 0.01

CHOICES: dict[str, tuple[Any, ...]] = {
    "formulas": FORMULAS,
    "options": tuple(OPTIONS),
    "substeps": ("unrolled substeps", "looped substeps"),
    "layout": ("arrays", "stacked", "vmap"),
    "generator": ("threefry2x32", "rbg", "unsafe_rbg"),
    "loop": ("scan", "fori"),
    "devices": ("one device", "sharded"),
}


@dataclass(frozen=True)
class Form:
    """One of each of the `CHOICES`."""

    formulas: Formulas = "textbook"
    options: str = "default options"
    substeps: str = "looped substeps"
    layout: str = "arrays"
    generator: str = "threefry2x32"
    loop: str = "scan"
    devices: str = "one device"


class Planner:
    """The step of MPPI in one form. Controls are indexed by step, control and sample."""

    def __init__(self, workload: Workload, form: Form) -> None:
        self.workload = workload
        self.form = form
        self.car = Car(workload, JAX, form.formulas)
        self.deviations = jnp.asarray(workload.deviations)

    def advance(self, x: State, u: Array) -> State:
        """One model step."""
        held = self.car.hold(x, u[0], u[1])

        def substep(_: int, x: State) -> State:
            return self.pack(self.car.substep(tuple(x), held))

        unroll = self.form.substeps == "unrolled substeps"
        after: State = lax.fori_loop(0, self.car.substeps, substep, x, unroll=unroll)
        return after

    def pack(self, x: State) -> State:
        """The state as the loops carry it: eight arrays, or one."""
        packed: State = tuple(x) if self.form.layout == "arrays" else jnp.stack(x)
        return packed

    def rollout(self, state: Array, controls: Array) -> Array:
        """The cost of every sample, or under `vmap` of one."""

        def stage(carry: tuple[State, Array], u: Array) -> tuple[State, Array]:
            before, total = carry
            after = self.advance(before, u)
            return after, total + self.car.stage_cost(before, after)

        zeros = jnp.zeros(controls.shape[2:])
        start = self.pack([zeros + value for value in state]), zeros
        if self.form.loop == "scan":
            (x, total), _ = lax.scan(lambda carry, u: (stage(carry, u), None), start, controls)
        else:
            x, total = lax.fori_loop(0, len(controls), lambda k, c: stage(c, controls[k]), start)
        return total + self.car.terminal_cost(x)

    def costs(self, state: Array, plan: Array, controls: Array) -> Array:
        """The rollouts' costs with MPPI's control cost."""
        rollout = self.rollout
        if self.form.layout == "vmap":
            rollout = jax.vmap(rollout, in_axes=(None, 2))
        prices = plan * (self.workload.controller["control_cost"] / self.deviations**2)
        return rollout(state, controls) + jnp.tensordot(prices, controls, 2)

    def step(self, key: Array, plan: Array, state: Array) -> tuple[Array, Array]:
        """Shifts, samples, weighs and averages. Returns the next key's data and the new plan."""
        settings = self.workload.controller
        key, draw = jax.random.split(jax.random.wrap_key_data(key, impl=self.form.generator))
        plan = jnp.concatenate([plan[1:], plan[-1:]])
        noise = jax.random.normal(draw, (*plan.shape, settings["samples"]))
        if self.form.devices == "sharded":
            mesh = jax.sharding.Mesh(jax.devices(), ("samples",))
            by_sample = jax.sharding.NamedSharding(mesh, jax.P(None, None, "samples"))
            noise = lax.with_sharding_constraint(noise, by_sample)
        lower, upper = jnp.asarray(self.workload.limits)[:, :, None]
        controls = jnp.clip(plan[:, :, None] + noise * self.deviations[:, None], lower, upper)
        weights = jax.nn.softmax(self.costs(state, plan, controls) / -settings["temperature"])
        return jax.random.key_data(key), controls @ weights

    def jit(self, function: Callable[..., Array]) -> Array:
        """`function` under this form's compiler options."""
        return jax.jit(function, compiler_options=OPTIONS[self.form.options])

    def seconds(self) -> float:
        """The median time of a step, compiled ahead and with the states already on the device."""
        key = jax.random.key_data(jax.random.key(0, impl=self.form.generator))
        plan = jnp.zeros((self.workload.controller["horizon"], 2))
        states = [jnp.asarray(state) for state in self.workload.states]
        compiled = self.jit(self.step).lower(key, plan, states[0]).compile()
        (key_place, plan_place, state_place), _ = compiled.input_shardings
        key, plan = jax.device_put(key, key_place), jax.device_put(plan, plan_place)

        def step(state: Array) -> None:
            nonlocal key, plan
            key, plan = compiled(key, plan, state)
            plan.block_until_ready()

        seconds = median_seconds(step, jax.device_put(states, state_place))
        if not jnp.isfinite(plan).all():
            # XLA's 512-bit and fast-math options can do this to the textbook formulas.
            print(f"left out, as its plan is not finite: {self.form}", file=sys.stderr)
            return math.inf
        return seconds

    def errors(self) -> list[float]:
        """How far this form's costs are from Rust's."""
        compiled = self.jit(self.costs)

        def costs(probe: Probe) -> list[float]:
            controls = jnp.asarray(probe.controls).transpose(1, 2, 0)
            values = compiled(jnp.asarray(probe.state), jnp.asarray(probe.plan), controls)
            return [float(value) for value in values.tolist()]

        return self.workload.errors(costs)


def explore(path: Path, runtime: str, *, only_plain: bool = False) -> None:
    """Reports every form that was tried, and checks the fastest with each of the formulas."""
    configure(runtime)
    workload = Workload.read(path)
    best, has_flags = Form(), bool(RUNTIMES[runtime])
    seconds: dict[Form, float] = {}

    def time(form: Form) -> float:
        return Planner(workload, form).seconds()

    if not has_flags:
        shapes = {key: CHOICES[key] for key in CHOICES if key not in ("formulas", "options")}
        best = search(best, shapes, time, seconds)
    if not only_plain:
        search(best, CHOICES, time, seconds)
    checked = set()
    for form in sorted(seconds, key=seconds.__getitem__):
        if math.isinf(seconds[form]):
            break
        errors = None if form.formulas in checked else Planner(workload, form).errors()
        if errors and OPTIONS[form.options] and statistics.median(errors) > MISCOMPILED:
            print(f"left out, as its options spoil the costs: {form}", file=sys.stderr)
            continue
        checked.add(form.formulas)
        is_plain = form.formulas == "textbook" and not OPTIONS[form.options] and not has_flags
        report(", ".join((*astuple(form), runtime)), seconds[form], errors, is_plain=is_plain)


if __name__ == "__main__":
    if sys.argv[1] == "--plain":
        explore(Path(sys.argv[2]), next(iter(RUNTIMES)), only_plain=True)
    else:
        in_each_runtime(explore, Path(sys.argv[1]))
