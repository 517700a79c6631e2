"""Rewrite the bag of a simulated slalom that the `identify` command is tested on.

/usr/bin/python3 xtask/ros/sample_drive.py
"""

import math
from typing import Any

from car import Actuators, Car
from messages import ChassisState, WheelSpeeds
from nav_msgs.msg import Odometry
from plant import fill_odometry
from sample_bags import CRATES, header, write_bag


def slalom() -> list[tuple[str, Any]]:
    """Eight seconds from rest, at 25 Hz."""
    car, who = Car(0.0, 0.0, 2.5), "RC - manual"
    messages: list[tuple[str, Any]] = []
    for step in range(0, 400, 2):
        t = step / 50
        steering, throttle = (
            round(0.5 * math.sin(2.1 * t), 2),
            round(0.3 + 0.1 * math.sin(1.3 * t), 2),
        )
        front, rear = round(car.front_rim, 2), round(car.rear_rim, 2)
        messages += [
            (
                "/chassisState",
                ChassisState(
                    header(step),
                    True,
                    False,
                    True,
                    who,
                    steering,
                    who,
                    throttle,
                    who,
                    0.0,
                ),
            ),
            ("/wheelSpeeds", WheelSpeeds(header(step), front, front, rear, rear)),
            ("/pose_estimate", fill_odometry(Odometry(header=header(step)), car)),
        ]
        car.advance(Actuators(steering, throttle), 0.04)
    return messages


if __name__ == "__main__":
    write_bag(CRATES / "cli/tests/data/slalom.bag", slalom())
