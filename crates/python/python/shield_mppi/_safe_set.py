"""Computed safe sets."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native
from ._arguments import Limits, UserFunction
from ._errors import NotFiniteError
from ._tracing import Program, Routine, coordinates


class SafeSet(Routine):
    """The states from which a system can keep its constraint for ever, and a law that does so.

    `safe_set` makes one. Give it to a `Controller` or a `Shield` as the `barrier`.
    """

    def __init__(
        self,
        native: _native.SafeSet,
        options: dict[str, Any],
        shape: list[int],
        model: _native.Function,
        program: Program,
    ) -> None:
        value, law = native.routines()
        super().__init__(value)
        self._set, self._law, self._shape = native, Routine(law), shape
        # The defaults of a controller that uses it.
        self._options = options
        self._model, self._recorder = model, program.recorder

    @property
    def margin(self) -> float:
        """The measured allowance for the grid's error, in the constraint's unit."""
        return self._set.margin

    @property
    def values(self) -> NDArray[np.float32]:
        """At each node, the least of the constraint that the best control must ever accept."""
        return self._set.values().reshape(self._shape)

    def __call__(self, state: Any) -> Any:
        """The barrier: that value less the margin, so zero or more in the set. Traced or not."""
        return self._scalar(coordinates([state], are_scalars=False)) - self.margin

    def control(self, state: Any) -> Any:
        """The safest control."""
        return self._law._evaluate(coordinates([state], are_scalars=False))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it, whole or not at all, for the `file` of `safe_set`."""
        self._set.save(path)


def safe_set(
    dynamics: UserFunction,
    constraint: UserFunction,
    *,
    limits: Limits,
    dt: float,
    axes: Sequence[Sequence[float]],
    periodic: Sequence[int] = (),
    disturbance: ArrayLike = 0.0,
    levels: int = 3,
    discrete: bool = False,
    integrator: str = "euler",
    substeps: int = 1,
    parameters: Mapping[str, Any] | None = None,
    file: str | os.PathLike[str] | None = None,
    progress: bool | Callable[[str, float], object] | None = None,
) -> SafeSet:
    """Computes a barrier and a backup law on a grid, for up to five states and four controls.

    Args:
        dynamics: As for `Controller`, as are `limits`, `dt`, `discrete`, `integrator` and `substeps`.
        constraint: `constraint(x)` is zero or more where the system may be, like a distance. Of
            several numbers, all must be. It is kept at the end of each step, and not between.
        axes: `(low, high, nodes)` for each state. Beyond them nothing is safe.
        periodic: The indices of the axes that start again at `high`, such as angles.
        disturbance: How far the plant's rate of each state may be from the model's, either way.
        levels: How many evenly spaced values of each control the law chooses from.
        parameters: Values for the functions' other arguments. They are fixed for this set.
        file: Where to keep the set. If the file exists it is read, and refused if it is that of
            another problem.
        progress: Whether to show progress, by default on a terminal; or a function that takes the
            stage and the share of it that is done.
    """
    ranges, box = _arguments.axes(axes, periodic), _arguments.box("limits", limits)
    states, dt = (
        _arguments.whole("the number of axes", len(ranges), 1, 5),
        _arguments.number("dt", dt),
    )
    program = Program(states, box.shape[1], parameters or {}, can_change=False)
    model = program.model(dynamics, dt, discrete, integrator, substeps)
    allowed = program.function("constraint", constraint, is_timed=False)
    bounds = _arguments.vector("disturbance", disturbance, states, may_repeat=True).tolist()
    problem = _native.SetProblem(
        (model, allowed), box.tolist(), dt, ranges, bounds, _arguments.whole("levels", levels)
    )
    is_stored = file is not None and os.path.exists(file)
    is_shown = (
        progress is True or progress is None and sys.stderr is not None and sys.stderr.isatty()
    )

    def show(stage: str, share: float) -> None:
        if is_shown:
            print(f"safe set: {stage:<6} {share:4.0%}", end="\r", file=sys.stderr, flush=True)

    try:
        native = (
            problem.load(file)
            if file and is_stored
            else problem.solve(progress if callable(progress) else show)
        )
    except FloatingPointError as error:
        message, state = error.args
        raise NotFiniteError(_cause(program, model, allowed, state, box, dt) or message) from None
    finally:
        if is_shown:
            print(" " * 21, end="\r", file=sys.stderr, flush=True)
        program.recorder.raise_errors()
    options = {"states": states, "limits": box, "dt": dt}
    options |= {"discrete": discrete, "integrator": integrator, "substeps": substeps}
    result = SafeSet(native, options, [nodes for _, _, nodes, _ in ranges], model, program)
    if file is not None and not is_stored:
        result.save(file)
    return result


def _cause(
    program: Program,
    model: _native.Function,
    allowed: _native.Function,
    state: list[float],
    box: _arguments.Floats,
    dt: float,
) -> str | None:
    """Why something is not finite at `state`, or as a control is held from there."""
    for u in [*box.tolist(), box.mean(axis=0).tolist()]:
        x = state
        for _ in range(33):
            for role, function in (("constraint", allowed), ("dynamics", model)):
                if cause := function.blame(x, u, dt):
                    return f"{program.recorder.explain(role, cause)} The state was {x}."
            x = model.values(x, u, dt)
    return None
