"""Each mistake names the user's line and the mend."""

import math
import re

import numpy as np
import pytest
import shield_mppi as sm

BASE = {"states": 2, "limits": ([-1], [1]), "noise": 1, "dt": 0.1, "samples": 32}
PLAIN = np.zeros(2)


def cart(x, u):
    return [x[1], u[0]]


def build(dynamics=cart, cost=lambda x, u: x @ x, **changes):
    return sm.Controller(dynamics, cost, **{**BASE, **changes})


def names_line(error, function, offset=0):
    return f"{__file__}, line {function.__code__.co_firstlineno + offset}:" in str(error)


def branches(x, u):
    speed = x[1]
    if speed > 1:
        speed = 0
    return [speed, u[0]]


def assigns(x, u):
    out = PLAIN.copy()
    out[0] = x[1]
    return out


def adds(x, u):
    out = PLAIN.copy()
    out += x
    return out


@pytest.mark.parametrize(
    ("function", "offset", "mend"),
    [
        (branches, 2, "np.where"),
        (assigns, 2, "make it inside the function"),
        (adds, 2, "a = a + b"),
        (lambda x, u: [math.sin(x[0]), u[0]], 0, "np.sin"),
        (lambda x, u: [max(x[0], 0), u[0]], 0, "np.maximum"),
        (lambda x, u: [PLAIN[int(x[0])], u[0]], 0, "Grid"),
        (lambda x, u: x[x > 0], 0, "np.where"),
        (lambda x, u: np.linalg.eigvals(np.diag(x)), 0, "batched"),
        (lambda x, u: x + np.random.normal(size=2), 0, "never change"),
        (lambda x, u: [x[2], u[0]], 0, "check `states`"),
        (lambda x, u: x[:, 0], 0, "one sample"),
        (lambda x, u: [x[0]], 0, "gives 1 numbers, but must give 2"),
        (lambda x, u: None, 0, "Add `return`"),
        (lambda x, u: ["a", 1j], 0, "real numbers"),
        (lambda x, u, mass: x / mass, 0, "parameters={'mass'"),
        (lambda x, u, t: x * t, 0, "cannot be given `t`"),
    ],
)
def test_what_cannot_be_traced(function, offset, mend):
    with pytest.raises(sm.TraceError, match=re.escape(mend)) as caught:
        build(function)
    assert names_line(caught.value, function, offset), caught.value


def test_a_barrier_of_truths_is_refused_since_false_would_be_safe():
    with pytest.raises(sm.TraceError, match="return `a - b`"):
        build(barrier=lambda x: x[0] <= 1)


def test_a_value_from_an_earlier_trace_is_refused():
    kept = []
    build(lambda x, u: kept.append(x[0]) or x)
    with pytest.raises(sm.TraceError, match="earlier trace"):
        build(cost=lambda x, u: x[0] + kept[0])


def rooted(x, u):
    harmless = np.where(x[0] > 0, np.log(x[0]), 0)
    return harmless + np.sqrt(x[0])


@pytest.mark.parametrize("role", ["cost", "dynamics", "barrier", "guide", "terminal_cost"])
def test_a_nan_is_raised_at_its_line_with_a_stopping_command(role):
    functions = {"cost": rooted, "dynamics": lambda x, u: [rooted(x, u), u[0]]}
    controller = build(**{role: functions.get(role, lambda x: rooted(x, 0))}, stop=0.5, weight=0)
    with pytest.raises(sm.NotFiniteError, match=rf"In `{role}`, sqrt\(-.*np.maximum") as caught:
        controller.step([-50, 0])
    assert names_line(caught.value, rooted, 2)
    assert (caught.value.outcome.status, caught.value.outcome.command) == ("fault", [0.5])
    assert controller.step([50, 0]).status == "safe"


def test_samples_that_are_nan_warn_once_and_infinite_ones_never():
    controller = build(cost=lambda x, u: np.sqrt(u[0] + 0.5))
    with pytest.warns(RuntimeWarning, match="sqrt.*no weight") as warned:
        [controller.step([0, 0]) for _ in range(3)]
    assert len(warned) == 1 and warned[0].filename == __file__
    rejecting = build(cost=lambda x, u: np.where(u[0] < -0.5, np.inf, 0))
    assert rejecting.step([0, 0]).command > -0.5 and np.isinf(rejecting.costs).any()


def test_a_nan_in_a_backup_is_unsafe_and_has_its_line():
    controller = build(backup=sm.Backup(lambda x: -x[1], lambda x: rooted(x, 0), lambda x: 1))
    with pytest.warns(RuntimeWarning, match="In `clearance`, sqrt") as warned:
        assert controller.step([-50, 0]).status == "unsafe"
    assert names_line(warned[0].message, rooted, 2)


def test_an_argument_with_a_default_is_not_taken_for_the_control():
    controller = build(cost=lambda x, weight=2.0: weight * x[0], horizon=1)
    controller.step([3, 0])
    assert (controller.costs == 6).all()


def test_a_nan_in_a_safe_sets_functions_has_its_line():
    with pytest.raises(sm.NotFiniteError, match="In `constraint`, sqrt") as caught:
        sm.safe_set(cart, lambda x: rooted(x, 0), limits=(-1, 1), dt=0.1, axes=[(-1, 1, 9)] * 2)
    assert names_line(caught.value, rooted, 2)


BAD = [None, "a", -1, 0, np.nan, np.inf, 1e300, 2**70, [], [[1, 2], [3]], [1, 2, 3], 1j, {}, print]
NAMES = """states limits noise dt horizon samples seed temperature relative_temperature correlation
control_cost smoothing first_plan weight backup parameters integrator substeps period rates stop alpha
repair_horizon repair_iterations backup_steps margin allowance barrier guide terminal_cost""".split()


@pytest.mark.parametrize("name", NAMES)
def test_no_argument_makes_rust_panic(name):
    refused = 0
    for value in BAD:
        try:
            outcome = build(**{"barrier": lambda x: 1 - x[0], name: value}).step([0, 0])
            assert np.abs(outcome.command) <= 1
        except (TypeError, ValueError) as error:
            refused += 1
            assert __file__ in str(error), (value, error)
    assert refused >= 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: it.step([0, 0, 0]), "`state` has 3 numbers, but must have 2"),
        (lambda it: it.step([0, np.nan]), "`state` is .* must be finite"),
        (lambda it: it.step([0, 0], gaol=1), "no parameter `gaol`"),
        (lambda it: it.step([0, 0], goal=[1, 2]), r"shape \(2,\), but was declared with \(\)"),
        (lambda it: it.step([0, 0], goal=np.nan), "`goal` is nan"),
        (lambda it: it.filter([0, 0], [[1, 2]]), "needs rows of 1"),
        (lambda it: it.filter([0, 0], []), "`plan` has 0 numbers"),
        (lambda it: it.filter([0, 0], np.nan), "`plan` is nan"),
        (lambda it: it.rollout([0, 0], [1, 2]), "needs rows of 1"),
        (lambda it: sm.Shield(cart, horizn=3), "no argument `horizn`"),
        (
            lambda it: sm.Controller(cart, lambda x: x[0], parameters={"goal": 0}, **BASE),
            "No function has an argument `goal`",
        ),
    ],
)
def test_calls(call, message):
    controller = build(cost=lambda x, u, goal: (x[0] - goal) ** 2, parameters={"goal": 1})
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        call(controller)
    assert names_line(caught.value, call)
    assert controller.step([0, 0]).command > 0
