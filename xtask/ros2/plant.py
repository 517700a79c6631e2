"""An rclpy node that stands in for an F1TENTH car: localiser, multiplexer, joystick and opponent.

It runs in a process of its own, so that it can be killed, and is steered through a pipe: each
`Conditions` sent to it is answered by the `News` since the one before.
"""

import math
import os
import time
from collections import deque
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from builtin_interfaces.msg import Time
from car import Car, Course, Hall
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry, Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sources import FORZA, Odometer, Source, place
from std_msgs.msg import Bool
from visualization_msgs.msg import Marker

TICK, DELAY, COMMAND_LIFE = 0.004, 0.04, 0.2
OPPONENT_RADIUS = 0.25


@dataclass(frozen=True)
class Setup:
    """What does not change while a plant runs."""

    course: Course
    sources: tuple[Source, ...] = (FORZA,)  # faults are those of the first
    simulated: bool = True
    best_effort: bool = False
    watches: bool = False  # subscribes to the line, the plan and the samples
    opponent_speed: float | None = None  # round a ring, starting a quarter of it ahead
    namespace: str = ""
    node: str = "shield_mppi"
    drive_topic: str = "drive"


@dataclass(frozen=True)
class Conditions:
    """The faults in force."""

    no_poses: bool = False
    frozen_poses: bool = False
    stuck_position: bool = False  # under fresh stamps and twists
    world_twist: bool = False
    frame: str | None = None
    pose_offset: float = 0.0  # added to x, m
    pose_scatter: float = 0.0  # added to every other x, m
    stamp_offset: float = 0.0
    opponent_frame: str = "map"
    opponent_speed_error: float = 0.0
    emergency_stop: bool = False
    joystick: tuple[float, float] | None = None
    clock_offset: float = 0.0


@dataclass(frozen=True)
class Command:
    """A command as received."""

    stamp: float
    received: float
    angle: float
    speed: float


@dataclass
class News:
    """What happened since the last news, and the state now."""

    commands: list[Command] = field(default_factory=list)
    statuses: list[tuple[int, str]] = field(default_factory=list)
    speeds: list[float] = field(default_factory=list)
    poses: list[tuple[float, ...]] = field(default_factory=list)  # t, x, y, yaw, vx and yaw rate
    drawn: list[tuple[str, str, int, float]] = field(default_factory=list)  # see `on_drawing`
    opponent_gaps: list[float] = field(default_factory=list)
    crashes: list[float] = field(default_factory=list)
    laps: int = 0
    now: float = 0.0
    last_pose: float = 0.0


def stamp(seconds: float) -> Any:
    """A time as a message."""
    return Time(sec=int(seconds), nanosec=int(seconds % 1 * 1e9))


class Plant:
    """The car behind its topics."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.conditions, self.news = setup, Conditions(), News()
        self.hall, self.car = Hall(setup.course), Car(*setup.course.start)
        self.ticks, self.last_pose, self.pose, self.driven = 0, 0.0, Odometry(), 0.0
        self.command: Command | None = None
        self.in_flight = deque([(-math.inf, 0.0, 0.0)])
        self.time = self.now()
        self.node = node = rclpy.create_node(
            "plant", namespace=setup.namespace, enable_rosout=False, start_parameter_services=False
        )
        quality = qos_profile_sensor_data if setup.best_effort else 10
        self.clock = node.create_publisher(Clock, "/clock", 1)
        self.odometers = [
            (Odometer(source, self.car), node.create_publisher(Odometry, source.topic, quality))
            for source in setup.sources
        ]
        self.opponent = node.create_publisher(Odometry, "ego_racecar/opp_odom", quality)
        self.joystick = node.create_publisher(AckermannDriveStamped, "teleop", 10)
        self.stop = node.create_publisher(Bool, "e_stop", 10)
        node.create_subscription(AckermannDriveStamped, setup.drive_topic, self.on_command, quality)
        node.create_subscription(DiagnosticArray, "/diagnostics", self.on_status, 50)
        for kind, name in [(Path, "line"), (Path, "plan"), (Marker, "samples")] * setup.watches:
            node.create_subscription(
                kind, f"{setup.node}/{name}", lambda it, name=name: self.on_drawing(name, it), 1
            )

    def now(self) -> float:
        """The ROS time, s."""
        if self.setup.simulated:
            return 1000 + self.ticks * TICK + self.conditions.clock_offset
        return time.time()

    def on_command(self, message: Any) -> None:
        """Keep a command."""
        sent, drive = message.header.stamp, message.drive
        sent = sent.sec + 1e-9 * sent.nanosec
        self.command = Command(sent, self.now(), drive.steering_angle, drive.speed)
        self.news.commands.append(self.command)
        # In simulated time it arrives at once, however busy the machine is.
        arrived = sent if self.setup.simulated else self.now()
        self.in_flight.append((arrived, drive.steering_angle, drive.speed))

    def on_status(self, message: Any) -> None:
        """Keep the driver's status."""
        name = f"{self.setup.namespace}/{self.setup.node}"
        self.news.statuses += [
            (ord(it.level), it.message) for it in message.status if it.name == name
        ]

    def on_drawing(self, name: str, message: Any) -> None:
        """Keep a drawing's name, frame, number of points, and how far from the car it starts."""
        points = message.points if name == "samples" else [it.pose.position for it in message.poses]
        if points:
            distance = math.hypot(points[0].x - self.car.x, points[0].y - self.car.y)
            self.news.drawn.append((name, message.header.frame_id, len(points), distance))

    def applied(self) -> tuple[float, float]:
        """The multiplexer's choice: the joystick, else a young command, else rest."""
        while len(self.in_flight) > 1 and abs(self.time - self.in_flight[1][0]) >= DELAY - 1e-6:
            self.in_flight.popleft()
        arrived, angle, speed = self.in_flight[0]
        is_young = abs(self.time - arrived) < COMMAND_LIFE + DELAY
        return self.conditions.joystick or (angle, speed if is_young else 0.0)

    def tick(self) -> None:
        """Move the car up to the present, and publish."""
        angle, speed = self.applied()
        self.ticks += 1
        elapsed = TICK if self.setup.simulated else self.now() - self.time
        self.time = self.now()
        self.car.advance(angle, speed, elapsed)
        self.driven += elapsed * (self.command is not None)
        if self.setup.simulated:
            self.clock.publish(Clock(clock=stamp(self.time)))
        for index, (odometer, publisher) in enumerate(self.odometers):
            if self.ticks % odometer.source.ticks == 0:
                message = odometer.fill(Odometry(), self.car, self.time, angle)
                message.header.stamp = stamp(self.time)
                if index > 0 or (message := self.spoil(message)):
                    publisher.publish(message)
        if self.ticks % 5 == 0:
            self.publish_others()
            self.hall.follow(self.car)
            self.news.speeds.append(self.car.vx)
            self.news.crashes += [self.time] * self.hall.is_hit(self.car)

    def spoil(self, message: Any) -> Any:
        """The pose with its faults, or `None` if it is withheld."""
        faults, car = self.conditions, self.car
        if faults.no_poses:
            return None
        if faults.frozen_poses:
            return self.pose
        position, linear = message.pose.pose.position, message.twist.twist.linear
        if faults.stuck_position:
            message.pose = self.pose.pose
        if faults.world_twist:
            linear.x, linear.y = linear.x * math.cos(car.yaw), linear.x * math.sin(car.yaw)
        position.x += faults.pose_offset + self.ticks % 2 * faults.pose_scatter
        message.header.frame_id = faults.frame or message.header.frame_id
        message.header.stamp = stamp(self.time + faults.stamp_offset)
        self.last_pose, self.pose = self.time, message
        turn = message.pose.pose.orientation
        yaw, yaw_rate = 2 * math.atan2(turn.z, turn.w), message.twist.twist.angular.z
        self.news.poses.append((self.time, position.x, position.y, yaw, linear.x, yaw_rate))
        return message

    def publish_others(self) -> None:
        """Publish the emergency stop, the joystick and the opponent."""
        faults, speed = self.conditions, self.setup.opponent_speed
        self.stop.publish(Bool(data=faults.emergency_stop))
        if faults.joystick:
            asked = AckermannDriveStamped()
            asked.drive.steering_angle, asked.drive.speed = faults.joystick
            self.joystick.publish(asked)
        if speed is not None:
            radius, message = self.setup.course.start[0] - 0.5, Odometry()
            bearing = math.pi / 2 + speed * self.driven / radius
            centre = radius * math.cos(bearing), radius * math.sin(bearing)
            place(message, *centre, bearing + math.pi / 2)
            message.header.stamp, message.header.frame_id = stamp(self.time), faults.opponent_frame
            message.twist.twist.linear.x = speed + faults.opponent_speed_error
            self.opponent.publish(message)
            nearest = min(math.dist(centre, point) for point in self.car.outline())
            self.news.opponent_gaps.append(nearest - OPPONENT_RADIUS)

    def driver_lags(self) -> bool:
        """Whether simulated time should wait for the driver, so that a busy machine changes nothing."""
        if not (self.setup.simulated and self.command):
            return False
        is_blind = self.time - self.last_pose > 0.03 or self.conditions != Conditions()
        return (0.13 if is_blind else 0.03) < self.time - self.command.stamp < 0.16

    def answer(self, pipe: Connection) -> None:
        """Take new conditions, if any have come, and give the news."""
        if pipe.poll():
            self.conditions = pipe.recv()
            news, self.news = self.news, News()
            news.laps, news.now, news.last_pose = self.hall.laps, self.time, self.last_pose
            pipe.send(news)


def run(setup: Setup, environment: dict[str, str], pipe: Connection) -> None:
    """Be the plant until killed, or until the pipe closes."""
    os.environ.update(environment)
    rclpy.init(args=[])
    plant, executor, due = Plant(setup), SingleThreadedExecutor(), time.monotonic()
    executor.add_node(plant.node)
    while True:
        plant.answer(pipe)
        plant.tick()
        due, patience = max(due + TICK, time.monotonic()), time.monotonic() + 0.25
        executor.spin_once(0.0)
        while (left := (patience if plant.driver_lags() else due) - time.monotonic()) > 0:
            executor.spin_once(left)
