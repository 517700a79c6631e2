"""What the tests against ROS 1 and ROS 2 share: expectations, processes, and the scenarios' runner."""

import csv
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

PATIENCE = 40.0
OK, WARNING, ERROR = 0, 1, 2
ROOT = Path(__file__).resolve().parents[1]


class Failure(Exception):
    """The driver did not do what it must."""


def expect(holds: object, what: str) -> None:
    """Fail with `what` unless it holds."""
    if not holds:
        raise Failure(f"expected {what}")


def wait(holds: Callable[[], object], what: str, patience: float = PATIENCE) -> None:
    """Wait until `holds()`."""
    deadline = time.monotonic() + patience
    while not holds():
        expect(time.monotonic() < deadline, f"{what} within {patience} s")
        time.sleep(0.02)


def end(process: subprocess.Popen[str]) -> None:
    """End `process`, giving it time to end its own children."""
    process.terminate()
    try:
        process.wait(PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def report(name: str, seconds: Sequence[float]) -> float:
    """Print a row of percentiles in milliseconds, and give the 99th in seconds."""
    ordered = sorted(seconds)
    p50, p99, most = (ordered[round(share * (len(ordered) - 1))] for share in (0.5, 0.99, 1.0))
    figures = f"p50 {1e3 * p50:7.2f}  p99 {1e3 * p99:7.2f}  max {1e3 * most:7.2f} ms"
    print(f"  {name:<36} {figures}  ({len(ordered)})")
    return p99


class Processes(ExitStack):
    """The processes of one scenario, in a folder of their own. Leaving it ends them."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder, self.environment, self.output = folder, dict[str, str](), list[str]()

    def spawn(self, *command: str | Path, **variables: str) -> subprocess.Popen[str]:
        """Start a program that knows only this scenario's ROS, and collect what it prints."""
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("ROS_")}
        process = subprocess.Popen(
            command,
            env=inherited | self.environment | variables,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        threading.Thread(target=self.output.extend, args=[process.stdout], daemon=True).start()
        self.callback(end, process)
        return process

    def tool(self, *command: str | Path) -> str:
        """Run such a program to its end, and give its standard output."""
        done = subprocess.run(
            command,
            env={"PATH": os.environ["PATH"]} | self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=10 * PATIENCE,
            check=False,
        )
        expect(done.returncode == 0, f"{command} to succeed: {done.stderr}")
        return done.stdout

    def logs(self) -> list[Path]:
        """The driver's logs, oldest first."""
        return sorted((self.folder / "logs").glob("*.csv"))

    def rows(self) -> list[dict[str, float]]:
        """The rows of all logs, as a plain CSV reader sees them. Call it once the driver has ended."""
        tables = [csv.DictReader(path.read_text().splitlines()) for path in self.logs()]
        return [
            {name: float(cell or "nan") for name, cell in row.items()}
            for table in tables
            for row in table
        ]

    def last_seen(self) -> str:
        """What helps to understand a failure, beside the output."""
        return ""


Rig = TypeVar("Rig", bound=Processes)


def run(
    names: Sequence[str],
    usual: Sequence[Callable[[Rig], None]],
    bench: Callable[[Rig], None],
    make_rig: Callable[[Path], Rig],
) -> int:
    """Run the scenarios with these `names`, or else the `usual` ones, and give the exit code."""
    known = {scenario.__name__: scenario for scenario in [*usual, bench]}
    if unknown := set(names) - set(known):
        print(f"no scenario {', '.join(unknown)}; there are {', '.join(known)}")
        return 2
    chosen, failures = [known[name] for name in names] or usual, 0
    for scenario in chosen:
        print(f"{scenario.__name__}: {scenario.__doc__}", flush=True)
        start = time.monotonic()
        with tempfile.TemporaryDirectory() as folder, make_rig(Path(folder)) as rig:
            try:
                scenario(rig)
                print(f"  ok in {time.monotonic() - start:.0f} s", flush=True)
            except Failure as failure:
                print("", *rig.output[-40:], f"{rig.last_seen()}\n", sep="    ")
                print(f"  FAILED: {failure}", flush=True)
                failures += 1
    print(f"{len(chosen) - failures} passed, {failures} failed")
    return int(failures > 0)
