"""Compiled functions that are called alike on plain numbers and on traced ones."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _arguments, _native
from .._errors import here
from .recorder import Recorder
from .values import Value, is_traced, objects, term, values, wrapped


def coordinates(parts: Sequence[Any], *, are_scalars: bool) -> Any:
    """One array whose last axis has all of `parts`: each one number, or else a vector."""
    arrays = [objects(it) if is_traced(it) else _arguments.floats("an input", it) for it in parts]
    if are_scalars:
        return np.stack(np.broadcast_arrays(*arrays), axis=-1)
    return np.concatenate([np.atleast_1d(array) for array in arrays], axis=-1)


class Routine:
    """The base of grids, networks and safe sets."""

    def __init__(self, native: _native.Routine) -> None:
        self._native = native
        # For a parameter: where its calls go, even those on constants.
        self._place: tuple[Recorder, int] | None = None

    def _replaceable(self, recorder: Recorder) -> tuple["Routine", int]:
        """A twin with a slot of its own."""
        twin, slot = copy.copy(self), recorder.graph.add_routine(self._native)
        twin._place = recorder, slot
        return twin, slot

    def _note(self, recorder: Recorder) -> None:
        """Tells `recorder` what it should know of a call."""

    def _evaluate(self, rows: Any) -> Any:
        """The outputs, along the last axis, of inputs that lie along it."""
        native = self._native
        if rows.shape[-1] != native.inputs:
            raise ValueError(
                f"{here()}This {type(self).__name__} takes {native.inputs} numbers, "
                f"but was given {rows.shape[-1]}"
            )
        shape, flat = (*rows.shape[:-1], native.outputs), rows.reshape(-1, native.inputs)
        traced = next(values(rows), None)
        if self._place:
            recorder, slot = self._place
        elif traced is not None:
            recorder, slot = traced.recorder, traced.recorder.slot(native)
        else:
            return native.evaluate(np.ascontiguousarray(flat, np.float64)).reshape(shape)
        self._note(recorder)
        results = [
            Value(node, recorder)
            for row in flat
            for node in recorder.graph.call(
                slot, [term(it, recorder) for it in row], native.outputs, recorder.site()
            )
        ]
        return wrapped(objects(results).reshape(shape))

    def _scalar(self, rows: Any) -> Any:
        """The same, with no axis for the one output."""
        result = self._evaluate(rows)
        return result[0] if result.ndim == 1 else result[..., 0]
