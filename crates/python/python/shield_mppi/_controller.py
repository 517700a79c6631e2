"""Shield-MPPI on traced functions."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments
from ._arguments import Floats, UserFunction
from ._errors import here
from ._options import ShieldOptions
from ._outcome import Outcome
from ._shield import Shield

if TYPE_CHECKING:
    from typing_extensions import Unpack

# By default the noise forgets itself this many times within a plan.
_TURNS = 5.0


class Controller(Shield):
    """MPPI under a barrier's cost, and then the `Shield`, whose arguments it also takes.

    No Python runs during a step, and the GIL is released. Costs and the guide may ask for `t`.

    Args:
        cost: `cost(x, u)` of each step.
        noise: The standard deviation of each control's noise, or their covariance matrix.
        horizon: The steps in a plan.
        samples: The plans that are tried at each step.
        seed: The same seed and states give the same commands, on any number of threads.
        terminal_cost: `terminal_cost(x)` of the last state.
        guide: `guide(x)` is a feedback law that every sample follows, so that only corrections to
            it are searched for. With few samples on an unstable system, nothing helps more.
        temperature: MPPI's λ, in the cost's unit. By default it is `relative_temperature` times the
            spread of cost among the best √samples, so that the cost's scale does not matter.
        correlation: Of the noise from one step to the next, below 1. By default exp(−5 / horizon).
        control_cost: The weight of MPPI's term vᵀ Σ⁻¹ u, which pulls the plan toward zero.
        keep_plan: Whether one sample is the plan without noise.
        smoothing: The seconds over which updates of the plan are averaged.
        first_plan: A control, or a row of them for each step, to start from. Default zero.
        weight: The cost of each unit by which a sample misses the barrier's inequality. Default
            1000, or 0 if the samples are kept in a safe set that is the barrier.
        safe_samples: Whether a safe set's law steers each sample where it would leave the set.
        parallel: Whether large batches use all cores. `RAYON_NUM_THREADS` limits them.
    """

    def __init__(
        self,
        dynamics: UserFunction,
        cost: UserFunction | None = None,
        barrier: UserFunction | None = None,
        *,
        noise: ArrayLike,
        horizon: int = 20,
        samples: int = 256,
        seed: int = 0,
        terminal_cost: UserFunction | None = None,
        guide: UserFunction | None = None,
        temperature: float | None = None,
        relative_temperature: float = 0.2,
        correlation: float | None = None,
        control_cost: float = 0.0,
        keep_plan: bool = True,
        smoothing: float = 0.0,
        first_plan: ArrayLike = 0.0,
        weight: float | None = None,
        safe_samples: bool = True,
        parallel: bool = True,
        **options: "Unpack[ShieldOptions]",
    ) -> None:
        self._configure(barrier, options)
        if cost is None and terminal_cost is None:
            raise TypeError(f"{here()}A controller needs a `cost` or a `terminal_cost`")
        self._horizon = horizon = _arguments.whole("horizon", horizon, 1, 10_000)
        if weight is None:
            is_set_alone = self._set and (barrier is None or barrier is self._set)
            weight = 0.0 if is_set_alone and safe_samples else 1000.0
        numbers = {
            "relative_temperature": relative_temperature,
            "correlation": math.exp(-_TURNS / horizon) if correlation is None else correlation,
            "control_cost": control_cost,
            "smoothing": smoothing,
            "weight": weight,
        }
        sampler = {
            **{name: _arguments.number(name, value) for name, value in numbers.items()},
            "temperature": None
            if temperature is None
            else _arguments.number("temperature", temperature),
            "horizon": horizon,
            "samples": _arguments.whole("samples", samples, 1),
            "seed": _arguments.seed(seed),
            "covariance": self._covariance(noise).ravel().tolist(),
            "first_plan": self._first_plan(first_plan).ravel().tolist(),
            "keep_plan": bool(keep_plan),
            "safe_samples": bool(safe_samples),
            "parallel": bool(parallel),
        }
        others = {"cost": cost, "terminal_cost": terminal_cost, "guide": guide}
        self._build(dynamics, barrier, others, sampler)

    def step(self, state: ArrayLike, /, **parameters: Any) -> Outcome:
        """The command in `state`. Call it once in each period. `parameters` keep their new values.

        Raises:
            NotFiniteError: If a NaN leaves nothing to plan or to check. Its `outcome` has the
                stopping command, and the controller can go on.
        """
        x = self._admit(state, parameters)
        fields, discarded, fault = self._native.step(x)
        outcome = tuple.__new__(Outcome, fields)
        if self._has_callbacks:
            self._raise_errors()
        if fault or math.isnan(outcome.violation):
            self._fail(
                outcome, fault, {"state": x}, self._spoilt() if fault else self.shielded_plan
            )
        elif discarded and not self._has_warned and np.isnan(self.costs).any():
            self._warn_of_nan(x, self._spoilt())
        elif outcome.status == "unsafe":
            self._warn_of_nan(x, self.shielded_plan)
        return outcome

    @property
    def plan(self) -> Floats:
        """MPPI's plan before the shield, with a row of controls for each step."""
        return self._native.plan(False).reshape(-1, self._controls)

    @property
    def samples(self) -> Floats:
        """The controls that the last step tried, by sample and step. `rollout` gives their states."""
        controls = self._native.samples(range(len(self.costs)))
        return controls.reshape(-1, self._horizon, self._controls)

    @property
    def costs(self) -> NDArray[np.float32]:
        """The cost of each of those samples, the barrier's included."""
        return self._native.costs()

    def _spoilt(self) -> Floats:
        """The first sample whose cost is NaN, or else the first."""
        return self._native.samples([int(np.isnan(self.costs).argmax())])

    def _covariance(self, noise: ArrayLike) -> Floats:
        array, count = _arguments.finite("noise", noise), self._controls
        if array.shape == (count, count):
            return array
        deviations = _arguments.vector("noise", array, count, may_repeat=True)
        if not ((0 <= deviations) & (deviations <= 1e30)).all():
            raise ValueError(f"{here()}`noise` is {deviations}, but must be from 0 to 1e30")
        return np.diag(deviations**2)

    def _first_plan(self, given: ArrayLike) -> Floats:
        array, shape = _arguments.finite("first_plan", given), (self._horizon, self._controls)
        if array.shape not in ((), shape[1:], shape):
            raise ValueError(
                f"{here()}`first_plan` has the shape {array.shape}, but needs {shape[1:]} or {shape}"
            )
        return np.broadcast_to(array, shape)
