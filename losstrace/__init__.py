"""Which generator supplies which load, over which lines, and who should pay for the losses."""

from importlib import import_module
from typing import TYPE_CHECKING

from losstrace.errors import LosstraceError
from losstrace.support.renderers import register as _register

_register("losstrace.api.notebook", "diagram", "heatmap")
_register("losstrace.api.summaries", "allocation_summary", "network_summary", "point_summary")

__all__ = [
    "METHODS",
    "Allocation",
    "LosstraceError",
    "Network",
    "OperatingPoint",
    "Settlement",
    "allocate",
    "breaches",
    "charges",
    "compare",
    "difference",
    "emissions",
    "load",
    "loss_factors",
    "modify",
    "restoring_ties",
    "schedule",
    "settle",
    "show",
    "siting",
    "solve",
    "with_and_without",
]

if TYPE_CHECKING:
    from losstrace.allocation import Allocation
    from losstrace.api.billing import difference, schedule
    from losstrace.api.periods import settle
    from losstrace.api.planning import breaches, restoring_ties, siting
    from losstrace.api.stages import allocate, compare, load, loss_factors, modify, solve, with_and_without
    from losstrace.api.tracing import charges, emissions
    from losstrace.methods import METHODS
    from losstrace.network import Network
    from losstrace.powerflow import OperatingPoint
    from losstrace.server.showing import show
    from losstrace.studies.settlement import Settlement
else:
    # Imported at first use, so that `losstrace --help` waits for no library. No module may share an export's name.
    _MODULES = {
        "METHODS": "methods",
        "Allocation": "allocation",
        "Network": "network",
        "OperatingPoint": "powerflow",
        "Settlement": "studies.settlement",
        "settle": "api.periods",
        "difference": "api.billing",
        "schedule": "api.billing",
        "breaches": "api.planning",
        "restoring_ties": "api.planning",
        "siting": "api.planning",
        "allocate": "api.stages",
        "charges": "api.tracing",
        "emissions": "api.tracing",
        "compare": "api.stages",
        "load": "api.stages",
        "loss_factors": "api.stages",
        "modify": "api.stages",
        "show": "server.showing",
        "solve": "api.stages",
        "with_and_without": "api.stages",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module 'losstrace' has no attribute {name!r}")
        return getattr(import_module(f"losstrace.{_MODULES[name]}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
