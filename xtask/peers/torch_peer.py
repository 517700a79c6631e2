"""pytorch_mppi, eager and under torch.compile: `python torch_peer.py WORKLOAD.json`.

The library's state has a ninth column, the cost of the step that led to it, because its running
cost sees one state and the barrier cost needs two. That also lets one kernel compute both.
"""

import sys
from pathlib import Path

import torch
from pytorch_mppi import MPPI
from single_track import FORMULAS, Car, Formulas, Library
from workload import Array, Probe, Workload, median_seconds, report

TORCH = Library(torch, torch.rsqrt, lambda table, row: table[row.long()])
COMPILER_OPTIONS = {
    "cpp_wrapper": True,
    "cpp.dynamic_threads": True,
    # The heuristics would leave the model's kernel scalar.
    "cpp.enable_tiling_heuristics": False,
    "cpp.enable_floating_point_contract_flag": "fast",
    "cpp.enable_unsafe_math_opt_flag": True,
}


class Planner:
    """The library's controller on the car."""

    def __init__(self, workload: Workload, formulas: Formulas, *, compiled: bool) -> None:
        settings = workload.controller
        self.workload = workload
        self.car = Car(workload, TORCH, formulas)
        advance, terminal = self.advance, self.terminal
        if compiled:
            # As `MPPI.compile` does, but without the step's index, which would recompile them.
            torch.compiler.reset()
            advance, terminal = (
                torch.compile(function, fullgraph=True, dynamic=False, options=COMPILER_OPTIONS)
                for function in (advance, terminal)
            )
        last = settings["horizon"] - 1
        lower, upper = torch.tensor(workload.limits)
        self.mppi = MPPI(
            # The library's first state is a broadcast row, and its controls are strided.
            lambda x, u, k: advance(x.T.contiguous() if k == 0 else x.T, u).T,
            lambda x, _, k: terminal(x.T) if k == last else x[:, 8],
            nx=9,
            noise_sigma=torch.diag(torch.tensor(workload.deviations) ** 2),
            num_samples=settings["samples"],
            horizon=settings["horizon"],
            lambda_=settings["temperature"],
            u_min=lower,
            u_max=upper,
            U_init=torch.zeros(settings["horizon"], 2),
            step_dependent_dynamics=True,
        )

    def advance(self, rows: Array, u: Array) -> Array:
        """One model step. Each quantity is a contiguous row, so that it vectorises."""
        x = before = rows.unbind()[:8]
        held = self.car.hold(x, *u.unbind(1))
        for _ in range(self.car.substeps):
            x = self.car.substep(x, held)
        return torch.stack([*x, self.car.stage_cost(before, x)])

    def terminal(self, rows: Array) -> Array:
        """The cost of the last step and of the state after it."""
        return rows[8] + self.car.terminal_cost(rows.unbind())

    def seconds(self) -> float:
        """The median time of a step, with the states already as tensors."""
        states = [torch.tensor([*state, 0.0]) for state in self.workload.states]
        seconds = median_seconds(self.mppi.command, states)
        if not self.mppi.U.isfinite().all():
            raise ArithmeticError("the plan is not finite")
        return seconds

    def costs(self, probe: Probe) -> list[float]:
        """The library's rollout costs of Rust's samples, with the control cost as Rust counts it.

        The library's own control cost differs from that by a constant, which changes no weight.
        """
        controls = torch.tensor(probe.controls)
        self.mppi.state = torch.tensor([*probe.state, 0.0])
        costs, _, _ = self.mppi._compute_rollout_costs(controls)
        prices = self.mppi._compute_action_cost(torch.tensor(probe.plan))
        return [float(cost) for cost in (costs + (controls * prices).sum((1, 2))).tolist()]


def main() -> None:
    """Reports and checks every form, on one thread and on all."""
    workload = Workload.read(Path(sys.argv[1]))
    all_threads = torch.get_num_threads()
    for compiled in (False, True):
        for formulas in FORMULAS:
            torch.set_num_threads(all_threads)
            planner = Planner(workload, formulas, compiled=compiled)
            errors = workload.errors(planner.costs)
            for threads in sorted({1, all_threads}):
                torch.set_num_threads(threads)
                mode = "torch.compile" if compiled else "eager"
                form = f"{formulas}, {mode}, threads: {threads}"
                is_plain = formulas == "textbook" and not compiled
                report(form, planner.seconds(), errors, is_plain=is_plain)


if __name__ == "__main__":
    with torch.inference_mode():
        main()
