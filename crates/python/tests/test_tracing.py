"""Traced functions against NumPy."""

import os
import random
import threading
from collections import Counter

import numpy as np
import pytest
import shield_mppi as sm

SCALE = int(os.environ.get("PROPTEST_CASES", "256")) // 256
A = np.array([[1.0, 0.0, 2.0], [0.5, -1.0, 0.0], [0.0, 3.0, 1.0]])
UNARY = """negative absolute sqrt cbrt square reciprocal exp exp2 expm1 log log2 log10 log1p sin cos tan
arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh floor ceil trunc rint sign deg2rad degrees
isnan isfinite isinf logical_not""".split()
BINARY = """add subtract multiply divide power hypot arctan2 minimum maximum fmin fmax remainder fmod
floor_divide copysign heaviside logaddexp less less_equal greater greater_equal equal not_equal
logical_and logical_or logical_xor""".split()


LEAVES = ["x[0]", "x[1]", "x[2]"] * 3 + [f"np.float64({value})" for value in (0, 1, -1, 2, 0.7)]
FORMS = (
    ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "(-{})", "({} ** 2)", "({} ** -3)"] * 6
    + ["np.where({} < {}, {}, 0.3)", "np.clip({}, -0.5, {})", "(A @ [{}, {}, {}])[1]"] * 4
    + [f"(np.{name}({{}}) * 1.0)" for name in UNARY]
    # A traced zero has no sign, and adding zero drops NumPy's.
    + [f"(np.{name}({{}} + 0, {{}} + 0) * 1.0)" for name in BINARY]
)


def expression(rng, depth):
    """Source text over x[0] to x[2]."""
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(LEAVES)
    return rng.choice(FORMS).format(*(expression(rng, depth - 1) for _ in range(3)))


def test_random_expressions_have_numpys_values_and_slopes():
    seen, rng = Counter(), random.Random(0)
    for _ in range(2000 * SCALE):
        source, x = (
            expression(rng, rng.randint(1, 4)),
            np.array([rng.uniform(-2, 2) for _ in "xyz"]),
        )
        function = eval(f"lambda x: {source}")
        try:
            with np.errstate(all="raise"):
                here = function(x)
                near = np.array(
                    [[function(x + h * way) for h in (-1e-5, 1e-5)] for way in np.eye(3)]
                )
        except FloatingPointError:
            continue
        # At a jump or a pole, rounding decides.
        slopes, bends = (near[:, 1] - near[:, 0]) / 2e-5, near.sum(axis=1) - 2 * here
        if np.abs(bends).max() > 1e-8 or np.abs([here, *slopes]).max() > 100:
            continue
        traced = sm.trace(function, 3)
        assert traced(x) == pytest.approx(here, rel=1e-9, abs=1e-9), (source, x)
        assert traced.jacobian(x) == pytest.approx(slopes, rel=1e-5, abs=1e-5), (source, x)
        seen["on lanes"] += traced.lanes([x])[0] == pytest.approx(here, rel=1e-3, abs=1e-3)
        seen["checked"] += 1
        seen["sloping"] += bool(slopes.any())
    assert seen["sloping"] > 700 * SCALE and seen["on lanes"] > 0.99 * seen["checked"], seen


@pytest.mark.parametrize("name", UNARY + BINARY)
def test_each_ufunc_also_at_whole_numbers_and_nan(name):
    ufunc = getattr(np, name)
    points = [-2.5, -1.0, -0.25, 0.0, 0.5, 1.0, 1.5, 3.0, np.nan]
    traced = sm.trace(lambda x: ufunc(*x), ufunc.nin)
    for x in np.stack(np.meshgrid(*[points] * ufunc.nin), -1).reshape(-1, ufunc.nin):
        # NumPy's power drops some NaNs, and its copysign reads their sign.
        if name in ("power", "copysign") and np.isnan(x).any():
            continue
        with np.errstate(all="ignore"):
            assert traced(x) == pytest.approx(float(ufunc(*x)), nan_ok=True, abs=1e-12), x


def filled(x):
    out = np.zeros((2, 2))
    out[0, 1], out[1] = x[0], x[1:]
    out[:, 0] += x[2]
    view = out.T
    view[0, 0] *= 2
    force = np.array([0.0, -9.81])
    force += out @ x[:2]
    same = np.zeros_like(x)
    same[1:] = force
    return same


def rotated(x):
    cos, sin = np.cos(x[2]), np.sin(x[2])
    return np.array([[cos, -sin], [sin, cos]], dtype=float) @ x[:2]


def written_to(x):
    x[0] = 2 * x[1]
    a, b, c = x
    a += b
    return [a, c, x[0]]


IDIOMS = [
    filled,
    rotated,
    written_to,
    lambda x: x @ A @ x + x.dot(x) + np.dot(A, x) + (A @ x[:, None]).T[0],
    lambda x: np.where((x > 0) & ~(x > 1) | (x[0] <= -1), x, -x),
    lambda x: np.where(x > 0, np.sqrt(x), 0.0),
    lambda x: (
        np.clip(x, [-1, 0, 0.5], 1)
        + x.clip(max=0.2)
        + np.clip(x[0], -1, x[1])
        + np.clip(0.3, x[2], None)
    ),
    lambda x: (
        np.min([x[0], 0.3, x[1] * x[2]]) + np.max(x) + x.min() + np.maximum.reduce([x[0], x[1]])
    ),
    lambda x: np.sum(x > 0) + np.any(x > 1) + 2.0 * np.all(x > -1) + sum(x) + np.mean(x) + x.prod(),
    lambda x: [np.linalg.norm(x), np.linalg.norm([x[0], 1.0], 1), np.linalg.norm(x, np.inf)],
    lambda x: np.linalg.norm(A - x, axis=1) + np.sum((A - x) ** 2, axis=0, keepdims=True)[0],
    lambda x: np.linalg.solve(A * x[0] + np.diag(x) + 20 * np.eye(3)[::-1], x),
    lambda x: np.linalg.inv(np.outer(x, x) + np.eye(3)) * np.linalg.det(A + x),
    lambda x: np.concatenate([x[::-1], [1.0, x[0]], np.hstack([x[1], x])]),
    lambda x: np.stack([x, A[0]], axis=1).reshape(-1) + np.tile(x, 2) + np.r_[x, x[0], 1, 2],
    lambda x: np.vstack([x, np.roll(x, 1)]).T @ np.column_stack([x[:2], [1, 2]]),
    lambda x: np.block([[np.eye(2), x[:2, None]], [x[None]]]),
    lambda x: np.cross(x, A[0]) + np.cumsum(x) + np.einsum("ij,j->i", A, x) + np.diff(x).sum(),
    lambda x: np.interp(x, [-1, 0, 1.5], [2, 0, 3]) + np.polyval([1, -2, 3], x[0]),
    lambda x: A[0] * x[np.argmin(x)] + np.take(A, x.argmax(), axis=0) + np.sort(x),
    lambda x: np.select([x < 0, x < 1], [x, 2 * x], 5) + np.round(x, 1) + x.astype(int),
    lambda x: (
        np.full(3, x[0]) + np.ones(3) * x[..., 1] + np.asarray(x, dtype=np.float64) + np.std(x)
    ),
    lambda x: (
        np.abs(x) ** 1.5 + 2.0**x + np.abs(x[0]) ** x[1] + x % 0.7 + x // 0.7 + abs(x[0]) ** 0.3
    ),
    lambda x: np.linalg.inv(np.array([[2.0, 1], [0, 1]])) @ x[:2] * float(np.zeros(2)[0] + 1),
    lambda x: np.array([[x[0], 1], [0, x[1]]]).trace() + np.atleast_1d(x[0]) + np.squeeze(x[:1]),
    lambda x: np.append(x, x[0]) + np.array([*x, 0]).copy() + np.exp(np.array([0.0, *x])),
]


@pytest.mark.parametrize("function", IDIOMS, ids=lambda it: f"line {it.__code__.co_firstlineno}")
def test_idioms(function):
    sm.verify.tracing(function, ([-2] * 3, [2] * 3), cases=30 * SCALE)


def test_arrays_of_objects_work_where_numpy_is_not_replaced():
    def function(x):
        import numpy

        turn = numpy.array([[numpy.cos(x[2]), 1], [0, x[0]]])
        return numpy.sin(numpy.array([x[0], x[1]])) + turn @ x[:2] + numpy.sum([x[0], 2])

    sm.verify.tracing(function, ([-2] * 3, [2] * 3), cases=10)


def test_numpy_is_itself_for_other_threads_and_afterwards():
    import numpy

    found = []

    def function(x):
        other = threading.Thread(target=lambda: found.append(np.zeros(1).dtype))
        other.start()
        other.join()
        return x[5]

    with pytest.raises(sm.TraceError):
        sm.trace(function, 1)
    assert found == [float] and np is numpy


def test_what_is_void_or_repeated_costs_nothing():
    lean = sm.trace(lambda x: np.sin(x[0]) + 2 * x[2], 3)
    wordy = sm.trace(lambda x: A[0] @ [np.sin(x[0]), np.exp(x[1]), x[2] ** 1] + 0 * np.sin(x[0]), 3)
    assert wordy.instructions == lean.instructions == 5
