"""The peers' car under our Python package: `python our_python.py WORKLOAD.json`."""

import sys
from pathlib import Path

import numpy as np
import shield_mppi as sm
from single_track import Car, Formulas, Library, State
from workload import Array, Probe, Workload, median_seconds, report

NUMPY = Library(
    np,
    lambda x: 1.0 / np.sqrt(x),
    lambda table, row: sm.Grid(table, [(0, len(table) - 1)])(row),
)
# The lanes have their own polynomials for sines.
FORMULAS: tuple[Formulas, ...] = ("textbook", "algebraic")


def dynamics(car: Car, x: State, u: Array) -> State:
    """One model step."""
    held = car.hold(x, *u)
    for _ in range(car.substeps):
        x = car.substep(x, held)
    return x


def controller(car: Car, *, parallel: bool) -> sm.Controller:
    """That of configs/bench.toml, which checks its plan but does not repair it."""
    workload, settings = car.workload, car.workload.controller
    shared = ("dt", "horizon", "samples", "temperature", "control_cost", "correlation", "keep_plan")
    return sm.Controller(
        lambda x, u: dynamics(car, x, u),
        car.running_cost,
        lambda x: workload.half_width**2 - x[6] ** 2,
        terminal_cost=car.terminal_cost,
        states=8,
        limits=workload.limits,
        noise=workload.deviations,
        discrete=True,
        alpha=workload.shield["alpha"],
        weight=workload.shield["weight"],
        repair_iterations=0,
        parallel=parallel,
        **{name: settings[name] for name in shared},
    )


def errors(car: Car) -> list[float]:
    """How far the costs of Rust's samples are from Rust's, when the traced car runs on the lanes."""
    workload = car.workload
    step = sm.trace(lambda x, u: [*(after := dynamics(car, x, u)), car.stage_cost(x, after)], 8, 2)
    terminal = sm.trace(car.terminal_cost, 8)

    def costs(probe: Probe) -> list[float]:
        controls = np.array(probe.controls)
        prices = np.array(probe.plan) / np.square(workload.deviations)
        total = workload.controller["control_cost"] * (controls * prices).sum((1, 2))
        x = np.tile(probe.state, (len(controls), 1))
        for u in controls.swapaxes(0, 1):
            result = step.lanes(x, u)
            x, total = result[:, :8], total + result[:, 8]
        return [float(cost) for cost in total + terminal.lanes(x)]

    return workload.errors(costs)


def main() -> None:
    """Reports and checks each form. The plain ones have the textbook's formulas."""
    workload = Workload.read(Path(sys.argv[1]))
    states = [np.array(state) for state in workload.states]
    for formulas in FORMULAS:
        car = Car(workload, NUMPY, formulas)
        for threads, parallel in (("one thread", False), ("two threads", True)):
            seconds = median_seconds(controller(car, parallel=parallel).step, states)
            report(f"{formulas}, {threads}", seconds, errors(car), is_plain=formulas == "textbook")


if __name__ == "__main__":
    main()
