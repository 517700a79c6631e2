"""Functions that cannot be traced, as callbacks."""

import functools
import math
from typing import Any

import numpy as np

from . import _arguments, _native
from ._arguments import Floats, UserFunction
from ._errors import TraceError, definition
from ._tracing import Recorder, Routine
from ._tracing.values import objects, values


def batched(function: UserFunction) -> UserFunction:
    """Lets a function that cannot be traced run as it is, more slowly. Use it as a decorator.

    It is called during each step, on plain arrays that have one more axis at the front: the sample.
    It gives a row, or a number, for each sample, and is first tried on zeros to learn that shape.
    It may be a whole `dynamics` or `cost`, or a part that a traced function calls. Its derivatives
    are central differences, and what it raises comes out of the step.
    """

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        given = [objects(it) for it in (*arguments, *named.values())]
        traced = next(values(given), None)
        shapes, ends = [it.shape for it in given], np.cumsum([it.size for it in given])[:-1]

        def of_rows(rows: Floats) -> Floats:
            pairs = zip(np.split(rows, ends, axis=1), shapes, strict=True)
            parts = [part.reshape(len(rows), *shape) for part, shape in pairs]
            result = function(*parts[: len(arguments)], **dict(zip(named, parts[len(arguments) :])))
            array = _arguments.floats("the result of a batched function", result)
            if array.shape[:1] != (len(rows),):
                raise TraceError(
                    f"{definition(function)}This was given {len(rows)} samples, but gave the shape "
                    f"{array.shape}. Keep the sample as the first axis, as np.stack(…, axis=1) does."
                )
            return array

        row = np.concatenate([it.ravel() for it in given])
        if traced is None:
            return of_rows(row.astype(float)[None])[0]
        with np.errstate(all="ignore"):
            # No system has as many states, so a result that is the wrong way round shows.
            shape = of_rows(np.zeros((67, len(row)))).shape[1:]
        callback = _Callback(of_rows, traced.recorder, len(row), math.prod(shape))
        return callback._evaluate(row).reshape(shape)[()]

    return call


class _Callback(Routine):
    def __init__(
        self, function: UserFunction, recorder: Recorder, inputs: int, outputs: int
    ) -> None:
        errors, recorder.has_callbacks = recorder.errors, True

        def guarded(rows: Floats) -> Floats | None:
            try:
                return None if errors else np.asarray(function(rows).reshape(len(rows), outputs))
            except BaseException as error:  # noqa: BLE001  The step raises it, Ctrl-C included.
                errors.append(error)
                return None

        super().__init__(
            _native.Routine.callback(guarded, inputs, _arguments.whole("its outputs", outputs, 1))
        )
