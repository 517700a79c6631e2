"""Tables, and occupancy maps as distance fields."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _native
from ._errors import here
from ._tracing import Routine, coordinates

# Round a corner, interpolating a distance overstates it by up to this share of a cell.
_OVERSHOOT = 1.0 / 6.0


class Grid(Routine):
    """A function of one to five coordinates that is linear between the nodes of a table.

    `axes` has `(low, high)` for each axis of `values`, and beyond them the edge's value holds. An
    axis whose index is in `periodic` starts again at `high`, which is then no node of its own.
    Values are kept as float32.

    >>> float(Grid([[0, 1], [2, 3]], axes=[(0, 1), (0, 10)])(0.5, 5))
    1.5
    """

    def __init__(
        self, values: ArrayLike, axes: Sequence[Sequence[float]], periodic: Sequence[int] = ()
    ) -> None:
        table = _arguments.floats("values", values)
        sizes = list(zip(axes, table.shape))
        if len(axes) != table.ndim or any(
            np.ndim(it) != 1 or list(it[2:]) not in ([], [n]) for it, n in sizes
        ):
            raise ValueError(
                f"{here()}`values` has the shape {table.shape}, so `axes` must have {table.ndim} of (low, high)"
            )
        ranges = _arguments.axes([(*axis[:2], nodes) for axis, nodes in sizes], periodic)
        with np.errstate(over="ignore"):
            super().__init__(_native.Routine.grid(ranges, table.astype(np.float32).ravel()))

    def __call__(self, *point: Any) -> Any:
        """The value at a point, traced or not: `grid(x, y)`, or `grid(p)` with p's last axis."""
        return self._scalar(
            coordinates(point, are_scalars=len(point) > 1 or self._native.inputs == 1)
        )


class Map:
    """An occupancy map. All beyond it is solid.

    `occupied[row, column]` starts at the bottom left, whose outer corner and the direction of its
    row are `origin`: (x, y) or (x, y, heading). `resolution` is the side of a cell.
    """

    def __init__(self, occupied: ArrayLike, resolution: float, origin: ArrayLike = (0, 0)) -> None:
        self.occupied = np.array(occupied, order="C")
        if self.occupied.dtype != bool or self.occupied.ndim != 2 or not self.occupied.size:
            raise ValueError(
                f"{here()}`occupied` must be rows of True and False, such as `cells != 0`"
            )
        self.resolution = _arguments.number("resolution", resolution)
        if not 0 < self.resolution < math.inf:
            raise ValueError(f"{here()}`resolution` is {resolution}, but must be above 0")
        place = _arguments.finite("origin", origin)
        self.origin = _arguments.vector("origin", np.append(place, [0] * (place.size == 2)), 3)
        cells = _native.distance_field(self.occupied)
        (x, y, _), (width, height) = self.origin, (np.array(cells.shape) - 1) * self.resolution
        self.extent = (x, x + width, y, y + height)
        """Left, right, bottom and top, before any turn: `imshow` takes it with origin="lower"."""
        self.grid = Grid((cells - _OVERSHOOT) * self.resolution, [self.extent[:2], self.extent[2:]])
        """The distances before any turn. As a parameter, it lets the map change between steps."""

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Map":
        """Reads a map_server YAML file and its image, or takes the built-in map `workshop`."""
        cells, columns, resolution, origin = _native.read_map(path)
        return Map(cells.reshape(-1, columns), resolution, origin)

    def distance(self, x: Any, y: Any) -> Any:
        """How far a point is from the nearest solid cell, traced or not.

        It is negative inside one. Outside it is never above the truth, and is short by under a cell.
        """
        east, north, heading = self.origin
        if heading:
            x, y, cos, sin = x - east, y - north, math.cos(heading), math.sin(heading)
            x, y = east + x * cos + y * sin, north + y * cos - x * sin
        return self.grid(x, y)
