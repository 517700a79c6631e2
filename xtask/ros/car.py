"""A car and a course that share no code, and no tyre law, with the controller."""

import math
from dataclasses import dataclass
from pathlib import Path

GRAVITY = 9.81
FRONT, REAR = 0.34, 0.23  # axles from the centre of mass, m
GYRATION_SQUARED = 0.08  # yaw inertia over mass, m^2
DRIVE_INERTIA = 0.2  # the drivetrain's, as a share of the car's mass
SUBSTEP = 0.0025


@dataclass(frozen=True)
class Actuators:
    """What the chassis applies."""

    steering: float = 0.0
    throttle: float = 0.0
    front_brake: float = 0.0


def grip(along: float, across: float, rim: float) -> tuple[float, float]:
    """Force over load of a tyre whose rim moves at `rim` over ground passing at (along, across)."""
    sliding = math.hypot(along - rim, across) + 1e-9
    force = 0.9 * math.tanh(2.3 * sliding / max(abs(rim), 1.0))
    return force * (rim - along) / sliding, -force * across / sliding


@dataclass
class Car:
    """A single-track AutoRally with a lagging servo. Negative throttle drives it backwards."""

    x: float
    y: float
    yaw: float
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0
    wheel_angle: float = 0.0
    front_rim: float = 0.0
    rear_rim: float = 0.0

    def world_velocity(self) -> tuple[float, float]:
        """The velocity along x and y, m/s."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return self.vx * cos - self.vy * sin, self.vx * sin + self.vy * cos

    def advance(self, applied: Actuators, seconds: float) -> None:
        """Move on by `seconds`."""
        steps = math.ceil(seconds / SUBSTEP)
        for _ in range(steps):
            self._step(applied, seconds / steps)

    def _step(self, applied: Actuators, dt: float) -> None:
        cos, sin = math.cos(self.wheel_angle), math.sin(self.wheel_angle)
        side = self.vy + FRONT * self.yaw_rate
        along = self.vx * cos + side * sin
        self.front_rim = along * (1 - 0.7 * applied.front_brake)
        tyre_x, tyre_y = grip(along, side * cos - self.vx * sin, self.front_rim)
        rear_x, rear_y = grip(self.vx, self.vy - REAR * self.yaw_rate, self.rear_rim)
        front_load, rear_load = (GRAVITY * arm / (FRONT + REAR) for arm in (REAR, FRONT))
        front_x = front_load * (tyre_x * cos - tyre_y * sin)
        front_y = front_load * (tyre_x * sin + tyre_y * cos)
        east, north = self.world_velocity()
        self.x += dt * east
        self.y += dt * north
        self.yaw += dt * self.yaw_rate
        self.vx, self.vy = (
            self.vx + dt * (front_x + rear_load * rear_x + self.vy * self.yaw_rate),
            self.vy + dt * (front_y + rear_load * rear_y - self.vx * self.yaw_rate),
        )
        self.yaw_rate += dt * (FRONT * front_y - REAR * rear_load * rear_y) / GYRATION_SQUARED
        self.wheel_angle += dt * (0.02 - 0.5 * applied.steering - self.wheel_angle) / 0.08
        freewheeling = -0.9 * math.tanh(self.rear_rim / 0.2)
        motor = max(2.5 * (22 * (applied.throttle - 0.1) - self.rear_rim), freewheeling)
        reverse = 7 * min(applied.throttle, 0)
        self.rear_rim += dt * (motor + reverse - rear_load * rear_x) / DRIVE_INERTIA


class Course:
    """A closed centre line with right and left widths, and one car's progress round it."""

    def __init__(self, path: Path) -> None:
        lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
        self.rows = [[float(cell) for cell in line.split(",")] for line in lines]
        self.segment = 0

    def start(self) -> Car:
        """A car at rest on the first point."""
        (x, y, *_), (next_x, next_y, *_) = self.rows[:2]
        return Car(x, y, math.atan2(next_y - y, next_x - x))

    def laps(self) -> float:
        """Laps driven so far."""
        return self.segment / len(self.rows)

    def clearance(self, car: Car) -> float:
        """Follow the car, and give its centre's distance from the edge: negative outside."""
        nearby = range(self.segment - 2, self.segment + 3)
        _, clearance, self.segment = min(self._against(index, car) for index in nearby)
        return clearance

    def _against(self, index: int, car: Car) -> tuple[float, float, int]:
        x, y, right, left = self.rows[index % len(self.rows)]
        next_x, next_y, *_ = self.rows[(index + 1) % len(self.rows)]
        edge = complex(next_x - x, next_y - y)
        local = complex(car.x - x, car.y - y) / edge
        distance = abs(local - min(max(local.real, 0.0), 1.0)) * abs(edge)
        return distance, (left if local.imag > 0 else right) - distance, index


def write_course(path: Path, radius: float, half_width: float) -> Path:
    """Write a loop with bends both ways, about 7 `radius` long."""
    rows = ["# x_m,y_m,w_tr_right_m,w_tr_left_m"]
    for index in range(240):
        angle = math.tau * index / 240
        reach = radius * (1 + 0.25 * math.cos(2 * angle) + 0.08 * math.sin(3 * angle))
        rows.append(
            f"{reach * math.cos(angle)},{reach * math.sin(angle)},{half_width},{half_width}"
        )
    path.write_text("\n".join(rows) + "\n")
    return path
