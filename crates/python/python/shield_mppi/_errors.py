"""The package's exceptions, and finding the user's line that they are about."""

import inspect
import linecache
import os
import sys
import warnings
from types import FrameType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from ._outcome import Outcome

_LIBRARIES = tuple(os.path.dirname(path) + os.sep for path in (__file__, np.__file__))


class TraceError(TypeError, ValueError):
    """A function cannot be traced, or gives the wrong thing. The message has its line."""


class NotFiniteError(FloatingPointError, ValueError):
    """A NaN or an infinity left nothing to plan or to check. The message has its line."""

    outcome: "Outcome | None" = None
    """After a step, its outcome: the status `fault` and the stopping command."""


class Site(NamedTuple):
    """A line of the user's source."""

    file: str
    line: int

    def __str__(self) -> str:
        source = linecache.getline(self.file, self.line).strip()
        return f"{self.file}, line {self.line}:" + (f"\n    {source}\n" if source else " ")


def is_users(frame: FrameType) -> bool:
    """Whether the frame is neither ours nor NumPy's."""
    return not frame.f_code.co_filename.startswith(_LIBRARIES)


def _users_frame() -> tuple[FrameType, int]:
    frame, depth = sys._getframe(1), 1
    while not is_users(frame) and frame.f_back:
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def here() -> Site:
    """The innermost line of the user's that is running."""
    frame, _ = _users_frame()
    return Site(frame.f_code.co_filename, frame.f_lineno)


def definition(function: Any) -> Site:
    """The line that defines `function`, or else the one that is running."""
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)
    if code is None or code.co_filename.startswith(_LIBRARIES):
        return here()
    return Site(code.co_filename, code.co_firstlineno)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warns at the user's line."""
    warnings.warn(message, category, stacklevel=_users_frame()[1])
