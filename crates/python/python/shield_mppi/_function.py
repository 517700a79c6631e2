"""One traced function by itself, to see what the controller computes."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments
from ._arguments import Floats, UserFunction
from ._errors import here
from ._tracing import Program, stand_ins


class Function:
    """What `trace` gives. Calling it computes in float64, as the shield's checks do."""

    def __init__(self, function: UserFunction, shapes: list[tuple[int, ...]]) -> None:
        program, self._sizes = Program(0, 0, {}, can_change=False), list(map(math.prod, shapes))
        inputs = [
            stand_ins(program.recorder, "state", shape, sum(self._sizes[:i]))
            for i, shape in enumerate(shapes)
        ]
        result = program.result("function", function, inputs, None)
        self._native = program.compile(function, list(result.flat))
        self._recorder, self._shape = program.recorder, result.shape

    @property
    def instructions(self) -> int:
        """How many operations are left after simplifying."""
        return self._native.instructions

    def __call__(self, *arguments: ArrayLike) -> Any:
        return self._shaped(self._native.values(self._row(arguments), [], 0.0), self._shape)[()]

    def jacobian(self, *arguments: ArrayLike) -> Floats:
        """The exact derivatives. The last axis has the numbers of all arguments, in order."""
        rows = self._native.jacobian(self._row(arguments), 0.0)
        return self._shaped(rows, (*self._shape, sum(self._sizes)))

    def lanes(self, *batches: ArrayLike) -> NDArray[np.float32]:
        """The values in float32, as the rollouts compute them. Each first axis is the sample."""
        self._count(batches)
        pairs = zip(batches, self._sizes, strict=True)
        rows = np.hstack([_arguments.floats("a batch", it).reshape(-1, size) for it, size in pairs])
        results = self._native.lanes(rows.astype(np.float32), 0.0)
        self._recorder.raise_errors()
        return results.reshape(len(rows), *self._shape)

    def _count(self, arguments: tuple[ArrayLike, ...]) -> None:
        if len(arguments) != len(self._sizes):
            raise TypeError(f"{here()}It takes {len(self._sizes)} arguments, not {len(arguments)}")

    def _row(self, arguments: tuple[ArrayLike, ...]) -> list[float]:
        self._count(arguments)
        pairs = enumerate(zip(arguments, self._sizes, strict=True))
        return [x for i, (it, size) in pairs for x in _arguments.vector(f"argument {i}", it, size)]

    def _shaped(self, numbers: Any, shape: tuple[int, ...]) -> Floats:
        self._recorder.raise_errors()
        return np.array(numbers, np.float64).reshape(shape)


def trace(function: UserFunction, *shapes: int | tuple[int, ...]) -> Function:
    """Traces `function` for arguments of these shapes, as a controller would.

    >>> square = trace(lambda x: x @ x, 2)
    >>> square.jacobian([3.0, 4.0])
    array([6., 8.])
    """
    sizes = [shape if isinstance(shape, tuple) else (shape,) for shape in shapes]
    return Function(function, [tuple(_arguments.whole("a size", n, 1) for n in it) for it in sizes])
