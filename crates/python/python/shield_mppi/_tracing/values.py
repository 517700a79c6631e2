"""The stand-ins for a number and for an array, and how NumPy's calls reach them.

An `Array` is an ndarray of objects, each a `Value` or a plain number. So NumPy itself does all
indexing, reshaping and linear algebra, and only what would branch on a value is replaced.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .. import _native
from .._errors import TraceError, here
from .recorder import Recorder

# By a ufunc's name, what it does to single numbers.
UFUNCS: dict[str, Callable[..., Any]] = {}
# In place of NumPy's functions.
FUNCTIONS: dict[Any, Callable[..., Any]] = {}
PLAIN = (int, float, np.integer, np.floating, np.bool_)
LAST_RESORT = "A function that cannot be traced can run, more slowly, under `shield_mppi.batched`."


def refuse(problem: str) -> NoReturn:
    """Raises at the user's line."""
    raise TraceError(f"{here()}{problem}\n{LAST_RESORT}")


class Value(NDArrayOperatorsMixin):
    """A number that is not known while a function is traced."""

    __slots__ = ("node", "recorder")
    shape, ndim, size = (), 0, 1

    def __init__(self, node: _native.Node, recorder: Recorder) -> None:
        self.node, self.recorder = node, recorder

    def __repr__(self) -> str:
        return "<traced>"

    def __format__(self, _: str) -> str:
        return repr(self)

    def __bool__(self) -> NoReturn:  # noqa: PLE0304
        refuse(
            "This branches on a traced value, as `if`, `while`, `and`, `or`, `not`, `min` and `max` "
            "do. Write np.where(condition, a, b), `&`, `|`, `~`, np.minimum or np.maximum."
        )

    def __float__(self) -> NoReturn:
        refuse(
            "This needs a plain number, but the value is traced. Call NumPy in place of `math`, as "
            "in np.sin, and leave out float(). To fill an array, make it inside the function."
        )

    def __index__(self) -> NoReturn:  # noqa: PLE0305
        refuse(
            "A traced value cannot be an int, or index a list or a plain array. Use np.floor, "
            "np.take or np.interp, or for a large table a shield_mppi.Grid."
        )

    def __round__(self, decimals: int = 0) -> Any:
        return np.round(self, decimals)

    def __getattr__(self, name: str) -> Any:
        # An array of objects that is not ours calls `sin` and the like on each element.
        if name in UFUNCS and name != "clip":
            return partial(getattr(np, name), self)
        if name.startswith("__") or name == "dtype":
            raise AttributeError(name)
        return getattr(objects(self).view(Array), name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        return _ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return _function(function, arguments, options)


class Truth(Value):
    """The result of a comparison: 1 or 0."""

    __slots__ = ()


class Array(np.ndarray[Any, Any]):
    """An array that can hold traced values."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        return _ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return _function(function, arguments, options)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Value) and not isinstance(key, Truth):
            return np.take(self, key, axis=0)
        if is_traced(key):
            refuse("A traced mask or index is not possible here. Use np.where or np.take.")
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        if is_traced(key):
            refuse("A traced mask or index cannot be assigned to. Use np.where(mask, new, old).")
        super().__setitem__(key, objects(value)[()])

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        """Traced values stay numbers of one kind, but are cut as that type would cut them."""
        if not is_traced(self):
            return np.asarray(self).astype(dtype)
        kind = np.dtype(dtype).kind
        return self != 0 if kind == "b" else np.trunc(self) if kind in "iu" else self * 1.0

    def argmin(self, axis: Any = None) -> Any:  # type: ignore[override]
        """As NumPy's."""
        return np.argmin(self, axis)

    def argmax(self, axis: Any = None) -> Any:  # type: ignore[override]
        """As NumPy's."""
        return np.argmax(self, axis)

    def round(self, decimals: Any = 0) -> Any:  # type: ignore[override]
        """As NumPy's."""
        return np.round(self, decimals)


def record(op: str, *arguments: Any, kind: type[Value] = Value) -> Any:
    """`op` of numbers of which at least one is traced. The result may be a plain one."""
    recorder = next(values(arguments)).recorder
    result = recorder.apply(op, [term(argument, recorder) for argument in arguments])
    if isinstance(result, float):
        return np.bool_(result) if kind is Truth else np.float64(result)
    return kind(result, recorder)


def term(number: Any, recorder: Recorder) -> "_native.Node | float":
    """What stands for `number` in the graph of `recorder`."""
    if isinstance(number, np.ndarray) and number.ndim == 0:
        number = number.item()
    if isinstance(number, Value):
        if number.recorder is not recorder or not recorder.is_recording:
            refuse("This value was kept from an earlier trace. Pass it as an argument instead.")
        return number.node
    if not isinstance(number, PLAIN):
        refuse(f"Only real numbers can be traced, and not {number!r:.60}.")
    return float(number)


def values(thing: Any) -> Iterator[Value]:
    """The traced values in `thing`, at any depth."""
    if isinstance(thing, Value):
        yield thing
    elif isinstance(thing, (list, tuple)):
        for part in thing:
            yield from values(part)
    elif isinstance(thing, np.ndarray) and thing.dtype == object:
        yield from values(np.asarray(thing).ravel().tolist())


def is_traced(thing: Any) -> bool:
    """Whether any number in it is."""
    return next(values(thing), None) is not None


def objects(thing: Any) -> Any:
    """`thing` as a plain ndarray of objects."""
    if isinstance(thing, (list, tuple)) and thing:
        return np.stack([objects(part) for part in thing])
    if isinstance(thing, Value):
        array = np.empty((), object)
        array[()] = thing
        return array
    return np.asarray(thing).astype(object, copy=False)


def wrapped(result: Any) -> Any:
    """`result`, with its arrays of objects as ours."""
    if type(result) in (list, tuple):
        return type(result)(map(wrapped, result))
    if not isinstance(result, np.ndarray) or result.dtype != object:
        return result
    plain = np.asarray(result)
    if plain.ndim == 0:
        return plain[()]
    if plain.size and all(isinstance(item, (bool, np.bool_)) for item in plain.flat):
        return plain.astype(bool)
    return plain.view(Array)


def each(function: Callable[..., Any], *inputs: Any) -> Any:
    """`function` of each element, with NumPy's broadcasting."""
    return wrapped(np.frompyfunc(function, len(inputs), 1)(*map(objects, inputs)))


def _mapped(arguments: Any, convert: Callable[[Any], Any]) -> Any:
    if type(arguments) in (list, tuple):
        return type(arguments)(_mapped(part, convert) for part in arguments)
    return convert(arguments) if isinstance(arguments, (Value, Array)) else arguments


def _concrete(arguments: Any) -> Any:
    return _mapped(arguments, lambda array: np.asarray(array).astype(float))


def _ufunc(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    name = ufunc.__name__

    def single(*numbers: Any) -> Any:
        if not any(isinstance(number, Value) for number in numbers):
            return ufunc(*numbers)
        if name not in UFUNCS:
            refuse(f"np.{name} cannot be traced. Write it with other functions.")
        return UFUNCS[name](*numbers)

    if method == "__call__" and options.get("where", True) is not True or method == "at":
        refuse(f"np.{name} cannot be traced with `where=` or `at`. Use np.where.")
    if method == "__call__" and all(isinstance(it, (Value, float, int)) for it in inputs):
        result = single(*inputs)
    elif ufunc.signature:
        result = wrapped(ufunc(*map(objects, inputs)))
    elif method == "__call__":
        result = each(single, *inputs)
    else:
        result = _fold(ufunc, np.frompyfunc(single, 2, 1, identity=None), method, inputs, options)
    (out, *_) = options.get("out") or (None,)
    if not isinstance(out, np.ndarray):
        return result
    if out.dtype != object and is_traced(result):
        refuse("This plain array cannot hold traced values. Write `a = a + b` for `a += b`.")
    out[...] = objects(result)
    return out


def _fold(ufunc: np.ufunc, single: Any, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    """A reduction, an accumulation or an outer product."""
    if options.get("where", True) is not True:
        refuse(f"np.{ufunc.__name__} cannot be traced with `where=`. Use np.where.")
    kept = {key: options[key] for key in ("axis", "keepdims", "initial") if key in options}
    arrays = [objects(it) for it in inputs]
    if ufunc is np.add:
        # Truths are counted, where `+` would take their union.
        arrays[0] = objects(each(lambda number: number * 1.0, arrays[0]))
    if method == "reduce" and ufunc.identity is not None and "initial" not in kept:
        kept["initial"] = ufunc.identity
    return wrapped(getattr(single, method)(*arrays, **kept))


def _function(function: Any, arguments: Any, options: dict[str, Any]) -> Any:
    has_values = is_traced([arguments, list(options.values())])
    if function in FUNCTIONS and has_values:
        return FUNCTIONS[function](*arguments, **options)
    if function not in FUNCTIONS:
        arrays = _mapped(arguments, lambda it: objects(it).view(Array))
        try:
            with_objects = np.ndarray.__array_function__
            result = with_objects(np.empty(0), function, (np.ndarray,), arrays, options)
            # NumPy's own code goes on with an array of no axes that it has made to fill.
            return result if function.__name__.endswith("_like") else wrapped(result)
        except TypeError:
            if has_values:
                refuse(f"np.{function.__name__} cannot be traced. Write it with other functions.")
    return function(*_concrete(arguments), **{key: _concrete(it) for key, it in options.items()})
