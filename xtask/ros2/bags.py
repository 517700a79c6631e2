"""Writing rosbag2 folders with the `rosbags` package. As a program, it writes the tests' samples."""

import math
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STORE = get_typestore(Stores.ROS2_HUMBLE)
for definition in sorted((Path(__file__).parent / "ackermann-msgs/msg").glob("*.msg")):
    STORE.register(
        get_types_from_msg(definition.read_text(), f"ackermann_msgs/msg/{definition.stem}")
    )
FORMS = {
    "sqlite": (StoragePlugin.SQLITE3, None),
    "sqlite-file": (StoragePlugin.SQLITE3, CompressionMode.FILE),
    "sqlite-message": (StoragePlugin.SQLITE3, CompressionMode.MESSAGE),
    "mcap": (StoragePlugin.MCAP, None),
    "mcap-file": (StoragePlugin.MCAP, CompressionMode.FILE),
    "mcap-chunk": (StoragePlugin.MCAP, CompressionMode.STORAGE),
}

# When the recorder got it, its topic, and the message.
Entry = tuple[float, str, Any]


def make(kind: str, *values: Any) -> Any:
    """A message of a type such as `std_msgs/Header`."""
    return STORE.types[kind.replace("/", "/msg/")](*values)


def header(t: float, frame: str) -> Any:
    """A header stamped `t`."""
    sec, nanosec = divmod(round(t * 1e9), 10**9)
    return make("std_msgs/Header", make("builtin_interfaces/Time", sec, nanosec), frame)


def odometry(pose: Sequence[float]) -> Any:
    """The message of t, x, y, yaw, vx and the yaw rate."""
    t, x, y, yaw, vx, yaw_rate = pose
    turn = make("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    place = make("geometry_msgs/Pose", make("geometry_msgs/Point", x, y, 0.0), turn)
    parts = (make("geometry_msgs/Vector3", *part) for part in ((vx, 0, 0), (0, 0, yaw_rate)))
    twist = make("geometry_msgs/Twist", *parts)
    return make(
        "nav_msgs/Odometry",
        header(t, "map"),
        "base_link",
        make("geometry_msgs/PoseWithCovariance", place, np.zeros(36)),
        make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
    )


def command(angle: float, speed: float) -> Any:
    """A command without a stamp, as many nodes send it."""
    drive = make("ackermann_msgs/AckermannDrive", angle, 0.0, speed, 0.0, 0.0)
    return make("ackermann_msgs/AckermannDriveStamped", header(0, ""), drive)


def write(folder: Path, form: str, entries: Iterable[Entry]) -> Path:
    """Write a bag in one of the `FORMS`."""
    storage, compression = FORMS[form]
    shutil.rmtree(folder, ignore_errors=True)
    writer, connections = Writer(folder, version=9, storage_plugin=storage), {}
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        for t, topic, message in sorted(entries, key=lambda entry: entry[0]):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], round(t * 1e9), STORE.serialize_cdr(message, kind))
    return folder


def sample() -> Iterable[Entry]:
    """A fifth of a second along the x axis at 2 m/s, with a topic that is none of the car's."""
    for step in range(10):
        t = 100 + step / 50
        yield t + 0.002, "/car_state/odom", odometry((t, step / 25, 1.0, 0.0, 2.0, 0.0))
        yield t - 0.005, "/drive", command(step / 64, 2.0)
        yield t, "/chatter", make("std_msgs/String", "hello")


if __name__ == "__main__":
    for name in FORMS:
        write(Path(sys.argv[1]) / name, name, sample())
