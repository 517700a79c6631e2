"""From a Python function to an expression graph, by running it once on stand-ins for numbers."""

from . import functions, ufuncs  # noqa: F401  They fill the tables in `values`.
from .inputs import stand_ins
from .program import Program
from .recorder import Recorder
from .routine import Routine, coordinates

__all__ = ["Program", "Recorder", "Routine", "coordinates", "stand_ins"]
