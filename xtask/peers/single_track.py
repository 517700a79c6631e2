"""The car and the cost of configs/bench.toml, once for every array library.

Whatever that config makes void is left out: the servo, obstacles, rate limits, the look-up of a
constant width, and terms of zero weight. Constants are folded in Python.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from workload import Array, Workload

GRAVITY = 9.80665
SINE = (-1.6666656944e-01, 8.3330135328e-03, -1.9806342208e-04, 2.5994482880e-06)
COSINE = (-4.9999931216e-01, 4.1663957678e-02, -1.3855668185e-03, 2.3188148210e-05)

# "textbook" is D sin(C atan(B slip)). "algebraic" is the Rust tyre, which needs no trigonometry.
# "polynomial" also takes the Rust polynomials for the remaining sines and cosines.
Formulas: TypeAlias = Literal["textbook", "algebraic", "polynomial"]
FORMULAS: tuple[Formulas, ...] = ("textbook", "algebraic", "polynomial")
State: TypeAlias = Sequence[Array]


@dataclass(frozen=True)
class Library:
    """`jax.numpy`, `torch` or `numpy`, and the functions that they spell differently."""

    xp: Any
    rsqrt: Callable[[Array], Array]
    # An array at whole, in-range indices that are given as floats.
    take: Callable[[Array, Array], Array]


def polynomial(x: Array, coefficients: Sequence[float]) -> Array:
    """Horner's rule, lowest power first."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def tyre_gain(tyre: dict[str, float]) -> list[float]:
    """-D B sin(C t) / sin t in powers of cos t, through six Chebyshev nodes."""
    nodes = 0.5 + 0.5 * np.cos(np.pi * (np.arange(6) + 0.5) / 6)
    angles = np.arccos(nodes)
    gains = -tyre["friction"] * tyre["stiffness"] * np.sin(tyre["shape"] * angles) / np.sin(angles)
    return [float(term) for term in np.polynomial.polynomial.polyfit(nodes, gains, 5)]


class Car:
    """Each state is a sequence of eight arrays of one shape, or of eight scalars."""

    def __init__(self, workload: Workload, library: Library, formulas: Formulas) -> None:
        self.workload = workload
        self.library = library
        self.xp = library.xp
        self.formulas = formulas
        self.dt = workload.controller["dt"]
        self.substeps = math.ceil(self.dt / workload.controller["substep"] - 1e-6)
        self.rows = len(workload.curvature)
        self.curvature = self.xp.asarray(workload.curvature, dtype=self.xp.float32)
        self.rise = self.xp.roll(self.curvature, -1) - self.curvature
        self.gains = {
            axle: tyre_gain(workload.vehicle[axle]) for axle in ("front_tyre", "rear_tyre")
        }

    def hold(self, x: State, steering: Array, throttle: Array) -> State:
        """What stays the same over a step: the actuators, and curvature as a line in progress."""
        car, xp, spacing = self.workload.vehicle, self.xp, self.workload.spacing
        sin, cos = self.sin_cos(steering * car["steering_gain"] + car["steering_offset"])
        push = xp.clip(throttle, 0.0, None) * (car["drive_gain"] / car["drive_lag"])
        middle = x[7] + x[0] * (0.5 * self.dt)
        position = middle * (1.0 / spacing)
        position = position - xp.floor(position * (1.0 / self.rows)) * self.rows
        row = xp.clip(xp.floor(position), 0.0, self.rows - 1.0)
        rise = self.library.take(self.rise, row)
        curvature = self.library.take(self.curvature, row) + rise * (position - row)
        return sin, cos, push, middle, curvature, rise * (1.0 / spacing)

    def substep(self, x: State, held: State) -> State:
        """One Euler substep."""
        car = self.workload.vehicle
        front_length, rear_length, height = car["front_length"], car["rear_length"], car["height"]
        vx, vy, r, front, rear, heading, lateral, s = x
        sin, cos, push, middle, curvature, slope = held

        side = vy + r * front_length
        along, across = vx * cos + side * sin, side * cos - vx * sin
        fx, fy = self.friction("front_tyre", along, across, front * car["front_radius"])
        rx, ry = self.friction("rear_tyre", vx, vy - r * rear_length, rear * car["rear_radius"])
        bx, by = fx * cos - fy * sin, fx * sin + fy * cos
        lever = GRAVITY * rear_length - rx * (GRAVITY * height)
        front_load = lever / ((bx - rx) * height + (front_length + rear_length))
        rear_load = GRAVITY - front_load
        front_side, rear_side = front_load * by, rear_load * ry

        heading_sin, heading_cos = self.sin_cos(heading)
        curvature = curvature + slope * (s - middle)
        stretch = self.xp.clip(1.0 - curvature * lateral, 0.1, None)
        progress = (vx * heading_cos - vy * heading_sin) / stretch

        h = self.dt / self.substeps
        turn = h * car["mass"] / car["yaw_inertia"]
        spin = h * car["mass"] * car["front_radius"] / car["front_wheel_inertia"]
        return (
            vx + (front_load * bx + rear_load * rx + vy * r) * h,
            vy + (front_side + rear_side - vx * r) * h,
            r + front_side * (turn * front_length) - rear_side * (turn * rear_length),
            front - front_load * fx * spin,
            rear * (1.0 - h / car["drive_lag"]) + push * h,
            heading + (r - curvature * progress) * h,
            lateral + (vx * heading_sin + vy * heading_cos) * h,
            s + progress * h,
        )

    def stage_cost(self, before: State, after: State) -> Array:
        """The running cost and the barrier cost of one step."""
        shield = self.workload.shield
        # alpha h(before) - h(after), with h = w^2 - lateral^2.
        slack = (1.0 - shield["alpha"]) * self.workload.half_width**2
        miss = after[6] * after[6] - before[6] * before[6] * shield["alpha"] - slack
        return self.running_cost(before) + self.xp.clip(miss, 0.0, None) * shield["weight"]

    def running_cost(self, x: State) -> Array:
        """The cost of a step from `x`."""
        names = ("speed", "side_speed", "yaw_rate", "heading", "lateral")
        return self.state_cost(x, [self.workload.cost[name] for name in names])

    def terminal_cost(self, x: State) -> Array:
        """The cost of ending in `x`."""
        return self.state_cost(x, self.workload.cost["terminal"])

    def state_cost(self, x: State, weights: Sequence[float]) -> Array:
        """Half the weighted squared error, plus the cost of a collision."""
        cost = self.workload.cost
        total = self.xp.where(self.xp.abs(x[6]) > self.workload.half_width, cost["collision"], 0.0)
        errors = (x[0] - cost["target_speed"], x[1], x[2], x[5], x[6])
        for error, weight in zip(errors, weights, strict=True):
            if weight != 0.0:
                total = total + error * error * (0.5 * weight)
        return total

    def friction(self, axle: str, along: Array, across: Array, rim: Array) -> tuple[Array, Array]:
        """The friction coefficients along and across a wheel."""
        xp, rsqrt, tyre = self.xp, self.library.rsqrt, self.workload.vehicle[axle]
        sliding = along - rim
        scale_squared = rim * rim + self.workload.vehicle["slip_speed"] ** 2
        sliding_squared = sliding * sliding + across * across
        if self.formulas == "textbook":
            speed = xp.sqrt(sliding_squared + 1e-12)
            angle = xp.atan(speed * rsqrt(scale_squared) * tyre["stiffness"])
            gain = xp.sin(angle * tyre["shape"]) * -tyre["friction"] / speed
        else:
            inverse = rsqrt(sliding_squared * tyre["stiffness"] ** 2 + scale_squared)
            gain = polynomial(xp.sqrt(scale_squared) * inverse, self.gains[axle]) * inverse
        return gain * sliding, gain * across

    def sin_cos(self, angle: Array) -> tuple[Array, Array]:
        """The sine and the cosine."""
        xp = self.xp
        if self.formulas != "polynomial":
            return xp.sin(angle), xp.cos(angle)
        half_turns = xp.floor(angle * (1.0 / math.pi) + 0.5)
        sign = 1.0 - 2.0 * half_turns + 4.0 * xp.floor(half_turns * 0.5)
        r = angle - half_turns * math.pi
        z = r * r
        return polynomial(z, (1.0, *SINE)) * r * sign, polynomial(z, (1.0, *COSINE)) * sign
