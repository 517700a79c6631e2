"""Calling the user's functions on stand-ins, and compiling what they give."""

import inspect
import traceback
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _arguments, _native
from .._errors import Site, TraceError, definition, here, is_users
from .inputs import RESERVED, Parameters, stand_ins
from .namespace import numpy_for_tracing
from .recorder import Recorder
from .ufuncs import is_truth
from .values import LAST_RESORT, PLAIN, Array, Value, objects, term


class Program:
    """The functions of one system, in one graph."""

    def __init__(
        self, states: int, controls: int, parameters: Mapping[str, Any], *, can_change: bool
    ) -> None:
        self.states, self.controls, self.recorder = states, controls, Recorder()
        self.parameters = Parameters(self.recorder, parameters, can_change=can_change)

    def model(
        self, dynamics: Any, dt: float, discrete: bool, integrator: str, substeps: int
    ) -> _native.Function:
        """The next state."""
        if integrator not in ("euler", "rk4"):
            raise ValueError(f"{here()}`integrator` must be 'euler' or 'rk4', not {integrator!r}")
        rule = (
            None
            if discrete
            else (integrator == "rk4", _arguments.whole("substeps", substeps, 1, 1000))
        )
        named = {"dt": dt} if discrete else {}
        outputs = self.outputs("dynamics", dynamics, self._inputs(True), named, self.states)
        return self.compile(dynamics, outputs, rule)

    def function(self, role: str, function: Any, *, is_timed: bool = True) -> _native.Function:
        """The function with this role, which is the name of its argument."""
        named = {"t": stand_ins(self.recorder, "time", ())} if is_timed else {}
        if role == "control":
            named["variant"] = stand_ins(self.recorder, "control", ())
        inputs = self._inputs(role in ("cost", "separation"))
        if role in ("cost", "terminal_cost", "guide", "control"):
            length = self.controls if role in ("guide", "control") else 1
            return self.compile(function, self.outputs(role, function, inputs, named, length))
        # Several distances are all kept.
        levels = self.outputs(role, function, inputs, named, None)
        if any(map(is_truth, levels)):
            raise TraceError(
                f"{definition(function)}`{role}` gives True or False, but must give a number that "
                "is zero or more where allowed. For `a >= b`, return `a - b`."
            )
        self.recorder.is_recording = True
        try:
            least = objects(levels).view(Array).min()
            return self.compile(function, [least])
        finally:
            self.recorder.is_recording = False

    def compile(
        self, function: Any, outputs: Sequence[Any], rule: tuple[bool, int] | None = None
    ) -> _native.Function:
        """`outputs` of `function`; or with a `rule`, the state that they lead to as rates."""
        terms = [it.node if isinstance(it, Value) else float(it) for it in outputs]
        return self.recorder.graph.compile(terms, self.recorder.site(definition(function)), rule)

    def outputs(
        self,
        role: str,
        function: Any,
        inputs: Sequence[Any],
        named: Mapping[str, Any],
        length: int | None,
    ) -> list[Any]:
        """The numbers that `function` gives: `length` of them, or with none at least one."""
        result = self.result(role, function, inputs, named)
        if result.size != (length or result.size or 1):
            each = "state" if role == "dynamics" else "control"
            wanted = f"{length}, one for each {each}" if (length or 0) > 1 else "one"
            mend = " Sum them." if "cost" in role else ""
            raise TraceError(
                f"{definition(function)}`{role}` gives {result.size} numbers, but must give {wanted}.{mend}"
            )
        return list(result.flat)

    def result(
        self, role: str, function: Any, inputs: Sequence[Any], named: Mapping[str, Any] | None
    ) -> Any:
        """What `function` gives, as an array of objects. With no `named`, it gets `inputs` alone."""
        positional, by_name = (
            (list(inputs), {}) if named is None else self._bound(role, function, inputs, named)
        )
        self.recorder.is_recording = True
        try:
            with numpy_for_tracing(function), np.errstate(all="ignore"):
                result = function(*positional, **by_name)
            if result is None:
                raise TraceError(f"{definition(function)}`{role}` returns nothing. Add `return`.")
            array = _flattened(result)
            for number in array.flat:
                if not isinstance(number, (Value, *PLAIN)):
                    raise TraceError(
                        f"{definition(function)}`{role}` gives {number!r:.60}, but must give real numbers."
                    )
                term(number, self.recorder)
            return array
        except TraceError:
            raise
        except (IndexError, ValueError, TypeError, AttributeError, RuntimeError) as error:
            frames = [it for it in traceback.walk_tb(error.__traceback__) if is_users(it[0])]
            site = definition(function)
            own = [it for it in frames if it[0].f_code.co_filename == site.file] or frames
            site = Site(own[-1][0].f_code.co_filename, own[-1][1]) if own else site
            shapes = " and ".join(str(np.shape(it)) for it in positional)
            raise TraceError(
                f"{site}{type(error).__name__} while `{role}` was traced: {error}\n"
                f"It is given one sample, of the shape {shapes}: check `states`, `limits` and the "
                f"indices. {LAST_RESORT}"
            ) from error
        finally:
            self.recorder.is_recording = False

    def finish(self) -> None:
        """Refuses a parameter that no function has asked for."""
        for name in sorted(self.parameters.unused):
            raise ValueError(
                f"{here()}No function has an argument `{name}`. Add it to those that use that parameter"
            )

    def _inputs(self, has_control: bool) -> list[Any]:
        state = stand_ins(self.recorder, "state", [self.states])
        return [state, stand_ins(self.recorder, "control", [self.controls])][: 1 + has_control]

    def _bound(
        self, role: str, function: Any, inputs: Sequence[Any], named: Mapping[str, Any]
    ) -> tuple[list[Any], dict[str, Any]]:
        """The arguments: first the state and the control, and the rest by their names."""
        if not callable(function):
            raise TypeError(f"{here()}`{role}` must be a function, not {function!r:.80}")
        try:
            wanted = list(inspect.signature(function).parameters.values())
        except ValueError:
            return list(inputs), {}
        known, left = {**self.parameters.by_name(), **named}, list(inputs)
        positional, by_name = list[Any](), {}
        for it in wanted:
            if it.kind is it.VAR_POSITIONAL:
                positional, left = positional + left, []
            elif it.name in known and (positional or it.kind is it.KEYWORD_ONLY):
                by_name[it.name] = known[it.name]
            elif left and not by_name and _takes_input(it, is_first=not positional):
                positional.append(left.pop(0))
            elif it.default is it.empty and it.kind is not it.VAR_KEYWORD:
                form = ", ".join(["x", "u"][: len(inputs)])
                mend = (
                    ""
                    if it.name in RESERVED
                    else f" For `{it.name}`, pass parameters={{'{it.name}': ...}}."
                )
                raise TraceError(
                    f"{definition(function)}`{role}` cannot be given `{it.name}`. It takes ({form}), "
                    f"and then by name any of {list(known)}.{mend}"
                )
        self.parameters.unused -= set(by_name)
        return positional, by_name


def _takes_input(it: inspect.Parameter, *, is_first: bool) -> bool:
    """Whether it is the place of x or u. In `cost(x, weight=2)`, the second is not."""
    is_positional = it.kind in (it.POSITIONAL_ONLY, it.POSITIONAL_OR_KEYWORD)
    is_open = is_first or it.name == "u" or it.default is it.empty or it.default is None
    return is_positional and is_open and it.name not in RESERVED


def _flattened(result: Any) -> Any:
    """As an array, or for a list of parts that differ in shape, as one row."""
    try:
        return objects(result)
    except ValueError:
        return np.concatenate([_flattened(part).ravel() for part in result])
