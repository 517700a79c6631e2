"""Those of NumPy's functions that would branch on a value, written with choices instead."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .ufuncs import choose
from .values import FUNCTIONS, Array, each, objects, refuse, wrapped


def _replaces(function: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return lambda replacement: FUNCTIONS.setdefault(function, replacement)


def _array(thing: Any) -> Any:
    return objects(thing).view(Array)


def _along(axis: int | None, thing: Any) -> list[Any]:
    """The slices of `thing` along an axis, or with none its elements."""
    array = objects(thing).ravel() if axis is None else np.moveaxis(objects(thing), axis, 0)
    return [wrapped(part) for part in array]


@_replaces(np.where)
def _where(condition: Any, *choices: Any) -> Any:
    if len(choices) != 2:
        refuse("Which elements hold is not known while tracing. Write np.where(condition, a, b).")
    return each(choose, condition, *choices)


@_replaces(np.select)
def _select(condlist: Any, choicelist: Any, default: Any = 0.0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


@_replaces(np.round)
@_replaces(np.around)
def _round(a: Any, decimals: int = 0) -> Any:
    return np.rint(_array(a) * 10.0**decimals) / 10.0**decimals


@_replaces(np.cross)
def _cross(a: Any, b: Any) -> Any:
    """Along the last axis. NumPy 1's own fails on objects."""
    a, b = _along(-1, a), _along(-1, b)
    if len(a) == len(b) == 2:
        return a[0] * b[1] - a[1] * b[0]
    if not len(a) == len(b) == 3:
        raise ValueError("np.cross needs two vectors of 3 numbers, or two of 2")
    parts = [a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)]
    return wrapped(np.moveaxis(objects(parts), 0, -1))


@_replaces(np.isclose)
def _isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(_array(a) - b) <= atol + rtol * abs(_array(b))


@_replaces(np.argmin)
def _argmin(a: Any, axis: int | None = None) -> Any:
    (least, *rest), index = _along(axis, a), 0.0
    for place, part in enumerate(rest, 1):
        index, least = _where(part < least, place, index), np.minimum(part, least)
    return index


@_replaces(np.argmax)
def _argmax(a: Any, axis: int | None = None) -> Any:
    return _argmin(-_array(a), axis)


@_replaces(np.take)
def _take(a: Any, indices: Any, axis: int | None = None) -> Any:
    """An index that is out of range gives NaN."""
    parts = _along(axis, a)

    def taken(index: Any) -> Any:
        index = choose(index < 0, index + len(parts), index)
        return _select([np.floor(index) == place for place in range(len(parts))], parts, np.nan)

    places = objects(indices)
    result = objects([taken(index) for index in places.flat])
    result = result.reshape(places.shape + result.shape[1:])
    first = (axis or 0) % objects(a).ndim
    return wrapped(np.moveaxis(result, range(places.ndim), range(first, first + places.ndim)))


@_replaces(np.sort)
def _sort(a: Any, axis: int | None = -1) -> Any:
    parts = _along(axis, a)
    for turn in range(len(parts)):
        for i in range(turn % 2, len(parts) - 1, 2):
            parts[i : i + 2] = np.minimum(*parts[i : i + 2]), np.maximum(*parts[i : i + 2])
    return wrapped(np.moveaxis(objects(parts), 0, axis or 0))


@_replaces(np.interp)
def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = wrapped(objects(x)), _array(xp), _array(fp)
    if xp.ndim != 1 or xp.shape != fp.shape:
        raise ValueError("np.interp needs xp and fp of one length")
    result = _where(x < xp[0], fp[0] if left is None else left, fp[0])
    for i in range(len(xp) - 1):
        slope = np.divide(fp[i + 1] - fp[i], xp[i + 1] - xp[i])
        result = _where(x < xp[i], result, fp[i] + slope * (x - xp[i]))
    result = _where(x >= xp[-1], fp[-1], result)
    return result if right is None else _where(x > xp[-1], right, result)


@_replaces(np.linalg.norm)
def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, over = _array(x), {"axis": axis, "keepdims": keepdims}
    is_of_vectors = isinstance(axis, int) or axis is None and x.ndim == 1
    if ord in (None, "fro") or ord == 2 and is_of_vectors:
        return np.sqrt((x * x).sum(**over))
    if not is_of_vectors or ord == 0:
        refuse("This norm cannot be traced. Write it as a sum.")
    if abs(ord) == np.inf:
        return abs(x).max(**over) if ord > 0 else abs(x).min(**over)
    return (abs(x) ** ord).sum(**over) ** (1.0 / ord)


def _eliminated(matrix: Any, beside: Any) -> tuple[list[Any], Any]:
    """The rows of both, made triangular with partial pivoting, and the sign of their order."""
    shape = objects(matrix).shape
    if len(shape) != 2 or shape[0] != shape[1]:
        refuse(f"Only one square matrix at a time can be traced, and not the shape {shape}.")
    rows, sign = _along(0, np.concatenate([objects(matrix), beside], axis=1)), 1.0
    for i in range(len(rows)):
        for j in range(i + 1, len(rows)):
            swap, a, b = abs(rows[j][i]) > abs(rows[i][i]), rows[i], rows[j]
            rows[i], rows[j], sign = (
                _where(swap, b, a),
                _where(swap, a, b),
                choose(swap, -sign, sign),
            )
        for j in range(i + 1, len(rows)):
            factor = choose(rows[i][i] == 0, 0.0, np.divide(rows[j][i], rows[i][i]))
            rows[j] = rows[j] - rows[i] * factor
    return rows, sign


@_replaces(np.linalg.solve)
def _solve(a: Any, b: Any) -> Any:
    b = objects(b)
    rows, _ = _eliminated(a, b.reshape(len(b), -1))
    count, solved = len(rows), dict[int, Any]()
    for i in reversed(range(count)):
        solved[i] = (rows[i][count:] - sum(rows[i][j] * solved[j] for j in solved)) / rows[i][i]
    return wrapped(objects([solved[i] for i in range(count)]).reshape(b.shape))


@_replaces(np.linalg.inv)
def _inv(a: Any) -> Any:
    return _solve(a, np.eye(len(a)))


@_replaces(np.linalg.det)
def _det(a: Any) -> Any:
    rows, product = _eliminated(a, np.empty((len(a), 0)))
    for i, row in enumerate(rows):
        product = product * row[i]
    return product
