"""Prints the seconds from importing the package to the car's first command, in a new process."""

import sys
import time
from pathlib import Path

if __name__ == "__main__":
    started = time.perf_counter()
    from our_python import NUMPY, controller
    from single_track import Car
    from workload import Workload

    workload = Workload.read(Path(sys.argv[1]))
    controller(Car(workload, NUMPY, "textbook"), parallel=True).step(workload.states[0])
    print(time.perf_counter() - started)
