"""The race car: the pilot, tracks, and laps in the simulator."""

import csv
import json
import math
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _native
from ._arguments import Floats
from ._errors import here, warn
from ._outcome import Status

Path: TypeAlias = "str | os.PathLike[str]"
_OBSTACLE = ("x", "y", "vx", "vy", "radius")


def _toml(value: Any) -> str:
    value = value.tolist() if isinstance(value, (np.ndarray, np.generic)) else value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_toml(it)}" for key, it in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, (str, os.PathLike)):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, (bool, int, float)):
        return repr(value).lower()
    raise TypeError(f"{here()}A setting cannot be {value!r:.80}; use numbers, text, lists or dicts")


def _load(
    config: "Path | None",
    track: "Path | None",
    settings: Mapping[str, Any] | None,
    seed: int | None,
) -> _native.Config:
    assignments = [f"{key}={_toml(value)}" for key, value in (settings or {}).items()]
    if track is not None:
        assignments.insert(0, f"{_native.Config.track_key(track) or 'track.file'}={_toml(track)}")
    loaded = _native.Config(config, assignments, None if seed is None else _arguments.seed(seed))
    _show(loaded.warnings())
    return loaded


def _show(warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(warning)


class Location(NamedTuple):
    """Where a point is on a track."""

    s: float
    """Metres along the centre line."""
    lateral: float
    """Metres to its left."""
    heading: float
    """The line's direction there."""
    clearance: float
    """Metres to the nearer edge or wall, negative outside."""


class Track:
    """A built-in track by name, a track file, a map's YAML file, or the track of a TOML config.

    `settings` are config keys, such as `{"track.start": [x, y, heading]}` for a map.
    """

    def __init__(self, source: Path, settings: Mapping[str, Any] | None = None) -> None:
        is_config = _native.Config.track_key(source) is None
        config, track = (source, None) if is_config else (None, source)
        self._native = _load(config, track, settings, None).track()

    @property
    def length(self) -> float:
        """Of the centre line, in metres."""
        return self._native.extent()[0]

    @property
    def is_closed(self) -> bool:
        """Whether the end joins the start."""
        return self._native.extent()[1]

    def at(self, s: ArrayLike) -> Floats:
        """On the last axis: x, y, heading, curvature, and the widths to the left and right."""
        distances = _arguments.finite("s", s)
        return np.array(self._native.at(distances.ravel().tolist())).reshape(*distances.shape, 6)

    def locate(self, x: float, y: float) -> Location:
        """The nearest place on the centre line."""
        return Location(*self._native.locate(*_arguments.finite("x, y", [x, y])))


class Decision(NamedTuple):
    """The pilot's answer to a pose, with the fields of `shield-mppi pipe`."""

    steering: float
    """From −1 to 1. Positive turns right."""
    throttle: float
    """From −1 to 1."""
    steering_angle: float
    """The same command in radians, positive to the left."""
    speed: float
    """The speed that the throttle leads to, in m/s."""
    status: Status
    source: str
    recovering: bool
    error: str | None
    """Why the status is `fault`. The command then stops the car."""
    barrier: float
    violation: float
    margin: float
    grip: float
    delay: float


class Pilot:
    """The racing controller: pose in, command out.

    Args:
        config: A TOML config. With none, the recommended controller on a built-in track.
        track: In place of its track: a built-in name, a track file or a map's YAML file.
        settings: In place of its keys, such as `{"cost.target_speed": 6}`.
        seed: In place of its seed.
    """

    def __init__(
        self,
        config: "Path | None" = None,
        *,
        track: "Path | None" = None,
        settings: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> None:
        self._native, warnings = _load(config, track, settings, seed).pilot()
        _show(warnings)

    def step(
        self,
        *,
        t: float,
        x: float,
        y: float,
        yaw: float,
        vx: float,
        yaw_rate: float,
        vy: float | None = None,
        wheel_front: float | None = None,
        wheel_rear: float | None = None,
        obstacles: Iterable[Mapping[str, float] | ArrayLike] | None = None,
        age: float = 0.0,
    ) -> Decision:
        """The command for the pose at time `t`, which was measured `age` seconds ago.

        Units are SI, and velocities are in the body's frame. Each obstacle is x, y, vx, vy and
        radius, as a dict or a row. A pose that is not finite gives a `fault`, and raises nothing.
        """
        seen = [
            _arguments.vector(
                f"obstacles[{index}]",
                [it.get(key, math.nan) for key in _OBSTACLE] if isinstance(it, Mapping) else it,
                len(_OBSTACLE),
            ).tolist()
            for index, it in enumerate(() if obstacles is None else obstacles)
        ]
        pose, optional = (t, x, y, yaw, vx, yaw_rate), (vy, wheel_front, wheel_rear)
        command, verdict, figures = self._native.step(pose, optional, seen, age)
        return Decision._make((*command, *verdict, *figures))

    def set_sent(self, steering: float, throttle: float) -> None:
        """Says that the car was sent this in place of the last command."""
        self._native.set_sent((steering, throttle))

    def reset(self) -> None:
        """Starts afresh, as after manual control. What it has learnt of the car is kept."""
        self._native.reset()

    @property
    def track(self) -> Track:
        """The track that it drives."""
        track = Track.__new__(Track)
        track._native = self._native.track()
        return track

    @property
    def path(self) -> Floats:
        """Where its last plan leads, as rows of x, y and yaw."""
        return np.array(self._native.path()).reshape(-1, 3)

    @property
    def line(self) -> Floats:
        """The line that it follows, as rows of x, y and speed."""
        return np.array(self._native.line()).reshape(-1, 3)


class Run:
    """What `run` gives."""

    summary: dict[str, Any]
    """The figures over all laps, as `shield-mppi run --json` prints them."""
    laps: list[dict[str, Any]]
    """The score of each lap."""

    def __init__(self, native: _native.Run) -> None:
        self._native = native
        self.summary, self.laps = json.loads(native.figures())

    @cached_property
    def trajectory(self) -> dict[str, NDArray[Any]]:
        """The columns of `trajectory.csv`, such as `t`, `x`, `y`, `vx` and `status`."""
        columns: dict[str, NDArray[Any]] = {}
        for name, *cells in zip(*csv.reader(self._native.trajectory_csv().decode().splitlines())):
            try:
                columns[name] = np.array([cell or "nan" for cell in cells], float)
            except ValueError:
                columns[name] = np.array(cells)
        return columns

    def write_report(self, path: Path, title: str = "shield-mppi run") -> None:
        """Writes the page with its pictures, as one HTML file."""
        self._native.write_report(path, title)


def run(
    config: "Path | None" = None,
    *,
    laps: int = 1,
    track: "Path | None" = None,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
) -> Run:
    """Drives `laps` in the simulator, on all cores. The other arguments are those of `Pilot`."""
    native, warnings = _load(config, track, settings, seed).run(_arguments.whole("laps", laps, 1))
    _show(warnings)
    return Run(native)
