"""A wrapper that shields any policy in a Gymnasium environment. It draws safety_wrapper.png."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import matplotlib.pyplot as plt
import numpy as np
import shield_mppi as sm


class Shielded(gym.Wrapper[Any, Any, Any, Any]):
    """`state_of` turns an observation into the model's state. `info["shield"]` has the status."""

    def __init__(
        self,
        env: gym.Env[Any, Any],
        shield: sm.Shield,
        state_of: Callable[[Any], Any] = np.asarray,
    ) -> None:
        super().__init__(env)
        self.shield, self.state_of = shield, state_of

    def reset(self, **options: Any) -> tuple[Any, dict[str, Any]]:
        self.shield.reset()
        self.observation, info = self.env.reset(**options)
        return self.observation, info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        outcome = self.shield.filter(self.state_of(self.observation), action)
        self.observation, reward, is_over, is_cut, info = self.env.step(outcome.command)
        return self.observation, reward, is_over, is_cut, {**info, "shield": outcome.status}


def mountain_car(x: np.ndarray, u: np.ndarray) -> Any:
    speed = np.clip(x[1] + 0.0015 * u[0] - 0.0025 * np.cos(3 * x[0]), -0.07, 0.07)
    return [x[0] + speed, speed]


# The policy pushes the way it rolls, and would hit the wall at -1.2.
LEFTMOST = -1.0
safe = sm.safe_set(
    mountain_car,
    lambda x: x[0] - LEFTMOST,
    limits=([-1], [1]),
    dt=1,
    axes=[(-1.2, 1.5, 500), (-0.08, 0.08, 300)],
    discrete=True,
    disturbance=1e-6,
)
plain = gym.make("MountainCarContinuous-v0")
for name, env in [("alone", plain), ("shielded", Shielded(plain, sm.Shield(mountain_car, safe)))]:
    path, is_over, is_cut = [env.reset(seed=0)[0]], False, False
    while not (is_over or is_cut):
        observation, _reward, is_over, is_cut, _info = env.step(np.sign(path[-1][1:] + 1e-9))
        path.append(observation)
    positions, speeds = np.array(path).T
    print(f"{name}: at the flag after {len(path)} steps, and as far left as {positions.min():.3f}")
    assert is_over and (positions.min() >= LEFTMOST) == (name == "shielded")
    plt.plot(positions, speeds, label=name)

plt.axvline(LEFTMOST, color="C3")
plt.gca().set(xlabel="position", ylabel="speed")
plt.legend()
plt.savefig("safety_wrapper.png")
