"""What a shield is given, beside its model and its barrier."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from ._arguments import Limits, UserFunction
from ._safe_set import SafeSet


@dataclass(frozen=True)
class Backup:
    """A way out of danger. The guard passes a command only if this is simulated to succeed after it."""

    control: UserFunction
    """`control(x)`: the law, such as braking. It may take `t`, and a `variant` of 0, 0.5 or 1."""
    clearance: UserFunction
    """`clearance(x)`: zero or more where the system may be. It is checked after each step."""
    settled: UserFunction
    """`settled(x)`: zero or more only where the law keeps it there for ever, such as at rest.
    This is taken on trust."""
    separation: UserFunction | None = None
    """`separation(x, u, t)`: zero or more if clear of all places where something that moves can be
    in `t` seconds. It is np.inf where the others must keep clear, and the law must end there."""


class ShieldOptions(TypedDict, total=False):
    """The keyword arguments that `Shield` describes."""

    states: int
    limits: Limits
    dt: float
    backup: Backup | SafeSet | None
    parameters: Mapping[str, Any] | None
    discrete: bool
    integrator: str
    substeps: int
    period: float | None
    rates: ArrayLike
    stop: ArrayLike
    alpha: float
    repair_horizon: int
    repair_iterations: int
    backup_steps: int
    margin: float
    allowance: float


DEFAULTS: dict[str, Any] = {
    "backup": None,
    "parameters": None,
    "discrete": False,
    "integrator": "euler",
    "substeps": 1,
    "period": None,
    "rates": math.inf,
    "stop": 0.0,
    "alpha": 0.9,
    "repair_horizon": 4,
    "repair_iterations": 4,
    "backup_steps": 100,
    "margin": 0.0,
    "allowance": 0.0,
}
