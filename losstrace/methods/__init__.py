"""The registry of allocation methods. A new method is one new file and one line here."""

from collections.abc import Mapping
from types import MappingProxyType

from losstrace.methods import (
    circulating,
    current_tracing,
    incidence_matrix,
    marginal,
    pro_rata,
    proportional,
    superposition,
    zbus,
)
from losstrace.methods.method import Method

_ALL = (
    superposition.METHOD,
    superposition.TENG,
    proportional.METHOD,
    current_tracing.METHOD,
    incidence_matrix.METHOD,
    circulating.METHOD,
    zbus.METHOD,
    marginal.METHOD,
    pro_rata.METHOD,
)
METHODS: Mapping[str, Method] = MappingProxyType({method.name: method for method in _ALL})
DEFAULT_METHOD = "superposition"

__all__ = ["DEFAULT_METHOD", "METHODS", "Method"]
