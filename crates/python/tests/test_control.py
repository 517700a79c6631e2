"""The controller, the shield and safe sets, in closed loop."""

import math
import multiprocessing
import os
import signal
import sys
import threading

import numpy as np
import pytest
import shield_mppi as sm
from shield_mppi import verify

CASES = 16 * (int(os.environ.get("PROPTEST_CASES", "256")) // 256)
CART = {"states": 2, "limits": ([-1], [1]), "dt": 0.1}
AXES = [(-3, 2, 101), (-3, 3, 101)]
STARTS = ([-1, -1], [1, 1.5])


def cart(x, u):
    return [x[1], u[0]]


def wall(x):
    return 1 - x[0]


def beyond(x, u):
    return (x[0] - 4) ** 2


def drive(controller, x, steps, **parameters):
    for _ in range(steps):
        x = controller.predict(x, controller.step(x, **parameters).command)
    return x


@pytest.fixture(scope="module")
def safe():
    return sm.safe_set(cart, wall, limits=CART["limits"], dt=0.1, axes=AXES, disturbance=[0, 0.1])


def test_parameters_change_with_no_python_in_a_step():
    calls = []

    def cost(x, u, *, goal, weights):
        calls.append(1)
        return weights @ (x - [goal, 0]) ** 2

    controller = sm.Controller(
        cart, cost, noise=1, parameters={"goal": 0, "weights": [1, 0.2]}, **CART
    )
    x = drive(controller, [0, 0], 60, goal=1)
    assert x[0] == pytest.approx(1, abs=0.1)
    controller.update(goal=-1)
    assert drive(controller, x, 70)[0] == pytest.approx(-1, abs=0.1) and len(calls) == 1


def test_samples_costs_and_the_plan_are_numpys():
    def cost(x, u, t):
        return np.cos(x[0]) * t + u @ u

    def terminal(x):
        return 3 * x[1] ** 2

    options = {"samples": 40, "horizon": 5, "temperature": 2.0, "weight": 7, "alpha": 0.8}
    controller = sm.Controller(cart, cost, wall, terminal_cost=terminal, noise=1, **options, **CART)
    assert controller.samples.shape == (0, 5, 1)
    controller.step([0.6, 0.9])
    expected = []
    for controls, states in zip(
        controller.samples, controller.rollout([0.6, 0.9], controller.samples)
    ):
        x, total = np.array([0.6, 0.9]), 0
        for k, u in enumerate(controls):
            after = x + 0.1 * np.array(cart(x, u))
            total, x = total + cost(x, u, 0.1 * k) + 7 * max(0.8 * wall(x) - wall(after), 0), after
            assert states[k] == pytest.approx(x)
        expected.append(total + terminal(x))
    assert controller.costs == pytest.approx(expected, rel=1e-5)
    weights = np.exp(-np.array(expected) / 2)
    assert controller.plan == pytest.approx(np.average(controller.samples, 0, weights), abs=1e-5)


def test_integrators_and_discrete_models():
    def end(dynamics, **options):
        return sm.Shield(dynamics, wall, states=1, limits=(-1, 1), dt=0.5, **options).predict(
            [1], 0
        )[0]

    assert end(lambda x, u: -x) == 0.5 and end(lambda x, u: -x, substeps=2) == 0.75**2
    assert end(lambda x, u: -x, integrator="rk4", substeps=4) == pytest.approx(
        math.exp(-0.5), abs=1e-6
    )
    assert end(lambda x, u: -x, period=0.25) == 0.75
    assert end(lambda x, u, dt: x * np.exp(-dt), discrete=True) == math.exp(-0.5)


def test_limits_rates_a_guide_and_the_first_plan_hold():
    options = {"noise": 0, "samples": 1, **CART}
    assert sm.Controller(cart, beyond, first_plan=0.4, **options).step(
        [0, 0]
    ).command == pytest.approx(0.4)
    controller = sm.Controller(cart, beyond, guide=lambda x: 9 - x[0], rates=3, **options)
    assert [controller.step([0, 0]).command[0] for _ in range(4)] == pytest.approx(
        [0.3, 0.6, 0.9, 1]
    )
    controller.set_sent(-1)
    assert controller.step([0, 0]).command == pytest.approx(-0.7)


def large_step(parallel=True):
    return (
        sm.Controller(cart, beyond, noise=1, samples=2000, parallel=parallel, **CART)
        .step([0, 0])
        .command
    )


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_seed_repeats_on_any_threads_and_in_a_forked_child():
    expected = large_step()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(large_step).get(600) == expected == large_step(False)
    controller = sm.Controller(cart, beyond, noise=1, **CART)
    first = drive(controller, [0, 0], 3)
    ends = [controller.reset(seed) or drive(controller, [0, 0], 3) for seed in (None, 1, 0)]
    assert [(end == first).all() for end in ends] == [True, False, True]


def test_other_threads_run_during_a_step():
    controller = sm.Controller(cart, beyond, noise=1, samples=50_000, **CART)
    is_done, seen = threading.Event(), []

    def meddle():
        while not (seen or is_done.is_set()):
            try:
                controller.set_sent(0)
            except RuntimeError as error:
                seen.append(error)

    other = threading.Thread(target=meddle)
    other.start()
    for _ in range(200):
        if not seen:
            controller.step([0, 0])
    is_done.set()
    other.join()
    assert seen


def test_a_true_barrier_is_invariant_and_attracts_but_a_wall_is_none():
    options = {**CART, "limits": ([-5], [5]), "noise": 2, "samples": 20}
    true = sm.Controller(cart, beyond, lambda x: 1 - x[0] - x[1], weight=0, **options)
    verify.forward_invariance(true, STARTS, cases=CASES, tolerance=1e-6)
    verify.convergence(true, STARTS, cases=CASES, steps=40)
    weak = sm.Controller(cart, beyond, wall, noise=1, **CART)
    with pytest.raises(verify.CounterExample, match="which was unsafe") as caught:
        verify.forward_invariance(weak, ([0.5, 1.2], [1, 2]))
    assert (caught.value.case == caught.value.case.round(2)).all()
    with pytest.raises(verify.CounterExample, match="too few cases"):
        verify.convergence(weak, ([-2, 0], [0, 1]), cases=2)


@pytest.mark.parametrize("safe_samples", [False, True])
def test_a_safe_set_holds_under_a_hostile_cost_and_its_disturbance(safe, safe_samples):
    controller = sm.Controller(
        cart, beyond, safe, noise=1, samples=20, weight=0, safe_samples=safe_samples
    )

    def pushed(size):
        return lambda x, u: controller.predict(x, u + size)

    verify.forward_invariance(controller, STARTS, cases=CASES, plant=pushed(0.1), tolerance=0)
    controller.reset()
    assert drive(controller, [0, 0], 60)[0] > 0.6
    with pytest.raises(verify.CounterExample):
        verify.forward_invariance(controller, STARTS, plant=pushed(0.7))


BRAKE = sm.Backup(lambda x: -10 * x[1], wall, lambda x: np.minimum(1e-3 - abs(x[1]), 0.99 - x[0]))


def test_the_shield_alone_lets_through_what_it_can(safe):
    for shield, near in (sm.Shield(cart, safe), 0.1), (sm.Shield(cart, backup=BRAKE, **CART), 0.3):
        verify.forward_invariance(shield, STARTS, cases=CASES, policy=lambda x: 1, tolerance=0)
        shield.reset()
        assert shield.filter([-1, 0], 0.3)[:2] == ([0.3], "safe")
        outcome = shield.filter([near, 1], [[1], [1]])
        assert outcome.status == "repaired" and outcome.command < 1 and outcome.passed
        assert shield.shielded_plan[0] == outcome.command
        assert shield.filter([0.9, 2], [1]).status == "unsafe"


def test_a_learned_barrier_needs_a_backup_to_be_safe(safe):
    network = sm.Network({"weight": [[-1.0, -1.0]], "bias": [3.0]}, "linear")
    with pytest.warns(UserWarning, match="no step is called safe"):
        assert sm.Controller(cart, beyond, network, noise=1, **CART).step([0, 0]).status == "unsafe"
    for backup in (BRAKE, safe):
        guarded = sm.Controller(cart, beyond, network, backup=backup, noise=1, **CART)
        assert guarded.step([0, 0]).passed and 0.5 < drive(guarded, [0, 0], 60)[0] <= 1


def test_a_safe_set_is_a_function_and_keeps_in_a_file(safe, tmp_path):
    assert safe.values.shape == (101, 101) and (safe([[0, 1], [0, 1.6]]) > 0).tolist() == [
        True,
        False,
    ]
    assert safe.control([0.3, 1]) == [-1]
    verify.tracing(lambda x: safe(x) * 2, STARTS, cases=8)
    problem = {"limits": (-1, 1), "dt": 0.1, "axes": AXES, "file": tmp_path / "set"}
    first = sm.safe_set(cart, wall, **problem)
    assert (sm.safe_set(cart, wall, progress=pytest.fail, **problem).values == first.values).all()
    with pytest.raises(ValueError, match="set: it was computed for another constraint"):
        sm.safe_set(cart, lambda x: wall(x) - 0.1, **problem)
    with pytest.raises(MemoryError, match="fewer nodes"):
        sm.safe_set(lambda x, u: x, wall, limits=(-1, 1), dt=1, axes=[(0, 1, 70)] * 5, levels=999)


def test_a_controller_must_match_its_safe_set(safe):
    for change in ({"limits": (-0.5, 1)}, {"rates": 5}, {"dt": 0.05}, {"period": 0.05}):
        with pytest.raises(ValueError, match="the safe set's"):
            sm.Shield(cart, safe, **change)
    with pytest.warns(UserWarning, match="not the safe set's model"):
        sm.Shield(lambda x, u: [x[1], 2 * u[0]], safe)


@pytest.mark.parametrize(
    "work",
    [
        lambda: sm.run(laps=100_000),
        lambda: sm.safe_set(
            lambda x, u: [x[1], x[2], u[0]], wall, limits=(-1, 1), dt=0.001, axes=[(-2, 2, 400)] * 3
        ),
    ],
)
def test_ctrl_c_stops_long_work(work):
    def interrupted():
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        work()

    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert large_step() > 0


def test_a_batched_function_does_what_its_trace_would():
    @sm.batched
    def opaque(x, u, drag):
        return np.stack([x[:, 1], [math.tanh(it) for it in u[:, 0]] - drag * x[:, 1]], axis=1)

    def clear(x, u, drag):
        return [x[1], np.tanh(u[0]) - drag * x[1]]

    options = {"noise": 1, "samples": 50, "weight": 0, "parameters": {"drag": 0.1}, **CART}
    outcomes = [
        sm.Controller(dynamics, beyond, lambda x: 1 - x[0] - x[1], **options).step([0.5, 0.3])
        for dynamics in (opaque, clear)
    ]
    assert outcomes[0].command == pytest.approx(outcomes[1].command, abs=1e-3)
    assert outcomes[0].status == outcomes[1].status == "repaired"
    assert opaque([1, 2], [0], drag=0.5).tolist() == [2, -1]


def test_what_a_batched_function_raises_comes_out_of_the_step():
    def cost(x, u):
        if (x[:, 0] > 5).any():
            raise KeyError("mine")
        return x[:, 0] ** 2

    controller = sm.Controller(cart, sm.batched(cost), noise=1, **CART)
    with pytest.raises(KeyError, match="mine"):
        controller.step([9, 0])
    assert controller.step([1, 0]).command < 0
    with pytest.raises(sm.TraceError, match="first axis"):
        sm.Controller(sm.batched(lambda x, u: x.T), beyond, noise=1, **CART)
