"""Write the sample bags of the `ros` crate's tests with the real rosbag library.

    /usr/bin/python3 xtask/ros/sample_bags.py crates/ros/tests/data
"""

import shutil
import sys
from pathlib import Path

import rosbag
from genpy import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String


def write(folder: Path, compression: str) -> None:
    """Forty clock ticks and four notes in several chunks, and for plain chunks an unclosed copy."""
    path = folder / f"{compression}.bag"
    with path.open("w+b") as file, rosbag.Bag(file, "w", compression, chunk_threshold=900) as bag:
        for second in range(1, 41):
            if second % 10 == 1:
                bag.write("/notes", String("note"), Time(second))
            bag.write("/clock", Clock(Time(second, 5)), Time(second))
        if compression == "none":
            file.flush()
            shutil.copy(path, folder / "active.bag")


if __name__ == "__main__":
    for kind in ("none", "bz2", "lz4"):
        write(Path(sys.argv[1]), kind)
