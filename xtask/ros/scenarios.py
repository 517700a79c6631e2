"""What the driver must do over real ROS. Each function gets a fresh rig.

Times and speeds are asserted in simulated time only, where the plant waits for the driver, so a
busy machine changes no outcome.
"""

import json
import math
import os
import resource
import signal
import socket
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from car import Actuators, write_course
from plant import Conditions, News, Setup
from rig import Rig

from harness import ERROR, OK, WARNING, end, expect, wait

SLOW = ("--set", "controller.speed_cap=3")


def race_course(rig: Rig) -> Path:
    """CCRF if the data folder is there, else a generated loop of the same width."""
    data = os.environ.get("SHIELD_MPPI_DATA")
    if data:
        return Path(data).resolve() / "tracks/ccrf.csv"
    print("  SHIELD_MPPI_DATA is not set: CCRF skipped, driving a generated track")
    return write_course(rig.folder / "loop.csv", radius=14, half_width=1.3)


def wide_course(rig: Rig) -> Path:
    """A loop with room to stop blind."""
    return write_course(rig.folder / "wide.csv", radius=30, half_width=3)


def at_rest(seen: News) -> bool:
    """Whether the car has stood for the last tenth of a second."""
    return len(seen.speeds) > 20 and max(map(abs, seen.speeds[-20:])) < 0.1


def expect_stop(rig: Rig, words: str) -> None:
    """The driver reports an error with `words`, and sends only stopping commands from then on."""
    rig.until_status(ERROR, words)
    rig.until(
        lambda seen: any(c.actuators.front_brake > 0 for c in seen.commands),
        "a stopping command",
    )
    rig.impose(rig.conditions)
    rig.until(
        lambda seen: at_rest(seen) and seen.commands and seen.statuses,
        "the car to stand",
    )
    expect(
        all(c.actuators.throttle <= 0 for c in rig.seen.commands),
        f"no throttle during '{words}'",
    )
    expect(
        all(level == ERROR for level, _ in rig.seen.statuses),
        f"errors only during '{words}'",
    )


def expect_clean_exit(rig: Rig, words: str) -> None:
    """The driver stops the car, says why, leaves it in neutral and exits with 0."""
    rig.until_status(ERROR, words)
    rig.until(lambda _: rig.driver.poll() is not None, "the driver to exit")
    rig.run_for(0.2)
    last = rig.seen.commands[-1].actuators
    expect(rig.driver.returncode == 0, f"exit code 0, not {rig.driver.returncode}")
    expect(
        last.throttle == 0 and last.front_brake > 0,
        f"neutral and the brake last, not {last}",
    )


def lap(rig: Rig) -> None:
    """A full lap at 200 Hz odometry and 50 Hz replanning, SIGINT at speed, and a fit to the bag."""
    bag = rig.folder / "drive.bag"
    rig.start(Setup(race_course(rig), simulated=True, bag=bag))
    rig.until_cruising()
    rig.impose(Conditions())
    rig.until(lambda seen: seen.laps >= 1, "a full lap", patience=300)
    seen = rig.seen
    seconds = seen.commands[-1].stamp - seen.commands[0].stamp
    rate = len(seen.commands) / seconds
    print(
        f"  {seconds:.1f} s, top speed {max(seen.speeds):.1f} m/s, {seen.clearance:.2f} m from the edge at least"
    )
    expect(40 < rate < 51, f"50 commands a second, not {rate:.1f}")
    expect(max(seen.speeds) > 5, "racing speed")
    expect(all(level != ERROR for level, _ in seen.statuses), "no error during the lap")
    expect(
        len(seen.echoed_speeds) > 100 and len(seen.path_starts) > 100,
        "subscribedPose and nominalPath",
    )
    expect(min(seen.echoed_speeds) > 1, "a twist in the body frame on subscribedPose")
    expect(
        sorted(seen.path_starts)[len(seen.path_starts) // 2] < 1.5,
        "paths that start at the car",
    )
    rig.driver.send_signal(signal.SIGINT)
    expect_clean_exit(rig, "SIGINT")
    rows = rig.rows()
    expect(
        abs(len(rows) - len(seen.commands)) < 150,
        f"a row a step, not {len(rows)} for {len(seen.commands)}",
    )
    expect(all(a["t"] < b["t"] for a, b in pairwise(rows)), "increasing times in the log")
    rig.plant.kill()
    rig.plant.join()
    expect_calibration(rig, bag)


def expect_calibration(rig: Rig, bag: Path) -> None:
    """A car fitted to the bag predicts the driver's own log of that drive better than before."""
    binary, config = rig.product.binary, rig.product.config
    rig.tool(binary, "identify", config, bag, "--out", "car.toml")
    (rig.folder / "fitted.toml").write_text('vehicle.file = "car.toml"\n')
    before, after = (
        json.loads(rig.tool(binary, "replay", model, *rig.logs(), "--json"))["position_rms_m"]
        for model in (config, "fitted.toml")
    )
    print(f"  1 s position error on the log: {before:.2f} m, and {after:.2f} m after the fit")
    expect(after < min(before, 0.25), "a fit to the bag that predicts the log")


def pose_faults(rig: Rig) -> None:
    """Each fault of the poses stops the car, which drives on afterwards, under its speed cap."""
    rig.start(
        Setup(
            wide_course(rig),
            simulated=True,
            gazebo=True,
            pose_topic="/ground_truth/state",
        ),
        *SLOW,
    )
    rig.until_cruising()
    rig.run_for(2)
    expect(
        2.4 < max(rig.seen.speeds) < 3.2,
        f"the cap of 3 m/s, not {max(rig.seen.speeds):.2f}",
    )
    rig.impose(Conditions(no_poses=True))
    rig.until(
        lambda seen: any(c.actuators.front_brake > 0 for c in seen.commands),
        "a stopping command",
    )
    delay = (
        next(c.stamp for c in rig.seen.commands if c.actuators.front_brake > 0) - rig.seen.last_pose
    )
    expect(delay <= 0.15, f"a stop within 0.15 s of simulated time, not {delay:.3f}")
    expect_stop(rig, "stale")
    for conditions, words in [
        (Conditions(frozen_poses=True), "stale"),
        (Conditions(pose_offset=math.nan), "not finite"),
        (Conditions(pose_scatter=2.0), "jumped"),
        (Conditions(pose_offset=200.0), "off the track"),
        (Conditions(stamp_offset=5.0), "future"),
    ]:
        rig.until_cruising()
        rig.impose(conditions)
        expect_stop(rig, words)
    rig.until_cruising()
    rig.impose(Conditions(clock_offset=-500))
    rig.until_status(ERROR, "pose")
    rig.until_cruising()
    expect(len(rig.logs()) == 2, "a second log after the clock was reset")


def interventions(rig: Rig) -> None:
    """Runstop, manual control and a controller fault, the log of them, and SIGTERM."""
    rig.start(Setup(wide_course(rig), simulated=True), *SLOW)
    rig.until_cruising()
    rig.impose(Conditions(runstop=True))
    expect_stop(rig, "runstop")
    rig.until_cruising()
    rig.impose(Conditions(manual=Actuators(steering=0.0625, throttle=0.125)))
    rig.until_status(ERROR, "manual")
    rig.run_for(1)
    expect(rig.seen.commands[-1].actuators == Actuators(), "neutral under manual control")
    rig.until_cruising()
    rig.impose(Conditions(wheel_offset=1e6))
    expect_stop(rig, "controller fault")
    rig.until_cruising()
    rig.driver.send_signal(signal.SIGTERM)
    expect_clean_exit(rig, "SIGTERM")
    manual = [row for row in rig.rows() if (row["steering"], row["throttle"]) == (0.0625, 0.125)]
    expect(
        len(manual) > 35,
        f"the transmitter's command in the log, not {len(manual)} rows of it",
    )
    events = rig.logs()[0].with_suffix(".events").read_text()
    expect(
        all(word in events for word in ("runstop", "manual", "fault", "SIGTERM")),
        f"each event in {events}",
    )


def wrong_frame(rig: Rig) -> None:
    """A twist in the body frame, as ROS has it, stops the car until the config says so."""
    setup = Setup(wide_course(rig), simulated=True, body_twist=True)
    rig.start(setup, *SLOW)
    expect_stop(rig, 'set drive.twist_frame = "body"')
    end(rig.driver)
    rig.start_driver(setup.course, *SLOW, "--set", "drive.twist_frame=body")
    rig.until_cruising()
    rig.impose(Conditions())
    rig.run_for(3)
    expect(all(level != ERROR for level, _ in rig.seen.statuses), "no stop with the key")


def namespace(rig: Rig) -> None:
    """Under a namespace the car's topics are found there, and its runstop holds the car."""
    setup = Setup(
        wide_course(rig),
        simulated=True,
        pose_topic="/alpha/pose_estimate",
        runstop_topic="/alpha/runstop",
        node="/alpha/mppi_controller",
    )
    rig.start(setup, *SLOW, "__ns:=/alpha")
    rig.until_cruising()
    rig.impose(Conditions(runstop=True))
    expect_stop(rig, "runstop from OCS")


def restarts(rig: Rig) -> None:
    """On the wall clock: no master at first, a paused driver, and restarts of plant and master."""
    setup = Setup(wide_course(rig), simulated=False)
    rig.start_driver(setup.course, *SLOW)
    wait(
        lambda: "waiting for the ROS master" in "".join(rig.output),
        "word of the missing master",
    )
    rig.start_master()
    rig.start_plant(setup)
    rig.until_cruising()
    rig.driver.send_signal(signal.SIGSTOP)
    try:
        rig.run_for(0.5)
    finally:
        rig.driver.send_signal(signal.SIGCONT)
    rig.until_cruising()
    rig.plant.kill()
    rig.start_plant(setup)
    rig.until_cruising()
    rig.master.kill()
    rig.master.wait()
    rig.run_for(1)
    rig.until_cruising()
    rig.start_master()
    rig.plant.kill()
    rig.start_plant(setup)
    rig.until_cruising()


def slow_controller(rig: Rig) -> None:
    """On the wall clock: a plan takes longer than a pose lives, so the watchdog holds the car."""
    workload = ("controller.samples=50000", "controller.horizon=100", "controller.parallel=false")
    keys = (*workload, "drive.pose_timeout=0.03")
    rig.start(Setup(wide_course(rig), simulated=False), *(f"--set={key}" for key in keys))
    rig.until_status(ERROR, "the controller is not answering")
    rig.run_for(1)
    sent = [command.actuators for command in rig.seen.commands]
    expect(
        sent and all(c.throttle == 0 and c.front_brake > 0 for c in sent),
        "stopping commands only",
    )


def full_disk(rig: Rig) -> None:
    """Writes fail, here by a file size limit: the car drives on, and the log resumes in whole rows."""
    rig.start(Setup(wide_course(rig), simulated=True), *SLOW)
    rig.until_cruising()
    wait(rig.logs, "a log")
    log, (_, most) = rig.logs()[0], resource.getrlimit(resource.RLIMIT_FSIZE)
    limit = log.stat().st_size + 5000
    resource.prlimit(rig.driver.pid, resource.RLIMIT_FSIZE, (limit, most))
    rig.until_status(WARNING, "the log is not being written")
    rig.impose(Conditions())
    rig.run_for(1)
    expect(len(rig.seen.commands) > 35 and min(rig.seen.speeds) > 2, "driving to go on")
    resource.prlimit(rig.driver.pid, resource.RLIMIT_FSIZE, (most, most))
    rig.until_cruising()
    rig.until(lambda _: log.stat().st_size > limit, "the log to grow again")
    end(rig.driver)
    expect(all(row["format_version"] == 1 for row in rig.rows()), "whole rows only")


def listening_addresses(pid: int) -> set[str]:
    """The addresses of a process's listening TCP sockets."""
    sockets = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        try:
            sockets.add(os.readlink(descriptor))
        except FileNotFoundError:
            continue
    tables = [path.read_text() for path in Path(f"/proc/{pid}/net").glob("tcp*")]
    rows = [line.split() for table in tables for line in table.splitlines()[1:]]
    hosts = [
        row[1].split(":")[0] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets
    ]
    return {
        socket.inet_ntoa(bytes.fromhex(host)[::-1]) if len(host) == 8 else host for host in hosts
    }


def names_and_tools(rig: Rig) -> None:
    """Namespace, remapping, a parameter and ROS_IP; then rosnode and the message definitions."""
    node = "/car/pilot"
    setup = Setup(
        wide_course(rig),
        simulated=True,
        pose_topic="/car/odom",
        runstop_topic="/halt",
        node=node,
    )
    rig.start_master(simulated=True)
    rig.start_plant(setup)
    arguments = (
        "__name:=pilot",
        "_pose_estimate:=odom",
        "/runstop:=/halt",
        "__log:=unused.log",
    )
    rig.start_driver(setup.course, *SLOW, *arguments, ROS_NAMESPACE="car", ROS_IP="127.0.0.2")
    rig.until_cruising()
    addresses = listening_addresses(rig.driver.pid)
    expect(addresses == {"127.0.0.2"}, f"ports on ROS_IP only, not on {addresses}")
    rig.impose(replace(rig.conditions, runstop=True))
    rig.until_status(ERROR, "runstop from OCS")
    info = rig.tool("rosnode", "info", node)
    expect(
        f"Pid: {rig.driver.pid}" in info and "topic: /car/odom" in info,
        f"pid and connections in {info}",
    )
    rig.until_cruising()
    # This subscriber knows no types: it decodes each topic from the definition that the driver sends.
    checker = Path(__file__).with_name("definitions.py")
    rig.tool(sys.executable, checker, *(f"{node}/{topic}" for topic in TOPICS))
    rig.tool("rosnode", "kill", node)
    expect_clean_exit(rig, "shutting down")
    expect(node not in rig.tool("rosnode", "list"), "the node to unregister")


TOPICS = ("chassisCommand", "mppiStatus", "nominalPath", "subscribedPose")


def launch_file(rig: Rig) -> None:
    """The shipped launch file starts the driver under roslaunch, and Ctrl-C stops the car."""
    product, setup = rig.product, Setup(wide_course(rig), simulated=True)
    rig.start_master(simulated=True)
    rig.tool("rosparam", "set", "/run_id", "test")
    rig.start_plant(setup)
    paths = {
        "config": product.config,
        "track": setup.course,
        "binary": product.binary,
        "log_folder": rig.folder / "logs",
    }
    arguments = [f"{name}:={path}" for name, path in paths.items()]
    rig.driver = rig.spawn(
        "roslaunch",
        "--wait",
        "shield_mppi",
        "drive.launch",
        *arguments,
        ROS_PACKAGE_PATH=str(product.package),
    )
    rig.until_cruising()
    rig.until_status(OK, "missed deadlines")
    rig.driver.send_signal(signal.SIGINT)
    expect_clean_exit(rig, "SIGINT")
    expect(rig.rows(), "a log in the launch file's folder")


ALL = [
    lap,
    pose_faults,
    interventions,
    wrong_frame,
    namespace,
    restarts,
    slow_controller,
    full_disk,
    names_and_tools,
    launch_file,
]
