"""The shield: the barrier's repair and the guard, round any plan."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._arguments import Floats, UserFunction
from ._errors import NotFiniteError, here, warn
from ._options import DEFAULTS, Backup, ShieldOptions
from ._outcome import Outcome
from ._safe_set import SafeSet
from ._tracing import Program

if TYPE_CHECKING:
    from typing_extensions import Unpack

# A shield by itself never samples.
_NO_SAMPLER: dict[str, Any] = {
    **dict.fromkeys(["samples", "horizon", "temperature", "relative_temperature"], 1),
    **dict.fromkeys(["seed", "control_cost", "correlation", "smoothing", "weight"], 0),
    **dict.fromkeys(["keep_plan", "parallel", "safe_samples"], False),
    "first_plan": [],
}


class Shield:
    """A safety filter for the commands of any policy or planner.

    Functions are plain Python and NumPy on one sample, and are traced once. After `x` or `x, u`
    they may ask by name for any of the `parameters`. A barrier may ask for `t`, the seconds from now.

    Args:
        dynamics: `dynamics(x, u)` gives the rates of the states.
        barrier: A `SafeSet`, or `barrier(x)`, which is zero or more where safe. Of several numbers,
            all must be. A safe set also gives the next three arguments.
        states: How many states there are, at most 64.
        limits: `(lower, upper)`, each with a number for each control. There are at most 16.
        dt: The seconds in a step of the model.
        backup: A `Backup` or a `SafeSet` for the guard, which then decides the status.
        parameters: The first value of each thing that may change at every step, by name: a number,
            an array, a `Grid` or a `Network`.
        discrete: Whether `dynamics` gives the next state instead. It may then ask for `dt`.
        integrator: `euler` or `rk4`, in so many `substeps`. Default one of Euler.
        period: The seconds from one command to the next. Default `dt`.
        rates: The most that each control may change in a second.
        stop: The command after a fault. Default zero.
        alpha: Each step must keep this share of the barrier. Default 0.9.
        repair_horizon: How many leading controls are repaired and checked. Default 4.
        repair_iterations: The most gradients in a repair. Default 4, or 0 with a safe set.
        backup_steps: The most steps that the backup gets to settle. Default 100.
        margin: The clearance that the guard prefers to keep.
        allowance: The clearance that a new way out must have to spare, for a plant that strays from
            the model by less than this.
    """

    def __init__(
        self,
        dynamics: UserFunction,
        barrier: UserFunction | None = None,
        **options: "Unpack[ShieldOptions]",
    ) -> None:
        self._configure(barrier, options)
        if barrier is None and self._options["backup"] is None:
            raise TypeError(f"{here()}A shield needs a `barrier` or a `backup`")
        self._build(dynamics, barrier, {}, {**_NO_SAMPLER, "covariance": [0.0] * self._controls**2})

    def filter(self, state: ArrayLike, plan: ArrayLike, /, **parameters: Any) -> Outcome:
        """Checks one control, or a plan with a row for each step, and changes it if it must.

        Call it once in each period. The `parameters` keep their new values.
        """
        x, controls = self._admit(state, parameters), _arguments.floats("plan", plan)
        if controls.ndim < 2 and (self._controls > 1 or not controls.size):
            controls = _arguments.vector("plan", controls, self._controls)
        elif controls.ndim >= 2 and (controls.shape[1:] != (self._controls,) or not controls.size):
            raise ValueError(
                f"{here()}`plan` has the shape {controls.shape}, but needs rows of {self._controls}"
            )
        fields, _, fault = self._native.filter(x.tolist(), controls.ravel().tolist())
        outcome = Outcome(*fields)
        self._raise_errors()
        if fault or math.isnan(outcome.violation):
            self._fail(outcome, fault, {"state": x, "plan": controls}, self.shielded_plan)
        elif outcome.status == "unsafe":
            self._warn_of_nan(x, self.shielded_plan)
        return outcome

    def update(self, /, **parameters: Any) -> None:
        """Changes parameters, with no new trace."""
        self._program.parameters.update(self._native, parameters)

    def set_sent(self, command: ArrayLike) -> None:
        """Says that `command` was sent in place of the last one. Rate limits count from it."""
        self._native.set_sent(_arguments.vector("command", command, self._controls).tolist())

    def reset(self, seed: int | None = None) -> None:
        """Forgets all plans, as for a new episode. The noise starts again, from `seed` if given."""
        self._native.reset(None if seed is None else _arguments.seed(seed))

    def predict(self, state: ArrayLike, command: ArrayLike) -> Floats:
        """The model's state one period later, which can serve as a simulator."""
        u = _arguments.vector("command", command, self._controls)
        return self._rollouts(state, u, 1, self._options["period"])

    def rollout(self, state: ArrayLike, plans: ArrayLike) -> Floats:
        """The model's state after each step of a plan, or of several along the leading axes."""
        controls = _arguments.floats("plans", plans)
        if controls.ndim < 2 or controls.shape[-1] != self._controls:
            raise ValueError(
                f"{here()}`plans` has the shape {controls.shape}, but needs rows of {self._controls}"
            )
        states = self._rollouts(state, controls.ravel(), controls.shape[-2], None)
        return states.reshape(*controls.shape[:-1], self._program.states)

    @property
    def shielded_plan(self) -> Floats:
        """The first controls of the plan that the last command began, a row for each step."""
        return self._native.plan(True).reshape(-1, self._controls)

    def _configure(self, barrier: Any, given: Mapping[str, Any]) -> None:
        for name in given.keys() - ShieldOptions.__annotations__.keys():
            raise TypeError(
                f"{here()}{type(self).__name__} has no argument `{name}`; see its help()"
            )
        backup = given.get("backup")
        if not isinstance(backup, (Backup, SafeSet, type(None))):
            raise TypeError(f"{here()}`backup` must be a Backup or a SafeSet, not {backup!r:.80}")
        backup = barrier if backup is None and isinstance(barrier, SafeSet) else backup
        self._set = backup if isinstance(backup, SafeSet) else None
        inherited = dict(self._set._options) if self._set else {}
        if self._set and (barrier is None or barrier is self._set):
            # The guard has the last word, and a grid's gradients are rough.
            inherited["repair_iterations"] = 0
        self._options = options = {**DEFAULTS, **inherited, **given, "backup": backup}
        for name in ("states", "limits", "dt"):
            if name not in options:
                raise TypeError(f"{here()}{type(self).__name__} needs the argument `{name}`")
        options["limits"] = _arguments.box("limits", options["limits"])
        self._controls = _arguments.whole(
            "the number of controls", options["limits"].shape[1], 1, 16
        )
        options["period"] = options["dt"] if options["period"] is None else options["period"]
        for name in ("dt", "period", "alpha", "margin", "allowance"):
            options[name] = _arguments.number(name, options[name])
        for name in ("repair_horizon", "repair_iterations", "backup_steps"):
            options[name] = _arguments.whole(name, options[name])
        for name in ("rates", "stop"):
            options[name] = _arguments.vector(
                name, options[name], self._controls, may_repeat=True
            ).tolist()
        if options["discrete"] and options["period"] != options["dt"] > 0:
            raise ValueError(
                f"{here()}A discrete model knows only steps of `dt`; leave `period` out"
            )

    def _build(
        self, dynamics: Any, barrier: Any, others: Mapping[str, Any], sampler: Mapping[str, Any]
    ) -> None:
        options, states = self._options, _arguments.whole("states", self._options["states"], 1, 64)
        self._program = program = Program(
            states, self._controls, options["parameters"] or {}, can_change=True
        )
        rule = [options[name] for name in ("dt", "discrete", "integrator", "substeps")]
        functions = {"dynamics": program.model(dynamics, *rule)}
        program.recorder.has_called_network = False
        if barrier is not None and barrier is not self._set:
            functions["barrier"] = program.function("barrier", barrier)
        is_learned = program.recorder.has_called_network
        if is_learned and options["backup"] is None:
            warn("This barrier calls a network, so no step is called safe. Add a `backup`.")
        law = vars(options["backup"]) if isinstance(options["backup"], Backup) else {}
        for role, function in {**others, **law}.items():
            if function is not None or role in ("control", "clearance", "settled"):
                is_timed = role not in ("clearance", "settled")
                functions[role] = program.function(role, function, is_timed=is_timed)
        program.finish()
        self._has_warned, self._form = False, ((states,), np.dtype(np.float64))
        self._recorders = [program.recorder, *([self._set._recorder] if self._set else [])]
        self._has_callbacks = any(recorder.has_callbacks for recorder in self._recorders)
        settings = {
            **options,
            **sampler,
            "limits": options["limits"].tolist(),
            "is_learned": is_learned,
        }
        # Threads would only queue for the GIL.
        settings["parallel"] &= not self._has_callbacks
        try:
            self._native = _native.Controller(
                functions, self._set._set if self._set else None, settings
            )
        except ValueError as error:
            raise ValueError(f"{here()}{error}") from None
        self.update()
        if self._set:
            self._compare_models(self._set)

    def _compare_models(self, safe: SafeSet) -> None:
        rng, (lower, upper) = np.random.default_rng(0), self._options["limits"]
        for _ in range(8):
            x, u = rng.normal(size=self._program.states), rng.uniform(lower, upper)
            theirs = safe._model.values(x.tolist(), u.tolist(), self._options["dt"])
            if not np.allclose(self.predict(x, u), theirs, equal_nan=True):
                return warn(
                    "`dynamics` is not the safe set's model, and `safe` holds for that one."
                )

    def _rollouts(self, state: ArrayLike, plans: Floats, steps: int, dt: float | None) -> Floats:
        x = _arguments.vector("state", state, self._program.states)
        states = self._native.rollouts(x.tolist(), plans, steps, dt)
        self._raise_errors()
        return states

    def _admit(self, state: ArrayLike, parameters: Mapping[str, Any]) -> Floats:
        # Converting would take a tenth of a small step.
        if type(state) is not np.ndarray or (state.shape, state.dtype) != self._form:
            state = _arguments.vector("state", state, self._program.states)
        if parameters:
            self.update(**parameters)
        return state

    def _raise_errors(self) -> None:
        for recorder in self._recorders:
            recorder.raise_errors()

    def _blame(self, state: Floats, plan: Floats) -> str | None:
        found = self._native.blame(state.tolist(), plan.ravel().tolist())
        return self._program.recorder.explain(*found) if found else None

    def _warn_of_nan(self, state: Floats, plan: Floats) -> None:
        """Once, and not of an infinity, which is a way to reject a sample."""
        if not self._has_warned and (
            found := self._native.blame(state.tolist(), plan.ravel().tolist())
        ):
            role, cause = found
            if role != "cost" or cause[3] != math.inf:
                self._has_warned, text = True, self._program.recorder.explain(role, cause)
                warn(
                    f"{text} What is not finite gets no weight, and passes no check.",
                    RuntimeWarning,
                )

    def _fail(
        self, outcome: Outcome, fault: str | None, given: Mapping[str, Floats], plan: Floats
    ) -> None:
        """Raises for a NaN that left nothing to plan or to check."""
        try:
            for name, value in given.items():
                _arguments.finite(name, value)
            cause = self._blame(given["state"], plan)
            if not cause and not fault:
                return
            raise NotFiniteError(
                cause
                or f"{here()}Nothing could be planned, as {fault}. The rollouts are in float32, so "
                "keep states and costs below 1e38."
            )
        except NotFiniteError as error:
            stop = np.clip(self._options["stop"], *self._options["limits"])
            self.set_sent(stop)
            error.outcome = outcome._replace(command=stop, status="fault", source="stop")
            raise
