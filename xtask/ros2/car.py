"""A 1:10 car that is sent a wheel angle and a speed, and the hall that it drives in."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

# ForzaETH's measurements of their car. A tyre's four terms are B, C, the friction and E.
MASS, INERTIA, FRONT, REAR, HEIGHT = 3.54, 0.05797, 0.162, 0.145, 0.014
FRONT_TYRE, REAR_TYRE = (4.7985, 2.164, 0.6502, 0.3732), (20.0, 1.5, 0.6184, 0.0)
SERVO_LAG, LENGTH, WIDTH = 0.158, 0.58, 0.31
# Assumed: the speed loop's lag and limit, and the acceleration that would take all the grip.
SPEED_LAG, MOST_ACCELERATION, TRACTION = 0.2, 4.0, 8.0
SUBSTEP = 0.002

Place = tuple[float, float, float]


def side_force(tyre: tuple[float, float, float, float], slip: float, load: float) -> float:
    """The magic formula."""
    b, c, friction, e = tyre
    return load * friction * math.sin(c * math.atan((1 - e) * b * slip + e * math.atan(b * slip)))


@dataclass
class Car:
    """The state of the centre of mass, with velocities in the body frame."""

    x: float
    y: float
    yaw: float
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0
    angle: float = 0.0

    def advance(self, angle: float, speed: float, seconds: float) -> None:
        """Hold a command for a while."""
        count = max(1, math.ceil(seconds / SUBSTEP - 1e-6))
        for _ in range(count):
            self.substep(angle, speed, seconds / count)

    def substep(self, angle: float, speed: float, dt: float) -> None:
        """One step of Euler's method."""
        self.angle += (angle - self.angle) * -math.expm1(-dt / SERVO_LAG)
        push = max(-MOST_ACCELERATION, min(MOST_ACCELERATION, (speed - self.vx) / SPEED_LAG))
        shift = HEIGHT * push / 9.81
        weight = 9.81 * MASS * math.sqrt(1 - (push / TRACTION) ** 2) / (FRONT + REAR)
        rolling, sin, cos = max(abs(self.vx), 0.7), math.sin(self.angle), math.cos(self.angle)
        front_slip = math.atan2(self.vx * sin - (self.vy + FRONT * self.yaw_rate) * cos, rolling)
        front = side_force(FRONT_TYRE, front_slip, weight * (REAR - shift))
        rear_slip = math.atan2(REAR * self.yaw_rate - self.vy, rolling)
        rear = side_force(REAR_TYRE, rear_slip, weight * (FRONT + shift))
        ax = push - front * sin / MASS + self.vy * self.yaw_rate
        ay = (front * cos + rear) / MASS - self.vx * self.yaw_rate
        self.vx, self.vy = self.vx + dt * ax, self.vy + dt * ay
        self.yaw_rate += dt * (FRONT * front * cos - REAR * rear) / INERTIA
        self.x, self.y = self.point(dt * self.vx, dt * self.vy)
        self.yaw += dt * self.yaw_rate

    def point(self, ahead: float, left: float = 0.0) -> tuple[float, float]:
        """Where a point of the body is."""
        sin, cos = math.sin(self.yaw), math.cos(self.yaw)
        return self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos

    def outline(self) -> list[tuple[float, float]]:
        """Points round the body."""
        along = (LENGTH * (i / 6 - 0.5) for i in range(7))
        return [self.point(x, side * WIDTH / 2) for x in along for side in (-1, 0, 1)]


@dataclass(frozen=True)
class Course:
    """A map, and where the car starts on it."""

    map: Path
    start: Place


class Hall:
    """A course's walls, and the laps that a car has driven in it."""

    def __init__(self, course: Course) -> None:
        about = yaml.safe_load(course.map.read_text())
        image = Image.open(course.map.parent / about["image"]).convert("L")
        self.free = np.flipud(np.asarray(image)) > 128
        self.origin, self.cell = about["origin"], about["resolution"]
        self.start, self.laps, self.was_away, self.distance = course.start, 0, False, 0.0

    def is_hit(self, car: Car) -> bool:
        """Whether the body touches a wall."""
        left, bottom, cell = self.origin[0], self.origin[1], self.cell
        cells = ((int((y - bottom) / cell), int((x - left) / cell)) for x, y in car.outline())
        return not all(self.free[place] for place in cells)

    def follow(self, car: Car) -> None:
        """Count a lap when the car is nearest to the start again."""
        before, self.distance = self.distance, math.dist(self.start[:2], (car.x, car.y))
        self.was_away |= self.distance > 6
        if self.was_away and before < self.distance < 2.5:
            self.laps, self.was_away = self.laps + 1, False


def write_ring(folder: Path, radius: float, half_width: float) -> Course:
    """A round track about the origin, driven anticlockwise."""
    cell, reach = 0.05, radius + half_width + 1
    axis = np.arange(-reach, reach, cell) + cell / 2
    free = np.abs(np.hypot(*np.meshgrid(axis, axis)) - radius) < half_width
    Image.fromarray(np.uint8(254) * free).save(folder / "ring.png")
    about = {"image": "ring.png", "resolution": cell, "origin": [-reach, -reach, 0.0], "negate": 0}
    about |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / "ring.yaml").write_text(yaml.safe_dump(about))
    return Course(folder / "ring.yaml", (radius, 0.0, math.pi / 2))
