"""A differential-drive robot crosses a map among people who do not look. It draws robot.png."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import shield_mppi as sm

DT, RADIUS, GAP = 0.1, 0.25, 0.55
# How fast a person may stray from a straight line, in m/s.
STRAY = 0.2

# A map_server file would be sm.Map.load("hall.yaml").
occupied = np.zeros((120, 240), bool)
occupied[:50, 70:80] = occupied[75:, 150:160] = occupied[50:65, 110:125] = True
hall = sm.Map(occupied, resolution=0.05)


def dynamics(x: np.ndarray, u: np.ndarray) -> Any:
    """Position, heading and speed, under an acceleration and a rate of turn."""
    return [x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), u[1], u[0]]


def walls(x: np.ndarray) -> Any:
    return hall.distance(x[0], x[1]) - RADIUS


def gaps(x: np.ndarray, t: float, people: np.ndarray) -> Any:
    """Each person is a row of position and velocity."""
    return np.linalg.norm(x[:2] - people[:, :2] - people[:, 2:] * t, axis=1) - GAP


def barrier(x: np.ndarray, t: float, people: np.ndarray) -> Any:
    return [walls(x) - 0.1, gaps(x, t, people) - 0.2]


def separation(x: np.ndarray, u: np.ndarray, t: float, people: np.ndarray) -> Any:
    """People have to keep clear of a robot that stands."""
    stands = (np.abs(x[3]) < 1e-3) & (np.abs(u[0]) < 1e-2)
    return np.where(stands, np.inf, gaps(x, t, people) - STRAY * t)


def cost(x: np.ndarray, u: np.ndarray, goal: np.ndarray) -> Any:
    return np.linalg.norm(x[:2] - goal) + 20 * np.maximum(np.abs(x[3]) - 1.2, 0) + 0.02 * u @ u


brake = sm.Backup(
    control=lambda x: [-x[3] / DT, 0],
    clearance=walls,
    settled=lambda x: np.minimum(1e-3 - np.abs(x[3]), walls(x) - 1e-3),
    separation=separation,
)
people = np.array([[2.5, 5.5, 0, -0.9], [5, 0.5, 0, 0.7], [11, 3, -0.8, 0.05], [9, 6, 0, -0.45]])
x, goal = np.array([1.0, 1.0, 1.0, 0.0]), np.array([11.0, 4.0])
controller = sm.Controller(
    dynamics,
    cost,
    barrier,
    backup=brake,
    states=4,
    limits=([-2, -2], [2, 2]),
    noise=[1, 1],
    dt=DT,
    horizon=40,
    samples=512,
    parameters={"goal": goal, "people": people},
)

path, crowd = [x], [people]
while np.linalg.norm(x[:2] - goal) > 0.2 and len(path) < 400:
    outcome = controller.step(x, people=people)
    x = controller.predict(x, outcome.command)
    people = people + DT * np.c_[people[:, 2:], np.zeros((len(people), 2))]
    path, crowd = [*path, x], [*crowd, people]
    assert (
        outcome.passed
        and np.min([walls(x), np.min(separation(x, outcome.command, 0, people))]) >= 0
    )
print(f"arrived after {DT * (len(path) - 1):.1f} s")
assert len(path) < 400

plt.imshow(hall.occupied, "Greys", origin="lower", extent=hall.extent)
for track in np.array(crowd).swapaxes(0, 1):
    plt.scatter(track[::10, 0], track[::10, 1], s=60, c=range(0, len(path), 10), marker="x")
plt.scatter([x[0] for x in path], [x[1] for x in path], s=8, c=range(len(path)))
plt.gca().set(
    xlim=hall.extent[:2], ylim=hall.extent[2:], title="Crosses are people, and colour is time"
)
plt.savefig("robot.png")
