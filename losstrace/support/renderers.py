"""How results show themselves in a notebook, without importing the layers above them that draw.

The package's `__init__` registers where each renderer lives. Its module is loaded when it is first used.
"""

from importlib import import_module
from typing import Any

_MODULES: dict[str, str] = {}


def register(module: str, *functions: str) -> None:
    _MODULES.update(dict.fromkeys(functions, module))


def render(function: str, *arguments: Any) -> Any:
    return getattr(import_module(_MODULES[function]), function)(*arguments)
