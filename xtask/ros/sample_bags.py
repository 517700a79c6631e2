"""Rewrite the sample bags in the crates' tests/data folders with the real rosbag library.

/usr/bin/python3 xtask/ros/sample_bags.py
"""

import math
import shutil
from pathlib import Path
from typing import Any

import rosbag
from car import Car
from genpy import Time
from messages import ChassisCommand, ChassisState, WheelSpeeds
from nav_msgs.msg import Odometry
from plant import fill_odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header, String

CRATES = Path(__file__).resolve().parents[2] / "crates"


def write_ticks(folder: Path, compression: str) -> None:
    """Forty clock ticks and four notes in several chunks, and for plain chunks an unclosed copy."""
    path = folder / f"{compression}.bag"
    with (
        path.open("w+b") as file,
        rosbag.Bag(file, "w", compression, chunk_threshold=900) as bag,
    ):
        for second in range(1, 41):
            if second % 10 == 1:
                bag.write("/notes", String("note"), Time(second))
            bag.write("/clock", Clock(Time(second, 5)), Time(second))
        if compression == "none":
            file.flush()
            shutil.copy(path, folder / "active.bag")


def header(step: int) -> Any:
    """The header of the messages of `step`, at 50 Hz."""
    return Header(stamp=Time(1_500_000_000, 20_000_000 * step))


def pose(step: int, x: float) -> Any:
    """A sliding car at `x`."""
    return fill_odometry(
        Odometry(header=header(step)), Car(x, -1.0, 2.0, vx=4.0, vy=0.5, yaw_rate=0.25)
    )


def write_bag(path: Path, messages: list[tuple[str, Any]]) -> None:
    """Write (topic, message) pairs, each recorded a second after its stamp."""
    with rosbag.Bag(path, "w", "bz2") as bag:
        for topic, message in messages:
            stamp = message.header.stamp
            bag.write(topic, message, Time(stamp.secs + 1, stamp.nsecs))


def manual_drive() -> list[tuple[str, Any]]:
    """Twenty steps under the transmitter; one has a NaN pose and one the front brake on."""
    messages = []
    for step in range(20):
        who, brake = "RC - manual", 1.0 if step == 15 else -5.0
        state = ChassisState(header(step), True, False, True, who, step / 100, who, 0.2, who, brake)
        messages += [
            ("/pose_estimate", pose(step, math.nan if step == 10 else step)),
            ("/wheel_odom", pose(step, 99.0)),
            ("/wheelSpeeds", WheelSpeeds(header(step), 3.7, 3.9, 4.75, 4.75)),
            ("/chassisState", state),
            (
                "/mppi_controller/chassisCommand",
                ChassisCommand(header(step), "mppi_controller", 1, 1, -5),
            ),
        ]
    return messages


def commands_only() -> list[tuple[str, Any]]:
    """A namespaced car under the joystick, whose steering a better commander takes once, at step 5."""
    messages = [
        (
            "/car/mppi_controller/chassisCommand",
            ChassisCommand(header(5), "mppi_controller", -5, 0.9, -5),
        )
    ]
    for step in range(20):
        messages += [
            ("/car/pose_estimate", pose(step, step)),
            ("/car/wheel_odom", pose(step, 99.0)),
            (
                "/car/joystick/chassisCommand",
                ChassisCommand(header(step), "joystick", 0.1, -0.5, -5),
            ),
        ]
    return messages


def circling(step: int, body_frame: bool = False) -> Any:
    """A car that drives round a circle of 4 m at 4 m/s."""
    yaw = 1.0 + step / 50
    car = Car(4 * math.sin(yaw), -4 * math.cos(yaw), yaw, vx=4.0, yaw_rate=1.0)
    message = fill_odometry(Odometry(header=header(step)), car)
    if body_frame:
        message.twist.twist.linear.x, message.twist.twist.linear.y = car.vx, car.vy
    return message


def chassis(step: int, steering: float, throttle: float, brake: float = -5.0) -> Any:
    """The chassis under the transmitter."""
    who = "RC - manual"
    return ChassisState(header(step), True, False, True, who, steering, who, throttle, who, brake)


def write_eventful(path: Path) -> None:
    """Two drives of 3 s with a reset of the clock between them, at 25 Hz.

    The first has a transmitter beyond full lock, and the front brake on at 1.6 s. Each chassisState
    is recorded after the next pose, so one of the first drive comes after the reset.
    """
    steps = [(drive, step) for drive in (0, 1) for step in range(0, 150, 2)]
    poses = [("/pose_estimate", circling(step)) for _, step in steps]
    states = [
        (
            "/chassisState",
            chassis(step, -0.5, 0.4)
            if drive
            else chassis(step, -1.08, 0.2, 1.0 if step == 80 else -5.0),
        )
        for drive, step in steps
    ]
    messages = poses[:1] + [it for pair in zip(poses[1:], states) for it in pair] + states[-1:]
    write_bag(path, messages)


def echoes() -> list[tuple[str, Any]]:
    """One drive as two controllers echo it: the stock one, and release 0.1.0 with a world-frame twist."""
    return [
        message
        for step in range(0, 100, 2)
        for message in (
            ("/stock/subscribedPose", circling(step, body_frame=True)),
            ("/released/subscribedPose", circling(step)),
            ("/body_odom", circling(step, body_frame=True)),
            ("/chassisState", chassis(step, -0.5, 0.2)),
        )
    ]


if __name__ == "__main__":
    for kind in ("none", "bz2", "lz4"):
        write_ticks(CRATES / "ros/tests/data", kind)
    write_bag(CRATES / "autorally/tests/data/stock.bag", manual_drive())
    write_bag(CRATES / "autorally/tests/data/commands.bag", commands_only())
    write_bag(CRATES / "autorally/tests/data/echoes.bag", echoes())
    write_eventful(CRATES / "autorally/tests/data/eventful.bag")
    shutil.copy(CRATES / "autorally/tests/data/eventful.bag", CRATES / "cli/tests/data")
    write_bag(
        CRATES / "autorally/tests/data/poses.bag",
        [("/a", pose(0, 0.0)), ("/b", pose(0, 0.0))],
    )
