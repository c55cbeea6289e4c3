"""Which generator supplies which load, over which lines, and who causes the losses."""

from importlib import import_module
from typing import TYPE_CHECKING

from losstrace.errors import LosstraceError

__all__ = [
    "METHODS",
    "LosstraceError",
    "allocate",
    "compare",
    "load",
    "loss_factors",
    "modify",
    "solve",
]

if TYPE_CHECKING:
    from losstrace.allocation import allocate
    from losstrace.changes import modify
    from losstrace.comparison import compare
    from losstrace.factors import loss_factors
    from losstrace.methods import METHODS
    from losstrace.powerflow import solve
    from losstrace.readers import load
else:
    # Imported at first use, so that `losstrace --help` waits for no library. No module may share an export's name.
    _MODULES = {
        "METHODS": "methods",
        "allocate": "allocation",
        "compare": "comparison",
        "load": "readers",
        "loss_factors": "factors",
        "modify": "changes",
        "solve": "powerflow",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module 'losstrace' has no attribute {name!r}")
        return getattr(import_module(f"losstrace.{_MODULES[name]}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
