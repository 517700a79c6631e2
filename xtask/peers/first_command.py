"""Prints the seconds from importing the package to the car's first command, in a new process."""

import sys
import time
from pathlib import Path

from workload import Workload

if __name__ == "__main__":
    workload, started = Workload.read(Path(sys.argv[1])), time.perf_counter()
    # These import NumPy and the package.
    from our_python import NUMPY, controller
    from single_track import Car

    controller(Car(workload, NUMPY, "textbook"), parallel=True).step(workload.states[0])
    print(time.perf_counter() - started)
