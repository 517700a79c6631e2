"""NumPy's ufuncs on single numbers, in the graph's few operations."""

import math
from functools import partial
from typing import Any

import numpy as np

from .values import UFUNCS, Truth, Value, is_traced, record

# Up to this, a whole power is multiplied out.
HIGHEST_POWER = 1024


def is_truth(number: Any) -> bool:
    """Whether it is a boolean, traced or not."""
    return isinstance(number, (Truth, bool, np.bool_))


def choose(condition: Any, then: Any, otherwise: Any) -> Any:
    """np.where."""
    if not isinstance(condition, Value):
        return then if condition else otherwise
    kind = Truth if is_truth(then) and is_truth(otherwise) else Value
    return record("IfLess", 0.0, _truth(condition), then, otherwise, kind=kind)


def _truth(number: Any) -> Any:
    return number if is_truth(number) else number != 0


def _less(a: Any, b: Any) -> Any:
    return record("IfLess", a, b, 1.0, 0.0, kind=Truth)


def _at_most(a: Any, b: Any) -> Any:
    return record("IfAtMost", a, b, 1.0, 0.0, kind=Truth)


def _not(a: Any) -> Any:
    return choose(a, False, True)


def _and(a: Any, b: Any) -> Any:
    return choose(a, _truth(b), False)


def _or(a: Any, b: Any) -> Any:
    return choose(a, True, _truth(b))


def _xor(a: Any, b: Any) -> Any:
    return choose(a, _not(b), _truth(b))


def _add(a: Any, b: Any) -> Any:
    return _or(a, b) if is_truth(a) and is_truth(b) else record("Add", a, b)


def _multiply(a: Any, b: Any) -> Any:
    return _and(a, b) if is_truth(a) and is_truth(b) else record("Mul", a, b)


def _power(base: Any, exponent: Any) -> Any:
    if is_traced(exponent) or abs(exponent) > HIGHEST_POWER:
        parity = np.remainder(exponent, 2.0)
        sign = choose(base < 0, choose(parity == 0, 1.0, choose(parity == 1, -1.0, np.nan)), 1.0)
        return sign * record("Powf", abs(base), exponent)
    if exponent * 2 % 1 != 0:
        return record("Powf", base, exponent)
    if exponent < 0:
        return 1.0 / _power(base, -exponent)
    power, left = (np.sqrt(base) if exponent % 1 else np.float64(1.0)), int(exponent)
    while left:
        power = power * base if left % 2 else power
        base, left = base * base, left // 2
    return power


def _rint(x: Any) -> Any:
    up = np.floor(x + 0.5)
    return choose(up - x == 0.5, 2.0 * np.floor(0.5 * up), up)


def _sign(x: Any) -> Any:
    return choose(x < 0, -1.0, choose(x > 0, 1.0, x))


def _copysign(size: Any, sign: Any) -> Any:
    return choose(sign < 0, -abs(size), abs(size))


def _trunc(x: Any) -> Any:
    return _copysign(np.floor(abs(x)), x)


def _logaddexp(a: Any, b: Any) -> Any:
    return np.maximum(a, b) + np.log1p(np.exp(-abs(a - b)))


def _cosine_of_arcsin(x: Any) -> Any:
    return np.sqrt((1.0 - x) * (1.0 + x))


_DIRECT = {
    "absolute": "Abs",
    "fabs": "Abs",
    "sqrt": "Sqrt",
    "floor": "Floor",
    "sin": "Sin",
    "cos": "Cos",
    "tan": "Tan",
    "arctan": "Atan",
    "tanh": "Tanh",
    "exp": "Exp",
    "log": "Ln",
    "subtract": "Sub",
    "divide": "Div",
    "minimum": "Min",
    "maximum": "Max",
    "arctan2": "Atan2",
}
UFUNCS.update({name: partial(record, op) for name, op in _DIRECT.items()})
UFUNCS.update(
    add=_add,
    multiply=_multiply,
    negative=lambda x: x * -1.0,
    positive=lambda x: x,
    conjugate=lambda x: x,
    square=lambda x: x * x,
    reciprocal=lambda x: 1.0 / x,
    power=_power,
    float_power=_power,
    cbrt=lambda x: _copysign(abs(x) ** (1.0 / 3.0), x),
    hypot=lambda a, b: np.sqrt(a * a + b * b),
    exp2=lambda x: np.exp(x * math.log(2.0)),
    expm1=lambda x: np.exp(x) - 1.0,
    log2=lambda x: np.log(x) / math.log(2.0),
    log10=lambda x: np.log(x) / math.log(10.0),
    log1p=lambda x: np.log(x + 1.0),
    logaddexp=_logaddexp,
    arcsin=lambda x: np.arctan2(x, _cosine_of_arcsin(x)),
    arccos=lambda x: np.arctan2(_cosine_of_arcsin(x), x),
    sinh=lambda x: np.tanh(x) * np.cosh(x),
    cosh=lambda x: 0.5 * (np.exp(x) + np.exp(-x)),
    arcsinh=lambda x: choose(x < 0, -1.0, 1.0) * np.log(abs(x) + np.sqrt(x * x + 1.0)),
    arccosh=lambda x: np.log(x + np.sqrt(x - 1.0) * np.sqrt(x + 1.0)),
    arctanh=lambda x: 0.5 * np.log((1.0 + x) / (1.0 - x)),
    deg2rad=lambda x: x * (math.pi / 180.0),
    radians=lambda x: x * (math.pi / 180.0),
    rad2deg=lambda x: x * (180.0 / math.pi),
    degrees=lambda x: x * (180.0 / math.pi),
    ceil=lambda x: -np.floor(-x),
    trunc=_trunc,
    rint=_rint,
    floor_divide=lambda a, b: np.floor(a / b),
    remainder=lambda a, b: a - np.floor(a / b) * b,
    fmod=lambda a, b: a - _trunc(a / b) * b,
    sign=_sign,
    copysign=_copysign,
    heaviside=lambda x, at_zero: choose(x == 0, at_zero, np.maximum(_sign(x), 0.0)),
    clip=lambda x, low, high: np.minimum(np.maximum(x, low), high),
    fmin=lambda a, b: choose((a <= b) | np.isnan(b), a, b),
    fmax=lambda a, b: choose((a >= b) | np.isnan(b), a, b),
    less=_less,
    greater=lambda a, b: _less(b, a),
    less_equal=_at_most,
    greater_equal=lambda a, b: _at_most(b, a),
    equal=lambda a, b: _and(_at_most(a, b), _at_most(b, a)),
    not_equal=lambda a, b: _not(a == b),
    isnan=lambda x: _not(_at_most(x, x)),
    isinf=lambda x: _at_most(math.inf, abs(x)),
    isfinite=lambda x: _less(abs(x), math.inf),
    logical_not=_not,
    invert=_not,
    logical_and=_and,
    bitwise_and=_and,
    logical_or=_or,
    bitwise_or=_or,
    logical_xor=_xor,
    bitwise_xor=_xor,
)
