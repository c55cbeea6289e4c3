"""Which generator supplies which load, over which lines, and who causes the losses."""

from losstrace.allocation import allocate
from losstrace.changes import modify
from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.powerflow import solve
from losstrace.readers import load

__all__ = [
    "METHODS",
    "LosstraceError",
    "allocate",
    "load",
    "modify",
    "solve",
]
