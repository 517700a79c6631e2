"""A rospy node that stands in for AutoRally: state estimator, chassis and runstop box.

It runs in a process of its own, so that it can be killed, and is steered through a pipe: each
`Conditions` sent to it is answered by the `News` since the one before.
"""

import math
import os
import time
import warnings
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import rosbag
import rospy
from car import Actuators, Car, Course
from messages import ChassisCommand, ChassisState, Runstop, Status, WheelSpeeds
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rosgraph_msgs.msg import Clock

TICK = 0.005
COMMAND_LIFE = 0.2


@dataclass(frozen=True)
class Setup:
    """What does not change while a plant runs."""

    course: Path
    simulated: bool
    gazebo: bool = False  # Gazebo's chassis leaves the relay and autonomy flags false
    body_twist: bool = False  # as ROS has it, and AutoRally does not
    pose_topic: str = "/pose_estimate"
    runstop_topic: str = "/runstop"
    node: str = "/mppi_controller"
    bag: Path | None = None  # where to record the stock topics; the bag is never closed


@dataclass(frozen=True)
class Conditions:
    """The faults in force."""

    no_poses: bool = False
    frozen_poses: bool = False
    pose_offset: float = 0.0  # added to x, m
    pose_scatter: float = 0.0  # added to every other x, m
    stamp_offset: float = 0.0
    wheel_offset: float = 0.0  # added to the front wheel speeds, m/s
    runstop: bool = False
    manual: Actuators | None = None
    clock_offset: float = 0.0


@dataclass(frozen=True)
class Command:
    """A command as received."""

    stamp: float
    received: float
    sender: str
    actuators: Actuators
    vx: float


@dataclass
class News:
    """What happened since the last news, and the state now."""

    commands: list[Command] = field(default_factory=list)
    statuses: list[tuple[int, str]] = field(default_factory=list)
    path_starts: list[float] = field(default_factory=list)  # distance from the car, m
    echoed_speeds: list[float] = field(default_factory=list)
    speeds: list[float] = field(default_factory=list)
    clearance: float = math.inf
    laps: float = 0.0
    now: float = 0.0
    last_pose: float = 0.0


def fill_odometry(message: Any, car: Car) -> Any:
    """Describe `car` as AutoRally does, with the linear twist in the world frame."""
    message.header.frame_id, message.child_frame_id = "odom", "base_link"
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y = car.x, car.y
    pose.orientation.z, pose.orientation.w = (
        math.sin(car.yaw / 2),
        math.cos(car.yaw / 2),
    )
    twist.linear.x, twist.linear.y = car.world_velocity()
    twist.angular.z = car.yaw_rate
    return message


class Plant:
    """The car behind its topics."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.conditions, self.news = setup, Conditions(), News()
        self.course = Course(setup.course)
        self.car = self.course.start()
        self.ticks, self.last_pose, self.pose = 0, 0.0, Odometry()
        self.command: Command | None = None
        self.time = self.now()
        self.bag = rosbag.Bag(setup.bag, "w", "lz4") if setup.bag else None
        # Without a queue rospy writes at once, which keeps its threads out of the latency.
        warnings.simplefilter("ignore", SyntaxWarning)
        self.clock = rospy.Publisher("/clock", Clock)
        self.poses = rospy.Publisher(setup.pose_topic, Odometry)
        self.wheels = rospy.Publisher("/wheelSpeeds", WheelSpeeds)
        self.state = rospy.Publisher("/chassisState", ChassisState)
        self.runstop = rospy.Publisher(setup.runstop_topic, Runstop)
        self.commands = rospy.Subscriber(
            f"{setup.node}/chassisCommand", ChassisCommand, self.on_command
        )
        rospy.Subscriber(f"{setup.node}/mppiStatus", Status, self.on_status)
        rospy.Subscriber(f"{setup.node}/nominalPath", PathMessage, self.on_path)
        rospy.Subscriber(f"{setup.node}/subscribedPose", Odometry, self.on_echo)

    def now(self) -> float:
        """The ROS time, s."""
        if self.setup.simulated:
            return 1000 + self.ticks * TICK + self.conditions.clock_offset
        return time.time()

    def on_command(self, message: Any) -> None:
        """Keep a command."""
        actuators = Actuators(message.steering, message.throttle, message.frontBrake)
        stamp = message.header.stamp.to_sec()
        self.command = Command(stamp, self.now(), message.sender, actuators, self.car.vx)
        self.news.commands.append(self.command)

    def on_status(self, message: Any) -> None:
        """Keep a status."""
        self.news.statuses.append((message.status, message.info))

    def on_path(self, message: Any) -> None:
        """Note where a planned path starts."""
        if message.poses:
            first = message.poses[0].pose.position
            self.news.path_starts.append(math.hypot(first.x - self.car.x, first.y - self.car.y))

    def on_echo(self, message: Any) -> None:
        """Keep the first part of the twist of a pose that came back."""
        self.news.echoed_speeds.append(message.twist.twist.linear.x)

    def arbitrate(self) -> Actuators:
        """The stock chassis's choice: the transmitter, else a young command, else neutral."""
        if self.conditions.manual:
            return self.conditions.manual
        if self.command is None or self.now() - self.command.stamp >= COMMAND_LIFE:
            return Actuators()
        applied = self.command.actuators
        return replace(applied, throttle=0.0) if self.conditions.runstop else applied

    def tick(self) -> None:
        """Move the car up to the present, and publish."""
        self.ticks += 1
        applied, now = self.arbitrate(), self.now()
        self.car.advance(applied, TICK if self.setup.simulated else now - self.time)
        self.time = now
        self.news.clearance = min(self.news.clearance, self.course.clearance(self.car))
        self.news.speeds.append(self.car.vx)
        if self.setup.simulated:
            self.clock.publish(Clock(rospy.Time.from_sec(now)))
        if self.ticks % 2 == 0:
            self.publish_chassis(applied)
        if not self.conditions.no_poses:
            self.publish_pose()

    def publish(self, publisher: Any, message: Any) -> None:
        """Publish a message, and record it if there is a bag."""
        publisher.publish(message)
        if self.bag is not None:
            self.bag.write(publisher.name, message, message.header.stamp)

    def publish_pose(self) -> None:
        """Publish the pose, with its faults."""
        faults = self.conditions
        if not faults.frozen_poses:
            self.last_pose = self.now()
            linear = fill_odometry(self.pose, self.car).twist.twist.linear
            if self.setup.body_twist:
                linear.x, linear.y = self.car.vx, self.car.vy
            self.pose.header.stamp = rospy.Time.from_sec(self.last_pose + faults.stamp_offset)
            self.pose.pose.pose.position.x += (
                faults.pose_offset + self.ticks % 2 * faults.pose_scatter
            )
        self.publish(self.poses, self.pose)

    def publish_chassis(self, applied: Actuators) -> None:
        """Publish wheel speeds, chassis state and two runstop senders, of which one may object."""
        faults, real = self.conditions, not self.setup.gazebo
        header = rospy.Header(stamp=rospy.Time.from_sec(self.time))
        front, rear = (
            abs(self.car.front_rim) + faults.wheel_offset,
            abs(self.car.rear_rim),
        )
        self.publish(self.wheels, WheelSpeeds(header, front, front, rear, rear))
        sender = "RC - manual" if faults.manual else "mppi_controller"
        switches = (real, real and not faults.manual, not faults.runstop)
        values = (
            sender,
            applied.steering,
            sender,
            applied.throttle,
            sender,
            applied.front_brake,
        )
        self.publish(self.state, ChassisState(header, *switches, *values))
        if self.ticks % 10 == 0:
            self.runstop.publish(Runstop(header, "OCS", not faults.runstop))
            self.runstop.publish(Runstop(header, "runstopBox", True))

    def driver_lags(self) -> bool:
        """Whether simulated time should wait for the driver, so that a busy machine changes nothing."""
        if not (self.setup.simulated and self.command and self.commands.get_num_connections()):
            return False
        blind = self.conditions.no_poses or self.conditions.frozen_poses
        return abs(self.time - self.command.stamp) > (0.13 if blind else 0.035)

    def answer(self, pipe: Connection) -> None:
        """Take new conditions, if any have come, and give the news."""
        if pipe.poll():
            self.conditions = pipe.recv()
            news, self.news = self.news, News()
            news.laps, news.now, news.last_pose = (
                self.course.laps(),
                self.time,
                self.last_pose,
            )
            pipe.send(news)


def run(setup: Setup, environment: dict[str, str], pipe: Connection) -> None:
    """Be the plant until killed, or until the pipe closes."""
    os.environ.update(environment)
    rospy.init_node(
        "plant",
        argv=[],
        disable_signals=True,
        disable_rostime=True,
        disable_rosout=True,
    )
    plant, due = Plant(setup), time.monotonic()
    while True:
        plant.answer(pipe)
        plant.tick()
        patience = time.monotonic() + 0.5
        while plant.driver_lags() and time.monotonic() < patience:
            time.sleep(0.001)
        due = max(due + TICK, time.monotonic())
        time.sleep(max(due - time.monotonic(), 0.0))
