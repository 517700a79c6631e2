"""What the driver must do over real ROS 2. Each function gets a fresh rig.

Times and speeds are asserted in simulated time only, where the plant waits for the driver, so a
busy machine changes no outcome.
"""

import json
import math
import os
import re
import signal
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import bags
import numpy as np
import yaml
from car import Course, write_ring
from plant import Conditions, News, Setup
from rig import CONFIG, Rig
from sources import FORZA, GYM, PARTICLE_FILTER, VESC

from harness import ERROR, OK, ROOT, end, expect, wait

SLOW = ("--set", "controller.speed_cap=2")


def race_course() -> Course:
    """The map `hangar` if the data folder is there, else the built-in one."""
    data = os.environ.get("SHIELD_MPPI_DATA")
    if not data:
        print("  SHIELD_MPPI_DATA is not set: hangar skipped, driving the built-in map")
        return Course(ROOT / "crates/map/maps/workshop.yaml", (0.0, 0.0, 0.0))
    maps = Path(data).resolve() / "maps"
    line = np.loadtxt(maps / "hangar_centerline.csv", delimiter=",")[:, :2]
    (x, y), (east, north) = line[0].tolist(), line[3] - line[-3]
    return Course(maps / "hangar.yaml", (x, y, math.atan2(north, east)))


def wide_course(rig: Rig) -> Course:
    """A loop with room to stop blind. Its line keeps well off the walls."""
    return write_ring(rig.folder, radius=6, half_width=2)


ROOMY = (*SLOW, "--set", "racing.berth=1")


def at_rest(seen: News) -> bool:
    """Whether the car has stood for the last tenth of a second."""
    return len(seen.speeds) > 5 and max(map(abs, seen.speeds[-5:])) < 0.1


def expect_stop(rig: Rig, words: str) -> None:
    """The driver reports an error with `words`, and asks only for rest from then on."""
    rig.until_status(ERROR, words)
    rig.until(lambda seen: seen.commands and seen.commands[-1].speed == 0, "a stopping command")
    rig.impose(rig.conditions)
    rig.until(lambda seen: at_rest(seen) and seen.commands and seen.statuses, "the car to stand")
    expect(all(sent.speed == 0 for sent in rig.seen.commands), f"no speed during '{words}'")
    expect(all(level == ERROR for level, _ in rig.seen.statuses), f"errors only during '{words}'")


def expect_clean_exit(rig: Rig, words: str) -> None:
    """The driver stops the car, says why, and exits with 0."""
    rig.until_status(ERROR, words)
    rig.until(lambda _: rig.driver.poll() is not None, "the driver to exit")
    rig.run_for(0.2)
    expect(rig.driver.returncode == 0, f"exit code 0, not {rig.driver.returncode}")
    expect(rig.seen.commands[-1].speed == 0, f"a stop last, not {rig.seen.commands[-1]}")


def race(rig: Rig, laps: int) -> News:
    """Drive `laps` with no stop after the start, and give what was seen."""
    rig.until_cruising()
    rig.impose(Conditions())
    rig.until(lambda seen: seen.laps >= laps, "the laps", patience=60)
    seen = rig.seen
    seconds = seen.commands[-1].stamp - seen.commands[0].stamp
    safe = sum(level == OK for level, _ in seen.statuses) / len(seen.statuses)
    print(f"  {seconds / laps:.1f} s a lap, at most {max(seen.speeds):.1f} m/s, {safe:.1%} safe")
    expect(all(level != ERROR for level, _ in seen.statuses), "no stop during the laps")
    expect(max(seen.speeds) > 4 and safe > 0.9, "a safe lap at racing speed")
    return seen


def lap(rig: Rig) -> None:
    """Two laps on ForzaETH's topic, the drawings, SIGINT at speed, and fits to a bag and to the log."""
    rig.start(Setup(race_course(), watches=True))
    seen = race(rig, 2)
    rate = len(seen.commands) / (seen.commands[-1].stamp - seen.commands[0].stamp)
    expect(40 < rate < 51, f"50 commands a second, not {rate:.1f}")
    for name, least, reach in [("line", 50, math.inf), ("plan", 10, 1.5), ("samples", 200, 1.5)]:
        drawn = [it for it in seen.drawn if it[0] == name and it[1] == "map" and it[2] >= least]
        expect(drawn and sorted(it[3] for it in drawn)[len(drawn) // 2] < reach, f"the {name}")
    entries = [(pose[0], "/car_state/odom", bags.odometry(pose)) for pose in seen.poses]
    entries += [(it.stamp, "/drive", bags.command(it.angle, it.speed)) for it in seen.commands]
    rig.driver.send_signal(signal.SIGINT)
    expect_clean_exit(rig, "SIGINT")
    rig.plant.kill()

    measured = ("mass=3.54", "front_length=0.162", "rear_length=0.145")
    gym = (f"{ROOT}/configs/f1tenth-gym.toml", *(f"--set=vehicle.{key}" for key in measured))
    bag = bags.write(rig.folder / "bag", "mcap-chunk", entries)
    rig.tool(rig.binary, "identify", *gym, bag, "--out", "car.toml")
    before, after = (
        json.loads(rig.tool(rig.binary, "replay", *model, *rig.logs(), "--json"))["position_rms_m"]
        for model in (gym, (str(CONFIG), "--set", "vehicle.file=car.toml"))
    )
    print(f"  1 s position error on the log: {before:.2f} m, and {after:.2f} m after the fit")
    expect(after < min(before, 0.2), "a fit to the bag that predicts the log")


def gym(rig: Rig) -> None:
    """A lap on the gym's topic, whose poses repeat, published best-effort."""
    rig.start(Setup(race_course(), sources=(GYM,), best_effort=True))
    race(rig, 1)


def particle_filter(rig: Rig) -> None:
    """A lap on the laser's pose, beside dead reckoning, which is not fallen back on."""
    rig.start(Setup(race_course(), sources=(PARTICLE_FILTER, VESC)))
    race(rig, 1)
    rig.setup = replace(rig.setup, simulated=False)  # A blind stop at this speed may hit a wall.
    rig.impose(Conditions(no_poses=True))
    expect_stop(rig, "stale")


def dead_reckoning(rig: Rig) -> None:
    """Dead reckoning is refused for its frame, until the config anchors it."""
    setup = Setup(race_course(), sources=(VESC,))
    rig.start(setup)
    expect_stop(rig, "in the frame `odom`, but the track is in `map`")
    end(rig.driver)
    anchor = f"drive.anchor:={list(setup.course.start)}"
    rig.start_driver(setup.course, "--ros-args", "-p", anchor, "-p", "use_sim_time:=true")
    race(rig, 1)


def opponent(rig: Rig) -> None:
    """The opponent is passed without contact, and one that cannot be placed stops the car."""
    ring = write_ring(rig.folder, radius=5, half_width=1.1)
    rig.start(Setup(ring, opponent_speed=1.0), "--set", "controller.speed_cap=4")
    rig.until(lambda seen: seen.laps >= 1, "a lap", patience=120)
    gaps = rig.seen.opponent_gaps
    print(f"  {min(gaps):.2f} m from the opponent at least")
    expect(min(gaps) < 1 < gaps[-1], "a pass")
    for conditions, words in [
        (Conditions(opponent_frame="opp/odom"), "`opp/odom`"),
        (Conditions(opponent_speed_error=math.nan), "not finite"),
    ]:
        rig.impose(conditions)
        rig.until_status(ERROR, words)


def pose_faults(rig: Rig) -> None:
    """Each fault of the poses stops the car, which drives on afterwards, under its speed cap."""
    rig.start(Setup(wide_course(rig)), *ROOMY)
    rig.until_cruising()
    rig.run_for(1.5)
    expect(1.6 < max(rig.seen.speeds) < 2.2, f"the cap of 2 m/s, not {max(rig.seen.speeds):.2f}")
    rig.impose(Conditions(no_poses=True))
    rig.until(lambda seen: any(sent.speed == 0 for sent in seen.commands), "a stopping command")
    delay = next(sent.stamp for sent in rig.seen.commands if sent.speed == 0) - rig.seen.last_pose
    expect(delay <= 0.15, f"a stop within 0.15 s of simulated time, not {delay:.3f}")
    expect_stop(rig, "stale")
    for conditions, words in [
        (Conditions(frozen_poses=True), "stale"),
        (Conditions(pose_offset=math.nan), "not finite"),
        (Conditions(pose_scatter=2.0), "jumped"),
        (Conditions(pose_offset=200.0), "off the track"),
        (Conditions(stamp_offset=5.0), "future"),
        (Conditions(frame="base_link"), "in the frame `base_link`"),
    ]:
        rig.until_cruising()
        rig.impose(conditions)
        expect_stop(rig, words)
    rig.until_cruising()
    rig.impose(Conditions(clock_offset=-500))
    rig.until_status(ERROR, "pose")
    rig.until_cruising()
    expect(len(rig.logs()) == 2, "a second log after the clock was reset")


def wrong_twists(rig: Rig) -> None:
    """A twist in the world frame, and a localiser that has stuck, are told from the positions."""
    setup = Setup(wide_course(rig))
    rig.start(setup, *ROOMY)
    rig.impose(Conditions(world_twist=True))
    expect_stop(rig, 'set drive.twist_frame = "world"')
    rig.plant.kill()
    end(rig.driver)
    rig.start(setup, *ROOMY)
    rig.until_cruising()
    rig.impose(Conditions(stuck_position=True))
    expect_stop(rig, "the position is stuck")


def interventions(rig: Rig) -> None:
    """The emergency stop and the joystick, the log of them, and SIGTERM for every thread."""
    rig.start(Setup(wide_course(rig)), *ROOMY)
    rig.until_cruising()
    rig.impose(Conditions(emergency_stop=True))
    expect_stop(rig, "runstop from /e_stop")
    rig.until_cruising()
    rig.impose(Conditions(joystick=(0.0625, 0.5)))
    rig.until_status(ERROR, "manual")
    rig.run_for(1)
    expect(rig.seen.commands[-1].speed == 0, "no speed under manual control")
    rig.until_cruising()
    for thread in os.listdir(f"/proc/{rig.driver.pid}/task"):
        # Sent to a thread's number, a signal goes to that thread unless it refuses it.
        os.kill(int(thread), signal.SIGTERM)
    expect_clean_exit(rig, "SIGTERM")
    manual = [row for row in rig.rows() if (row["steering_angle"], row["speed"]) == (0.0625, 0.5)]
    expect(len(manual) > 35, f"the joystick's command in the log, not {len(manual)} rows of it")
    events = rig.logs()[0].with_suffix(".events").read_text()
    expect(all(word in events for word in ("runstop", "manual", "SIGTERM")), f"events in {events}")


def restarts(rig: Rig) -> None:
    """On the wall clock: no peer at first, a paused driver, and a peer that is killed, twice."""
    setup = Setup(wide_course(rig), simulated=False)
    rig.start_driver(setup.course, *ROOMY)
    wait(lambda: "no pose yet" in "".join(rig.output), "word of the missing poses")
    rig.start_plant(setup)
    rig.until_cruising()
    rig.driver.send_signal(signal.SIGSTOP)
    try:
        rig.run_for(0.5)
    finally:
        rig.driver.send_signal(signal.SIGCONT)
    for _ in range(2):
        rig.until_cruising()
        rig.plant.kill()
        rig.start_plant(setup)
    rig.until_cruising()


def slow_controller(rig: Rig) -> None:
    """On the wall clock: a plan takes longer than a pose lives, so the watchdog holds the car."""
    workload = ("controller.samples=50000", "controller.horizon=50", "controller.parallel=false")
    keys = (*workload, "drive.pose_timeout=0.03")
    rig.start(Setup(wide_course(rig), simulated=False), *(f"--set={key}" for key in keys))
    rig.until_status(ERROR, "the controller is not answering")
    rig.run_for(1)
    expect(rig.seen.commands and all(it.speed == 0 for it in rig.seen.commands), "stops only")


def names(rig: Rig) -> None:
    """A domain, a namespace, a node's name and remappings. Another domain's node is not heard."""
    rig.environment |= {"ROS_DOMAIN_ID": "17", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    source = replace(FORZA, topic="ekf/odom")
    setup = Setup(wide_course(rig), (source,), namespace="/red", node="pilot", drive_topic="/nav")
    rules = ("__ns:=/red", "__node:=pilot", "odom:=ekf/odom", "pilot:drive:=/nav", "other:odom:=no")
    arguments = (*ROOMY, "--ros-args", *(word for rule in rules for word in ("-r", rule)))
    rig.start_plant(setup)
    rig.start_driver(setup.course, *arguments, ROS_DOMAIN_ID="18")
    wait(lambda: "no pose yet" in "".join(rig.output), "the driver to start")
    rig.run_for(3)
    expect(not rig.seen.commands and not rig.seen.statuses, "silence from another domain")
    end(rig.driver)
    rig.start_driver(setup.course, *arguments, "-p", "use_sim_time:=true", "--", "--seed", "1")
    rig.until_cruising()


def launch_file(rig: Rig) -> None:
    """The launch file's node, with the command line and parameter file that launch_ros makes of it."""
    setup = Setup(wide_course(rig), namespace="/red")
    track = f'[track]\nmap = "{setup.course.map}"\nstart = {list(setup.course.start)}'
    config = CONFIG.read_text().replace('[track]\nname = "workshop"', track)
    (rig.folder / "car.toml").write_text(config)
    launch = ElementTree.parse(ROOT / "crates/f1tenth/launch/drive.launch.xml").getroot()
    values = {it.attrib["name"]: it.get("default", "") for it in launch.iter("arg")}
    values |= {"config": "car.toml", "binary": str(rig.binary), "namespace": "/red"}
    values |= {"log_folder": "logs", "use_sim_time": "true"}

    def filled(element: ElementTree.Element, key: str) -> str:
        return re.sub(r"\$\(var (\w+)\)", lambda match: values[match[1]], element.attrib[key])

    (node,) = launch.iter("node")
    name, namespace = filled(node, "name"), filled(node, "namespace")
    parameters = {filled(it, "name"): yaml.safe_load(filled(it, "value")) for it in node}
    file = rig.folder / "launch_params"
    file.write_text(yaml.dump({f"{namespace}/{name}": {"ros__parameters": parameters}}))
    rules = ("-r", f"__node:={name}", "-r", f"__ns:={namespace}", "--params-file", file)
    rig.driver = rig.spawn(
        filled(node, "exec"), *filled(node, "args").split(), "--ros-args", *rules
    )
    rig.start_plant(setup)
    rig.until_cruising()
    rig.run_for(2)
    expect(2.5 < max(rig.seen.speeds) < 3.3, f"the cap of 3 m/s, not {max(rig.seen.speeds):.2f}")
    rig.driver.send_signal(signal.SIGINT)
    expect_clean_exit(rig, "SIGINT")
    expect(rig.rows(), "a log in the launch file's folder")


def cyclone(rig: Rig) -> None:
    """Cyclone DDS sends poses and gets commands, also after it is killed and started again."""
    course = wide_course(rig)
    rig.start_driver(course, *SLOW)

    def is_sent_on() -> bool:
        lines = [line.split() for line in rig.output if line.startswith("cyclone base_link")]
        return (
            sum(0 < float(speed) <= 8 and abs(float(angle)) < 0.42 for *_, angle, speed in lines)
            > 20
        )

    for _ in range(2):
        rig.output.clear()
        peer = rig.spawn(
            sys.executable, Path(__file__).with_name("cyclone.py"), *map(str, course.start)
        )
        wait(is_sent_on, "commands to drive on")
        peer.kill()
        wait(lambda: "stale pose" in "".join(rig.output), "a stop")


ALL = [
    lap,
    gym,
    particle_filter,
    dead_reckoning,
    opponent,
    pose_faults,
    wrong_twists,
    interventions,
    restarts,
    slow_controller,
    names,
    launch_file,
    cyclone,
]
