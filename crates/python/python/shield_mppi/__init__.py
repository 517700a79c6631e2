"""Safe sampling-based control: write the model in Python, and get SIMD speed and a shield.

Start with `Controller`. `safe_set` computes a barrier from a constraint, `Shield` filters a policy
of your own, and `Pilot` races a car.
"""

from . import verify
from ._batched import batched
from ._car import Decision, Location, Pilot, Run, Track, run
from ._controller import Controller
from ._errors import NotFiniteError, TraceError
from ._function import Function, trace
from ._grid import Grid, Map
from ._native import VERSION as __version__
from ._native import instruction_set
from ._network import Network
from ._options import Backup
from ._outcome import Outcome
from ._safe_set import SafeSet, safe_set
from ._shield import Shield

__all__ = [
    "Backup",
    "Controller",
    "Decision",
    "Function",
    "Grid",
    "Location",
    "Map",
    "Network",
    "NotFiniteError",
    "Outcome",
    "Pilot",
    "Run",
    "SafeSet",
    "Shield",
    "TraceError",
    "Track",
    "__version__",
    "batched",
    "instruction_set",
    "run",
    "safe_set",
    "trace",
    "verify",
]
