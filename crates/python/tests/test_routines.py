"""Grids, maps and networks."""

from pathlib import Path

import numpy as np
import pytest
import shield_mppi as sm

SAMPLES = Path(__file__).parents[2] / "network/tests/samples"


def test_a_grid_interpolates_wraps_and_traces():
    grid = sm.Grid([[0, 1, 4], [2, 3, 6]], [(0, 1), (0, 3)], periodic=[1])
    assert [grid(0.5, 1), grid([9, 2.5]), grid(0, -1)] == [2, 4, 4]
    assert grid(np.array([0, 1]), 1).tolist() == grid([[0, 1], [1, 1]]).tolist() == [1, 3]
    line = sm.Grid([0, 2, 1], [(0, 2)])
    sm.verify.tracing(lambda x: [grid(x), grid(x[1], 0.5), *line(x)], ([-1, -4], [2, 4]))
    for values, axes in (
        ([1, np.nan], [(0, 1)]),
        ([1, 2], [(1, 0)]),
        ([1], [(0, 1)]),
        ([1, 2], []),
    ):
        with pytest.raises(ValueError):
            sm.Grid(values, axes)
    with pytest.raises(ValueError, match="takes 2 numbers, but was given 3"):
        grid(1, 2, 3)


def test_a_grid_can_change_between_steps():
    left, right = (sm.Grid(values, [(-9, 9)]) for values in ([0, 1], [1, 0]))
    options = {"states": 1, "limits": (-1, 1), "noise": 1, "dt": 0.1}
    controller = sm.Controller(
        lambda x, u: u, lambda x, u, field: field(x), parameters={"field": left}, **options
    )
    assert controller.step([0]).command < 0
    controller.reset()
    assert controller.step([0], field=right).command > 0
    with pytest.raises(TypeError, match="must be a Grid of 1 inputs"):
        controller.update(field=sm.Grid(np.eye(2), [(0, 1)] * 2))


@pytest.mark.parametrize("share", [0.01, 0.1, 0.4])
def test_a_maps_distance_is_never_above_the_truth(share):
    rng = np.random.default_rng(0)
    occupied, (cos, sin) = rng.random((20, 30)) < share, (np.cos(0.7), np.sin(0.7))
    points = rng.uniform([-2, -2], [32, 22], (20_000, 2))
    cells = np.argwhere(occupied)[:, ::-1] + 0.5
    gaps = np.maximum(np.abs(points[:, None] - cells) - 0.5, 0)
    truth = np.minimum(
        np.linalg.norm(gaps, axis=2).min(1), np.minimum(points, [30, 20] - points).min(1)
    )
    x, y = (0.1 * points @ [[cos, sin], [-sin, cos]] + [3, -4]).T
    found = sm.Map(occupied, 0.1, (3, -4, 0.7)).distance(x, y) / 0.1
    free = truth > 0
    assert (
        (found[~free] < 0).all()
        and (found <= truth)[free].all()
        and (found > truth - 1)[free].all()
    )


def test_maps_are_read():
    built_in = sm.Map.load("workshop")
    stored = sm.Map.load(Path(__file__).parents[2] / "map/maps/workshop.yaml")
    assert (stored.occupied == built_in.occupied).all()
    assert stored.distance(0, 0) == pytest.approx(
        sm.Track("workshop").locate(0, 0).clearance, abs=stored.resolution
    )
    with pytest.raises(ValueError, match="absent.yaml"):
        sm.Map.load("absent.yaml")


def test_networks_come_from_files_and_dicts():
    weights, x = dict(np.load(SAMPLES / "torch.npz")), np.array([0.5, -1, 2])

    def by_hand(x):
        for layer in "024":
            x = (
                weights[f"{layer}.weight"] @ (np.tanh(x) if layer != "0" else x)
                + weights[f"{layer}.bias"]
            )
        return x

    for source in (weights, SAMPLES / "f32.safetensors", str(SAMPLES / "keras.npz")):
        network = sm.Network(source, "tanh")
        assert network(x) == pytest.approx(by_hand(x)) and network([x, x]).shape == (2, 2)
    sm.verify.tracing(
        lambda x, u: network(x, u) * by_hand(np.r_[x, u]), ([-2] * 2, [2] * 2), (-2, 2)
    )
    with pytest.raises(ValueError, match="one of linear, tanh"):
        sm.Network(weights, "gelu")


def test_a_torch_module_is_copied_or_refused():
    nn = pytest.importorskip("torch.nn")
    shared = nn.SiLU()
    module = nn.Sequential(
        nn.Linear(3, 8), shared, nn.Linear(8, 8, bias=False), shared, nn.Linear(8, 2), nn.Tanh()
    )
    expected = module(module[0].weight.new_tensor([1, 2, 3])).tolist()
    for network in (
        sm.Network.from_torch(module),
        sm.Network(module.state_dict(), "silu", output="tanh"),
    ):
        assert network([1, 2, 3]) == pytest.approx(expected, abs=1e-6)
    for part, message in (
        (nn.LeakyReLU(0.2), "something else"),
        (nn.LayerNorm(8), "has a LayerNorm"),
    ):
        module[1] = part
        with pytest.raises(ValueError, match=message):
            sm.Network.from_torch(module)
