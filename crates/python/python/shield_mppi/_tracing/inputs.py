"""The stand-ins that functions are called with, and the values of their parameters."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _arguments, _native
from .._errors import here
from .recorder import Recorder
from .routine import Routine
from .values import Value, wrapped

RESERVED = ("t", "dt", "variant")


def stand_ins(recorder: Recorder, kind: str, shape: Sequence[int], first: int = 0) -> Any:
    """Inputs of this kind, numbered from `first`."""
    array, site = np.empty(math.prod(shape), object), recorder.site()
    for i in range(len(array)):
        array[i] = Value(recorder.graph.input(kind, first + i, site), recorder)
    return wrapped(array.reshape(shape))


class Parameters:
    """What functions ask for by name, and what may change between steps."""

    def __init__(self, recorder: Recorder, given: Mapping[str, Any], *, can_change: bool) -> None:
        if not isinstance(given, Mapping):
            raise TypeError(f"{here()}`parameters` must be a dict of names and first values")
        self.numbers = np.empty(0)
        self.unused = set(given)
        self._stand_ins: dict[str, Any] = {}
        self._places: dict[str, tuple[int, tuple[int, ...]]] = {}
        for name, value in given.items():
            if name in RESERVED:
                raise ValueError(f"{here()}A parameter cannot be called `{name}`; rename it")
            if isinstance(value, Routine):
                twin, slot = value._replaceable(recorder)
                self._stand_ins[name], self._places[name] = twin, (slot, ())
                continue
            array, first = _arguments.finite(name, value), len(self.numbers)
            self._places[name] = first, array.shape
            self.numbers = np.append(self.numbers, array)
            self._stand_ins[name] = (
                stand_ins(recorder, "parameter", array.shape, first) if can_change else array[()]
            )

    def by_name(self) -> dict[str, Any]:
        """A fresh stand-in for each, since a function may write to it."""
        items = self._stand_ins.items()
        return {name: it.copy() if isinstance(it, np.ndarray) else it for name, it in items}

    def update(self, target: _native.Controller, changes: Mapping[str, Any]) -> None:
        """Gives `target` the new values. If one is refused, none changes."""
        numbers, routines = self.numbers.copy(), []
        for name, value in changes.items():
            if name not in self._places:
                raise TypeError(
                    f"{here()}There is no parameter `{name}`. Declare it with "
                    f"parameters={{'{name}': ...}}; so far there are {list(self._places)}"
                )
            (place, shape), old = self._places[name], self._stand_ins[name]
            if isinstance(old, Routine):
                sizes = old._native.inputs, old._native.outputs
                is_alike = type(value) is type(old)
                if not is_alike or (value._native.inputs, value._native.outputs) != sizes:
                    kind = f"{type(old).__name__} of {sizes[0]} inputs and {sizes[1]} outputs"
                    raise TypeError(f"{here()}`{name}` must be a {kind}, as it was at first")
                routines.append((place, value._native))
                continue
            array = _arguments.finite(name, value)
            if array.shape != shape:
                raise ValueError(
                    f"{here()}`{name}` has the shape {array.shape}, but was declared with {shape}. "
                    "Declare the most that you need, and fill the rest with values far away"
                )
            numbers[place : place + array.size] = array.ravel()
        self.numbers = numbers
        target.set_parameters(numbers)
        for slot, routine in routines:
            target.set_routine(slot, routine)
