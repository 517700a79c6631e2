"""A Cyclone DDS peer with no ROS in it: it stands on the track, and prints the commands that come."""

import math
import sys
import time
from dataclasses import dataclass

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct
from cyclonedds.idl.types import array, float32, float64, int32, uint32
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic


@dataclass
class Odometry(IdlStruct, typename="nav_msgs::msg::dds_::Odometry_"):  # type: ignore[misc, call-arg]
    """ROS's message with its structures flattened, which leaves its bytes the same."""

    sec: int32
    nanosec: uint32
    frame_id: str
    child_frame_id: str
    pose: array[float64, 7]
    pose_covariance: array[float64, 36]
    twist: array[float64, 6]
    twist_covariance: array[float64, 36]


@dataclass
class Drive(IdlStruct, typename="ackermann_msgs::msg::dds_::AckermannDriveStamped_"):  # type: ignore[misc, call-arg]
    """The same for the command."""

    sec: int32
    nanosec: uint32
    frame_id: str
    steering_angle: float32
    steering_angle_velocity: float32
    speed: float32
    acceleration: float32
    jerk: float32


def main(x: float, y: float, yaw: float) -> None:
    """Publish one pose at 100 Hz, for ever."""
    participant = DomainParticipant(0)
    reliable = Qos(Policy.Reliability.Reliable(0), Policy.History.KeepLast(10))
    poses = DataWriter(participant, Topic(participant, "rt/car_state/odom", Odometry), reliable)
    commands = DataReader(participant, Topic(participant, "rt/drive", Drive), reliable)
    pose = [x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)]
    while True:
        sec, nanosec = divmod(time.time_ns(), 10**9)
        poses.write(Odometry(sec, nanosec, "map", "base_link", pose, [0] * 36, [0] * 6, [0] * 36))
        time.sleep(0.01)
        for command in commands.take(10):
            if isinstance(command, Drive):
                print(
                    "cyclone", command.frame_id, command.steering_angle, command.speed, flush=True
                )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
