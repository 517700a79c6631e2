"""What the name `np` means in the user's modules while a function is traced.

NumPy lets other types take over a function only if they are its direct arguments. That leaves out
`np.zeros(3)` that is filled later, `np.array([a, b])` and `np.min([a, b])`. So the user's own
modules get a stand-in for the time of a trace. To other threads it is NumPy itself.
"""

import inspect
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np

from .values import FUNCTIONS, Array, is_traced, objects, refuse, wrapped

_CONVERSIONS = {"array", "asarray", "asanyarray", "ascontiguousarray"}
_FILLED = {"zeros", "ones", "empty", "full", "eye", "identity"}
# These take a list of arrays, which may differ in shape.
_OF_LISTS = {"concatenate", "concat", "stack", "hstack", "vstack", "dstack", "column_stack"}
_OF_LISTS |= {"multi_dot"}
_OURS = __name__.partition(".")[0]
_LOCK = threading.RLock()


def _converted(thing: Any, dtype: Any = None, *, copy: Any, ndmin: int = 0, **_: Any) -> Any:
    array = objects(thing).view(Array)
    array = array.reshape((1,) * (ndmin - array.ndim) + array.shape)
    if dtype is not None and np.dtype(dtype).kind in "biu":
        return array.astype(dtype)
    return wrapped(array.copy() if copy else array)


def _lifted(argument: Any, name: str = "") -> Any:
    if name in _OF_LISTS and isinstance(argument, (list, tuple)):
        return [_lifted(part) for part in argument]
    if isinstance(argument, (list, tuple, np.ndarray)) and is_traced(argument):
        return objects(argument).view(Array)
    return argument


class _Function:
    """One of NumPy's, whose arguments may be lists of traced values."""

    def __init__(self, function: Any, name: str) -> None:
        self._function, self._name = function, name

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._function, name)
        return _Function(found, name) if callable(found) else found

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        name, makes = self._name, self._name.removesuffix("_like")
        has_values = is_traced([arguments, list(options.values())])
        if has_values and name in _CONVERSIONS:
            return _converted(*arguments, **{"copy": name == "array", **options})
        if has_values and self._function in FUNCTIONS:
            return FUNCTIONS[self._function](*arguments, **options)
        if has_values and (makes in _FILLED or "dtype" in options):
            options["dtype"] = object
        lifted = list(arguments) if name == "block" else [_lifted(it, name) for it in arguments]
        result = self._function(*lifted, **{key: _lifted(it, name) for key, it in options.items()})
        is_floats = type(result) is np.ndarray and result.dtype.kind == "f"
        if is_floats and (makes in _FILLED or name == "array"):
            return result.astype(object).view(Array)
        return wrapped(result)


class _Module:
    """NumPy, or its `linalg`."""

    def __init__(self, module: ModuleType, thread: int) -> None:
        self._module, self._thread = module, thread

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._module, name)
        if threading.get_ident() != self._thread or isinstance(found, type):
            return found
        if name == "random":
            refuse("A traced function runs once, so its random numbers would never change.")
        if name == "linalg":
            return _Module(found, self._thread)
        return _Function(found, name) if callable(found) else found


def _users_namespaces(function: Any) -> Iterator[dict[str, Any]]:
    """Those of `function`, and of every module that is not installed."""
    function = inspect.unwrap(getattr(function, "func", function))
    for owner in (function, type(function).__call__):
        yield getattr(owner, "__globals__", {})
    installed = (sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"))
    for module in list(sys.modules.values()):
        names = vars(module) if type(module) is ModuleType else {}
        path = names.get("__file__") or ""
        if path and not (path.startswith(installed) or "-packages" in path):
            yield names


@contextmanager
def numpy_for_tracing(function: Any) -> Iterator[None]:
    """Puts the stand-in in NumPy's place, and afterwards NumPy back."""
    stand_in = _Module(np, threading.get_ident())
    with _LOCK:
        places = [
            (names, name)
            for names in _users_namespaces(function)
            if str(names.get("__name__")).partition(".")[0] not in (_OURS, "numpy")
            for name, value in list(names.items())
            if value is np
        ]
        try:
            for names, name in places:
                names[name] = stand_in
            yield
        finally:
            for names, name in places:
                names[name] = np
