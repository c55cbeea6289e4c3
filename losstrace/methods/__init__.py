"""The registry of allocation methods. A new method is one new file and one line here."""

from collections.abc import Mapping
from types import MappingProxyType

from losstrace.methods import proportional, superposition
from losstrace.methods.method import Method

METHODS: Mapping[str, Method] = MappingProxyType(
    {method.name: method for method in (superposition.METHOD, proportional.METHOD)}
)
DEFAULT_METHOD = "superposition"

__all__ = ["DEFAULT_METHOD", "METHODS", "Method"]
