"""Property checks for your own model, barrier and controller, to call from a test.

Each draws seeded random cases, and raises `CounterExample` with the simplest failure that it finds.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments
from ._arguments import Floats, Limits, UserFunction
from ._controller import Controller
from ._errors import here
from ._function import trace
from ._outcome import Outcome
from ._shield import Shield

__all__ = ["CounterExample", "convergence", "forward_invariance", "tracing"]

Plant = Callable[[Floats, Floats], ArrayLike]
Policy = Callable[[Floats], ArrayLike]
# For each case that is wanted, so many may be drawn that do not meet the premise.
_TRIES = 100


class CounterExample(AssertionError):
    """A check has failed."""

    case: Floats | None = None
    """The start or the inputs. It is None if too few cases met the premise."""


class _Irrelevant(Exception):
    """The case does not meet the premise."""


def _for_all(
    box: Floats, cases: int, seed: int, premise: str, check: Callable[[Floats], str | None]
) -> None:
    rng, left = np.random.default_rng(seed), _arguments.whole("cases", cases, 1)
    lower, upper = _arguments.finite("the box", box)
    for _ in range(_TRIES * cases):
        case = rng.uniform(lower, upper, len(lower))
        try:
            reason = check(case)
        except _Irrelevant:
            continue
        if reason:
            case, reason = _simplest(box, case, reason, check)
            error = CounterExample(f"{reason}, in the case {case.tolist()}")
            error.case = case
            raise error
        if not (left := left - 1):
            return
    raise CounterExample(f"too few cases meet the premise: {premise}")


def _simplest(
    box: Floats, case: Floats, reason: str, check: Callable[[Floats], str | None]
) -> tuple[Floats, str]:
    """Rounds each number of a failing case as far as it goes on failing."""
    for i in range(len(case)):
        for value in (0.0, *(round(case[i], digits) for digits in range(3))):
            simpler = np.concatenate([case[:i], [value], case[i + 1 :]]).clip(*box)
            try:
                if found := check(simpler):
                    case, reason = simpler, found
                    break
            except _Irrelevant:
                continue
    return case, reason


class _Loop:
    """A controller, or a shield round a policy, with its plant."""

    def __init__(self, controller: Shield, plant: Plant | None, policy: Policy | None) -> None:
        if policy is None and not isinstance(controller, Controller):
            raise TypeError(f"{here()}A Shield needs a `policy` to filter, best a hostile one")
        self.controller, self.plant, self.policy = controller, plant or controller.predict, policy

    def barrier(self, x: Floats) -> float:
        own, clearance = self.controller._native.levels(x.tolist())
        safe = self.controller._set
        value = float(safe(x)) if own is None and safe else clearance if own is None else own
        if value is None:
            raise TypeError(f"{here()}The controller has no barrier or backup to check")
        return value

    def clearance(self, x: Floats) -> float:
        _, clearance = self.controller._native.levels(x.tolist())
        return self.barrier(x) if clearance is None else clearance

    def step(self, x: Floats) -> tuple[Outcome, Floats]:
        if self.policy:
            outcome = self.controller.filter(x, self.policy(x.copy()))
        else:
            assert isinstance(self.controller, Controller)
            outcome = self.controller.step(x)
        return outcome, _arguments.floats(
            "the plant's state", self.plant(x.copy(), outcome.command)
        )


def forward_invariance(
    controller: Shield,
    starts: Limits,
    *,
    steps: int = 100,
    cases: int = 64,
    plant: Plant | None = None,
    policy: Policy | None = None,
    tolerance: float = 1e-9,
    seed: int = 0,
) -> None:
    """Checks that a closed loop that starts safely stays safe. It is best tried under a hostile cost.

    With a barrier alone, a start is safe if that is zero or more, and it must stay so. With a backup
    or a safe set, the first step must pass too, and their clearance or constraint must hold.

    Args:
        controller: It is reset for each case.
        starts: `(lower, upper)` of the states to start from.
        plant: `plant(x, u)` gives the state one period later. By default the model does.
        policy: For a `Shield`, `policy(x)` gives the control to filter.
    """
    loop = _Loop(controller, plant, policy)

    def check(x: Floats) -> str | None:
        if not loop.barrier(x) >= 0:
            raise _Irrelevant
        controller.reset()
        for step in range(1, steps + 1):
            outcome, x = loop.step(x)
            if step == 1 and controller._options["backup"] and not outcome.passed:
                raise _Irrelevant
            if not (level := loop.clearance(x)) >= -tolerance:
                return (
                    f"the constraint is {level:.3g} after step {step}, which was {outcome.status}"
                )
        return None

    steps = _arguments.whole("steps", steps, 1)
    _for_all(_arguments.box("starts", starts), cases, seed, "a safe start", check)


def convergence(
    controller: Shield,
    starts: Limits,
    *,
    steps: int = 100,
    cases: int = 64,
    plant: Plant | None = None,
    policy: Policy | None = None,
    tolerance: float = 1e-6,
    seed: int = 0,
) -> None:
    """Checks that from where the barrier h is negative, h(xₖ) ≥ alphaᵏ h(x₀).

    The arguments are those of `forward_invariance`.
    """
    loop, options = _Loop(controller, plant, policy), controller._options
    decay = options["alpha"] ** (options["period"] / options["dt"])

    def check(x: Floats) -> str | None:
        if not (first := loop.barrier(x)) < 0:
            raise _Irrelevant
        controller.reset()
        for step in range(1, steps + 1):
            _, x = loop.step(x)
            if not (level := loop.barrier(x)) >= (bound := decay**step * first) - tolerance:
                return f"the barrier is {level:.3g} after step {step}, below {bound:.3g}"
        return None

    steps = _arguments.whole("steps", steps, 1)
    _for_all(_arguments.box("starts", starts), cases, seed, "an unsafe start", check)


def tracing(
    function: UserFunction, *boxes: Limits, cases: int = 256, tolerance: float = 1e-3, seed: int = 0
) -> None:
    """Checks that the trace of `function` computes what the function itself does.

    There is a box, `(lower, upper)`, for each argument. It compares the values in float64, those
    of the rollouts in float32, and the gradients with differences, each to `tolerance` times one
    more than the magnitude. It fails where float32 is too coarse for the coordinates.
    """
    parts = [_arguments.box("a box", box) for box in boxes]
    sizes = [part.shape[1] for part in parts]
    traced = trace(function, *sizes)

    def split(row: Floats) -> list[Floats]:
        return np.split(row.copy(), np.cumsum(sizes)[:-1])

    def own(row: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.array(function(*split(row)), float)

    def check(row: Floats) -> str | None:
        expected, step = own(row), 1e-7 * (1 + abs(row))
        if not np.isfinite(expected).all():
            return f"the function gives {expected}"
        lanes = traced.lanes(*(part[None] for part in split(row)))[0]
        for name, found in (("float64", traced(*split(row))), ("float32", lanes)):
            if not np.allclose(found, expected, tolerance, tolerance):
                return f"the function gives {expected}, but its trace {found} in {name}"
        slopes = traced.jacobian(*split(row))
        for i, offset in enumerate(np.diag(step)):
            sides = [(own(row + way * offset) - expected) / (way * step[i]) for way in (-1, 1)]
            slope, doubt = slopes[..., i], tolerance * (1 + abs(slopes[..., i]))
            # At a kink, any slope between the two sides will do.
            if not np.all(
                (np.minimum(*sides) - doubt <= slope) & (slope <= np.maximum(*sides) + doubt)
            ):
                return f"along input {i} the slope is {slope}, but differences give {sides}"
        return None

    _for_all(np.hstack(parts), cases, seed, "", check)
