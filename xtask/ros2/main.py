"""Test `shield-mppi drive` against rclpy and Cyclone DDS. Run by `cargo xtask ros2`."""

import socket
import sys
from functools import partial
from pathlib import Path

import scenarios
from bench import bench
from rig import Rig

from harness import run

if __name__ == "__main__":
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("this must run in a network namespace with only loopback: use `cargo xtask ros2`")
    sys.exit(run(sys.argv[2:], scenarios.ALL, bench, partial(Rig, Path(sys.argv[1]).resolve())))
