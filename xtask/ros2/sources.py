"""Odometry as each of the four stacks publishes it."""

import math
import random
from dataclasses import dataclass, replace
from typing import Any

from car import FRONT, REAR, Car


@dataclass(frozen=True)
class Source:
    """A topic, and what is peculiar to it."""

    topic: str
    ticks: int  # between two messages
    frame: str = "map"
    ahead: float = 0.0  # of the centre of mass, m
    noisy: bool = True
    has_vy: bool = False
    has_yaw_rate: bool = True
    physics_period: float = 0.0  # the pose changes only this often, s
    reckoned: bool = False


GYM = Source("ego_racecar/odom", 1, noisy=False, physics_period=0.01)
VESC = Source("odom", 5, frame="odom", ahead=-REAR, noisy=False, reckoned=True)
PARTICLE_FILTER = Source("pf/pose/odom", 6, frame="/map", ahead=0.27 - REAR, has_yaw_rate=False)
FORZA = Source("car_state/odom", 3, has_vy=True)


class Odometer:
    """Fills in the messages of one source."""

    def __init__(self, source: Source, car: Car) -> None:
        self.source, self.random = source, random.Random(0)
        self.origin, self.held, self.step = (*car.point(source.ahead), car.yaw), replace(car), 0.0

    def fill(self, message: Any, car: Car, t: float, angle: float) -> Any:
        """Describe `car` at `t`, while it is sent the wheel `angle`."""
        source = self.source
        step = t // source.physics_period if source.physics_period else t
        if step != self.step:
            self.held, self.step = replace(car), step
        car = self.held
        (x, y), yaw, yaw_rate = car.point(source.ahead), car.yaw, car.yaw_rate
        if source.reckoned:
            east, north, turn = x - self.origin[0], y - self.origin[1], self.origin[2]
            x = east * math.cos(turn) + north * math.sin(turn)
            y = north * math.cos(turn) - east * math.sin(turn)
            yaw, yaw_rate = yaw - turn, car.vx * math.tan(angle) / (FRONT + REAR)
        message.header.frame_id, message.child_frame_id = source.frame, "base_link"
        place(message, x + self.noise(0.01), y + self.noise(0.01), yaw + self.noise(0.007))
        twist = message.twist.twist
        twist.linear.x = car.vx + self.noise(0.05)
        twist.linear.y = car.vy + self.noise(0.05) if source.has_vy else 0.0
        twist.angular.z = yaw_rate + self.noise(0.03) if source.has_yaw_rate else 0.0
        return message

    def noise(self, size: float) -> float:
        """An error of this standard deviation, if the source has any."""
        return self.random.gauss(0, size) if self.source.noisy else 0.0


def place(message: Any, x: float, y: float, yaw: float) -> None:
    """Set the pose of an odometry message."""
    pose = message.pose.pose
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
