"""A point that cannot stop: `python clutter.py OBSTACLES.csv EPISODES.csv [SAMPLES]`."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import shield_mppi as sm


def dynamics(x: np.ndarray, u: np.ndarray) -> list[float]:
    return [2 * np.cos(x[2]), 2 * np.sin(x[2]), u[0]]


def free(x: np.ndarray) -> list[float]:
    return [*np.linalg.norm(x[:2] - circles[:, :2], axis=1) - circles[:, 2], *5 - np.abs(x[:2])]


def cost(x: np.ndarray, u: np.ndarray, goal: np.ndarray) -> object:
    return (square := np.sum((x[:2] - goal) ** 2)) + 0.2 * u[0] ** 2 - 1000 * (square < 0.01)


circles, episodes = (np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) for path in sys.argv[1:3])
axes = [(-5.05, 5.05, 203), (-5.05, 5.05, 203), (-np.pi, np.pi, 91)]
safe = sm.safe_set(dynamics, free, limits=([-3], [3]), dt=0.02, axes=axes, periodic=[2])
samples, first, ends = int(sys.argv[3]) if sys.argv[3:] else 20, {"goal": [0, 0]}, np.zeros(2, int)
flier = sm.Controller(dynamics, cost, safe, noise=4, horizon=50, samples=samples, parameters=first)
for seed, episode in enumerate(episodes):
    flier.reset(seed)
    path, goal = [episode[:3]], episode[3:]
    while not (reached := np.hypot(*path[-1][:2] - goal) <= 0.1) and len(path) <= 1000:
        path.append(flier.predict(path[-1], flier.step(path[-1], goal=goal).command))
    ends += [reached, any(min(free(x)) < 0 for x in path)]
    plt.plot(*np.array(path).T[:2], "C0" if reached else "C3", linewidth=0.7)
plt.imshow(safe.values.max(2).T < 0, "Greys", vmax=3, origin="lower", extent=(-5.05, 5.05) * 2)
plt.savefig("clutter.png")
print(f"{ends[0]} of {len(episodes)} reached the goal, {ends[1]} crashed")
