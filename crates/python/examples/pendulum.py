"""Swings Gymnasium's pendulum up without entering a forbidden sector. It draws pendulum.png."""

from typing import Any

import gymnasium as gym
import matplotlib.pyplot as plt
import numpy as np
import shield_mppi as sm

# The angle is zero at the top.
FORBIDDEN, HALF_WIDTH = 1.0, 0.3


def wrapped(angle: np.ndarray) -> Any:
    return (angle + np.pi) % (2 * np.pi) - np.pi


def step(x: np.ndarray, u: np.ndarray, dt: float) -> Any:
    speed = np.clip(x[1] + (15 * np.sin(x[0]) + 3 * u[0]) * dt, -8, 8)
    return [x[0] + speed * dt, speed]


def allowed(x: np.ndarray) -> Any:
    return np.abs(wrapped(x[0] - FORBIDDEN)) - HALF_WIDTH


def cost(x: np.ndarray, u: np.ndarray) -> Any:
    return wrapped(x[0]) ** 2 + 0.1 * x[1] ** 2 + 0.001 * u[0] ** 2


safe = sm.safe_set(
    step,
    allowed,
    limits=([-2], [2]),
    dt=0.05,
    axes=[(-np.pi, np.pi, 360), (-9, 9, 361)],
    periodic=[0],
    discrete=True,
    # Observations are float32, so the plant is not quite the model.
    disturbance=1e-3,
)
controller = sm.Controller(step, cost, safe, noise=1.5, horizon=40, samples=256)

env = gym.make("Pendulum-v1")
observation = env.reset(seed=3)[0]
states = []
for _ in range(200):
    cos, sin, speed = observation
    states.append([np.arctan2(sin, cos), speed])
    observation = env.step(controller.step(states[-1]).command)[0]

angles, speeds = np.array(states, float).T
room = np.min(allowed(angles[None]))
print(f"ends {abs(angles[-1]):.2f} rad from the top, and kept {room:.2f} rad from the sector")
assert abs(angles[-1]) < 0.2 and room >= 0

plt.imshow(
    safe.values.T < safe.margin,
    "Greys",
    vmax=4,
    origin="lower",
    extent=(-np.pi, np.pi, -9, 9),
    aspect="auto",
)
plt.axvspan(FORBIDDEN - HALF_WIDTH, FORBIDDEN + HALF_WIDTH, color="C3", alpha=0.5)
plt.scatter(angles, speeds, 8, range(len(states)))
plt.gca().set(
    xlabel="angle (rad)", ylabel="speed (rad/s)", title="Red is forbidden, and grey leads there"
)
plt.savefig("pendulum.png")
