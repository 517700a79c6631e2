"""A private ROS graph on loopback: a master, a plant and the driver, each of which can be restarted."""

import multiprocessing
import socket
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from xmlrpc.client import ServerProxy

import plant
from plant import Command, Conditions, News, Setup

from harness import OK, PATIENCE, Processes, expect, wait


@dataclass(frozen=True)
class Product:
    """What is under test."""

    binary: Path
    config: Path
    package: Path


class Rig(Processes):
    """The processes of one scenario. Leaving it ends them."""

    def __init__(self, product: Product, folder: Path) -> None:
        super().__init__(folder)
        self.product = product
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.environment = {
            "ROS_MASTER_URI": f"http://127.0.0.1:{self.port}",
            "ROS_IP": "127.0.0.1",
            "ROS_HOME": str(folder),
        }
        self.conditions, self.seen = Conditions(), News()

    def start_master(self, simulated: bool = False) -> None:
        """Start rosmaster, and wait until it answers."""
        script = f"import rosmaster; rosmaster.rosmaster_main(['rosmaster', '--core', '-p', '{self.port}'])"
        self.master = self.spawn(sys.executable, "-c", script)

        def answers() -> bool:
            try:
                ServerProxy(self.environment["ROS_MASTER_URI"]).setParam(
                    "/rig", "/use_sim_time", simulated
                )
            except OSError:
                return False
            return True

        wait(answers, "the master to start")

    def start_plant(self, setup: Setup) -> None:
        """Start the plant, with its car at rest on the start line."""
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.plant = context.Process(
            target=plant.run, args=(setup, self.environment, far_end), daemon=True
        )
        self.plant.start()
        far_end.close()
        self.callback(self.plant.join)
        self.callback(self.plant.kill)
        self.setup = setup
        self.impose(Conditions())

    def start_driver(self, course: Path, *arguments: str, **variables: str) -> None:
        """Start `shield-mppi drive`."""
        product = self.product
        settings = ["--set", f"track.file={course}", "--set", "drive.log_folder=logs"]
        self.driver = self.spawn(
            product.binary, "drive", product.config, *settings, *arguments, **variables
        )

    def start(self, setup: Setup, *arguments: str) -> None:
        """Start all three."""
        self.start_master(setup.simulated)
        self.start_plant(setup)
        self.start_driver(setup.course, *arguments)

    def impose(self, conditions: Conditions) -> None:
        """Change the plant's conditions, and forget what was seen before."""
        self.conditions = conditions
        self.poll()
        self.seen = News(now=self.seen.now)

    def poll(self) -> None:
        """Add the plant's news to `seen`, and check what must hold at all times."""
        self.pipe.send(self.conditions)
        expect(self.pipe.poll(PATIENCE), "the plant to answer")
        news: News = self.pipe.recv()
        for command in news.commands:
            check_command(command, self.setup.simulated)
        if self.setup.simulated:
            expect(
                min(news.speeds, default=0) > -0.1,
                f"no reversing, not {min(news.speeds, default=0)} m/s",
            )
            expect(news.clearance > 0, f"no collision, at {news.laps:.2f} laps")
        seen = self.seen
        seen.commands += news.commands
        seen.statuses += news.statuses
        seen.path_starts += news.path_starts
        seen.speeds += news.speeds
        seen.echoed_speeds += news.echoed_speeds
        seen.clearance = min(seen.clearance, news.clearance)
        seen.laps, seen.now, seen.last_pose = news.laps, news.now, news.last_pose

    def until(self, holds: Callable[[News], object], what: str, patience: float = PATIENCE) -> None:
        """Let the plant run until `holds` is true of what has been seen."""

        def polled() -> object:
            self.poll()
            return holds(self.seen)

        wait(polled, what, patience)

    def run_for(self, seconds: float) -> None:
        """Let `seconds` of the plant's time pass."""
        self.poll()
        then = self.seen.now + seconds
        self.until(lambda seen: seen.now >= then, "time to pass")

    def until_status(self, level: int, words: str) -> None:
        """Wait for a status of `level` that contains `words`."""
        self.until(
            lambda seen: any(status == level and words in info for status, info in seen.statuses),
            f"status {level} with '{words}'",
        )

    def until_cruising(self) -> None:
        """Lift every fault, and wait until the driver has the car moving under power."""
        self.impose(Conditions(clock_offset=self.conditions.clock_offset))

        def cruising(seen: News) -> bool:
            if not (seen.statuses and seen.commands and seen.speeds):
                return False
            return (
                seen.statuses[-1][0] == OK
                and seen.commands[-1].actuators.throttle > 0
                and seen.speeds[-1] > 2
            )

        self.until(cruising, "the car to drive")

    def last_seen(self) -> str:
        """The last statuses."""
        return str(self.seen.statuses[-3:])


def check_command(command: Command, exact: bool) -> None:
    """What holds for every command. Only in simulated time is the car's speed known `exact`ly."""
    sent = command.actuators
    expect(command.sender == "mppi_controller", f"the stock sender in {command}")
    in_range = abs(sent.steering) <= 1 and abs(sent.throttle) <= 1 and 0 <= sent.front_brake <= 1
    expect(in_range, f"values in range in {command}")
    expect(
        not exact or sent.throttle >= 0 or command.vx > 0,
        f"no reverse throttle in {command}",
    )
