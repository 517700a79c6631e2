"""The driver's timing on the wall clock, as the plant sees it."""

import bisect
from itertools import pairwise

from plant import Conditions, Setup
from rig import Rig
from scenarios import race_course

from harness import end, expect, report

DROPOUTS = 10


def time_to_stop(rig: Rig) -> float:
    """Withhold the poses, and give the time from the last one to the first stopping command."""
    rig.until_cruising()
    rig.impose(Conditions(no_poses=True))
    rig.until(
        lambda seen: any(c.actuators.front_brake > 0 for c in seen.commands),
        "a stopping command",
    )
    return (
        next(c.received for c in rig.seen.commands if c.actuators.front_brake > 0)
        - rig.seen.last_pose
    )


def bench(rig: Rig) -> None:
    """One lap in real time, then ten losses of the pose."""
    rig.start(Setup(race_course(rig), simulated=False))
    rig.until_cruising()
    rig.impose(Conditions())
    rig.until(lambda seen: seen.laps >= 1, "a full lap", patience=120)
    commands, clearance = rig.seen.commands, rig.seen.clearance
    stops = [time_to_stop(rig) for _ in range(DROPOUTS)]
    end(rig.driver)

    # The log tells which pose each command answered: its stamp is the pose's plus the pose's age.
    rows = rig.rows()
    sent = [row["t"] + row["pose_age"] for row in rows]
    answered = [rows[bisect.bisect(sent, command.stamp - 1e-4)] for command in commands]
    trips = [command.received - row["t"] for command, row in zip(commands, answered, strict=True)]
    round_trip = report("pose published to command received", trips)
    report("pose published to command sent", [row["pose_age"] for row in answered])
    report("planning", [row["solve_us"] / 1e6 for row in answered])
    report(
        "gap between commands received",
        [b.received - a.received for a, b in pairwise(commands)],
    )
    report("last pose to stopping command", stops)
    missed = answered[-1]["missed_deadlines"] - answered[0]["missed_deadlines"]
    print(f"  {missed:.0f} missed deadlines; {clearance:.2f} m from the edge at least")
    expect(clearance > 0, "no collision")
    expect(round_trip < 0.005, "a pose-to-command p99 under 5 ms")
    expect(max(stops) < 0.15, "every stop within 0.15 s")
