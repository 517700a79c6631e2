"""A private ROS 2 graph: a plant and the driver, each of which can be restarted."""

import math
import multiprocessing
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

import plant
from car import Course
from plant import Conditions, News, Setup

from harness import OK, PATIENCE, ROOT, Processes, expect, wait

CONFIG = ROOT / "configs/f1tenth-real.toml"
MOST_ANGLE, SPEEDS = 0.419, (-1.001, 8.001)


class Rig(Processes):
    """The processes of one scenario. Leaving it ends them."""

    def __init__(self, binary: Path, folder: Path) -> None:
        super().__init__(folder)
        self.binary, self.conditions, self.seen = binary, Conditions(), News()
        self.environment = {"ROS_DOMAIN_ID": "0", "ROS_HOME": str(folder)}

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

    def start_driver(self, course: Course, *arguments: str, **variables: str) -> None:
        """Start `shield-mppi drive`."""
        keys = [f"track.map={course.map}", f"track.start={list(course.start)}"]
        settings = [word for key in [*keys, "drive.log_folder=logs"] for word in ("--set", key)]
        self.driver = self.spawn(self.binary, "drive", CONFIG, *settings, *arguments, **variables)

    def start(self, setup: Setup, *arguments: str) -> None:
        """Start both."""
        clock = ("--ros-args", "-p", "use_sim_time:=true") if setup.simulated else ()
        self.start_driver(setup.course, *arguments, *clock)
        self.start_plant(setup)

    def impose(self, conditions: Conditions) -> None:
        """Change the plant's conditions, and forget what was seen before."""
        self.conditions = conditions
        self.poll()
        self.seen = News(now=self.seen.now, laps=self.seen.laps)

    def poll(self) -> None:
        """Add the plant's news to `seen`, and check what must hold at all times."""
        self.pipe.send(self.conditions)
        expect(self.pipe.poll(PATIENCE), "the plant to answer")
        news: News = self.pipe.recv()
        for name in (field.name for field in fields(news)):
            old, new = getattr(self.seen, name), getattr(news, name)
            setattr(self.seen, name, old + new if isinstance(new, list) else new)
        for sent in news.commands:
            is_in_range = abs(sent.angle) <= MOST_ANGLE and SPEEDS[0] <= sent.speed <= SPEEDS[1]
            expect(is_in_range, f"values in range in {sent}")
        if self.setup.simulated:
            expect(not news.crashes, "no crash")
            expect(min(news.opponent_gaps, default=math.inf) > 0, "no contact")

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
        self.until(lambda seen: seen.now >= then, "time to pass", PATIENCE + 5 * seconds)

    def until_status(self, level: int, words: str) -> None:
        """Wait for a status of `level` that contains `words`."""
        self.until(
            lambda seen: any(status == level and words in text for status, text in seen.statuses),
            f"status {level} with '{words}'",
        )

    def until_cruising(self) -> None:
        """Lift every fault, and wait until the driver has the car moving."""
        self.impose(Conditions(clock_offset=self.conditions.clock_offset))

        def cruising(seen: News) -> bool:
            if not (seen.statuses and seen.commands and seen.speeds):
                return False
            return (
                seen.statuses[-1][0] == OK and min(seen.commands[-1].speed, seen.speeds[-1]) > 1.2
            )

        self.until(cruising, "the car to drive")

    def last_seen(self) -> str:
        """The last statuses."""
        return str(self.seen.statuses[-3:])
