"""Checking what users pass, so that each refusal names its argument."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import NotFiniteError, here

Floats: TypeAlias = NDArray[np.float64]
UserFunction: TypeAlias = Callable[..., Any]
Limits: TypeAlias = "Sequence[ArrayLike] | NDArray[Any]"
Axis: TypeAlias = tuple[float, float, int, bool]


def floats(name: str, value: Any) -> Floats:
    """A copy of `value`, which may also be a PyTorch tensor."""
    if hasattr(value, "detach"):
        value = value.detach().cpu().double().numpy()
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{here()}`{name}` must be real numbers, not {value!r:.80}") from None


def finite(name: str, value: Any) -> Floats:
    """The same, with no NaN or infinity."""
    array = floats(name, value)
    if not np.isfinite(array).all():
        raise NotFiniteError(f"{here()}`{name}` is {array}, but must be finite; check its source")
    return array


def vector(name: str, value: Any, length: int, *, may_repeat: bool = False) -> Floats:
    """`length` numbers. If it `may_repeat`, one number stands for them all."""
    array = floats(name, value)
    if may_repeat and array.ndim == 0:
        return np.full(length, array)
    if array.size != length:
        raise ValueError(f"{here()}`{name}` has {array.size} numbers, but must have {length}")
    return array.reshape(length)


def number(name: str, value: Any) -> float:
    """One number."""
    return float(vector(name, value, 1)[0])


def whole(name: str, value: Any, low: int = 0, high: int = 2**31) -> int:
    """A whole number in this range."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{here()}`{name}` must be a whole number, not {value!r:.80}") from None
    if not low <= count <= high:
        raise ValueError(f"{here()}`{name}` is {count}, but must be from {low} to {high}")
    return count


def seed(value: Any) -> int:
    """A seed of 64 bits."""
    return whole("seed", value, 0, 2**64 - 1)


def box(name: str, value: Any) -> Floats:
    """A row of lower bounds and a row of upper ones."""
    form = f"`{name}` must be (lower, upper): two lists of one length, with lower ≤ upper"
    try:
        array = floats(name, value)
    except TypeError:
        raise ValueError(f"{here()}{form}") from None
    if array.ndim not in (1, 2) or len(array) != 2 or not array.size:
        raise ValueError(f"{here()}{form}")
    if not np.all(array[0] <= array[1]):
        raise ValueError(f"{here()}{form}")
    return array.reshape(2, -1)


def axes(ranges: Sequence[Sequence[float]], periodic: Sequence[int]) -> list[Axis]:
    """From `(low, high, nodes)` for each axis, and the indices of those that wrap round."""
    if any(np.shape(axis) != (3,) for axis in ranges):
        raise ValueError(f"{here()}`axes` must have one (low, high, nodes) for each coordinate")
    wrapped = [whole("periodic", index, 0, len(ranges) - 1) for index in periodic]
    return [
        (float(low), float(high), whole(f"the nodes of axes[{i}]", nodes, 2), i in wrapped)
        for i, (low, high, nodes) in enumerate(ranges)
    ]
