"""One graph, with the user's line of each of its nodes."""

import math
from collections.abc import Sequence
from typing import Any

from .. import _native
from .._errors import Site, here

_OPERATIONS = {name: number for number, name in enumerate(_native.Graph.operations())}
_MENDS = {
    "Sqrt": "Keep its argument at zero or more, as with np.maximum(x, 0)",
    "Powf": "Keep its base at zero or more, as with np.abs(x)",
    "Ln": "Keep its argument above zero, as with np.maximum(x, 1e-9)",
    "Div": "Keep the divisor away from zero, as with x + 1e-9",
}
_NAMES = {"Powf": "power", "Ln": "log", "Div": "divide", "Mul": "multiply", "Sub": "subtract"}


class Recorder:
    """What the functions of one controller or one safe set have computed."""

    def __init__(self) -> None:
        self.graph = _native.Graph()
        self.is_recording = False
        self.has_called_network = False
        # The `batched` functions put their exceptions here, since those cannot cross Rust.
        self.errors: list[BaseException] = []
        self.has_callbacks = False
        self._sites: dict[Site, int] = {}
        self._slots: dict[_native.Routine, int] = {}

    def site(self, site: Site | None = None) -> int:
        """The number of a line: by default the user's that is running."""
        return self._sites.setdefault(site or here(), len(self._sites))

    def apply(self, op: str, terms: Sequence[Any]) -> "_native.Node | float":
        """Records an operation."""
        return self.graph.apply(_OPERATIONS[op], terms, self.site())

    def slot(self, routine: _native.Routine) -> int:
        """The slot that all calls of `routine` share."""
        if routine not in self._slots:
            self._slots[routine] = self.graph.add_routine(routine)
        return self._slots[routine]

    def raise_errors(self) -> None:
        """Raises what a callback has raised since the last time."""
        if self.errors:
            error = self.errors[0]
            self.errors.clear()
            raise error

    def explain(self, role: str, cause: "_native.Cause") -> str:
        """Says where a NaN or an infinity began, and what to do."""
        site, op, arguments, value = cause
        mend = "Use finite numbers there; for what is forbidden, a large cost or the barrier"
        if all(map(math.isfinite, arguments)) and arguments:
            mend = _MENDS.get(op or "", "Limit its arguments, or take smaller steps")
        given = ", ".join(f"{argument:.6g}" for argument in arguments)
        name = "where" if op in ("IfLess", "IfAtMost") else _NAMES.get(op or "", op or "call")
        what = f"{name.lower()}({given})" if arguments else "the result"
        return f"{list(self._sites)[site]}In `{role}`, {what} is {value}. {mend}."
