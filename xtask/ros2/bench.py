"""The driver's timing on the wall clock, as the plant sees it."""

import bisect
from itertools import pairwise

from plant import Conditions, Setup
from rig import Rig
from scenarios import ROOMY, race_course, wide_course

from harness import end, expect, report

LAPS, DROPOUTS = 5, 10


def time_to_stop(rig: Rig) -> float:
    """Withhold the poses, and give the time from the last one to the first stopping command."""
    rig.until_cruising()
    rig.impose(Conditions(no_poses=True))
    rig.until(lambda seen: any(sent.speed == 0 for sent in seen.commands), "a stopping command")
    return next(sent.received for sent in rig.seen.commands if sent.speed == 0) - rig.seen.last_pose


def bench(rig: Rig) -> None:
    """Five laps in real time, then ten losses of the pose."""
    rig.start(Setup(race_course(), simulated=False))
    rig.until_cruising()
    rig.impose(Conditions())
    rig.until(lambda seen: seen.laps >= LAPS, "the laps", patience=200)
    commands, crashes = rig.seen.commands, rig.seen.crashes
    end(rig.driver)
    rig.plant.kill()

    # The log tells which pose each command answered: its stamp is the pose's plus the pose's age.
    rows = rig.rows()
    sent = [row["t"] + row["pose_age"] for row in rows]
    answered = [rows[bisect.bisect(sent, command.stamp + 1e-5) - 1] for command in commands]
    trips = [command.received - row["t"] for command, row in zip(commands, answered, strict=True)]
    round_trip = report("pose stamped to command received", trips)
    report("pose stamped to command sent", [row["pose_age"] for row in answered])
    report("planning", [row["solve_us"] / 1e6 for row in answered])
    report("gap between commands", [b.received - a.received for a, b in pairwise(commands)])
    missed = answered[-1]["missed_deadlines"] - answered[0]["missed_deadlines"]
    seconds = (commands[-1].stamp - commands[0].stamp) / LAPS
    print(f"  {seconds:.2f} s a lap, {missed:.0f} missed deadlines")

    rig.start(Setup(wide_course(rig), simulated=False), *ROOMY)
    stops = [time_to_stop(rig) for _ in range(DROPOUTS)]
    report("last pose to stopping command", stops)
    expect(not crashes, "no crash")
    expect(round_trip < 0.005, "a pose-to-command p99 under 5 ms")
    expect(max(stops) < 0.15, "every stop within 0.15 s")
