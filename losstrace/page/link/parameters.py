"""The kinds of parameter that a link can have. `view.py` declares each parameter as one of them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from math import isfinite
from typing import Any, Generic, Literal, TypeVar

from losstrace.network.changes import Change

Value = TypeVar("Value")
FLAGS = {"1": True, "true": True, "0": False, "false": False}


@dataclass(eq=False)
class Parameter(Generic[Value]):
    """As an attribute of a view, it gives that view's value."""

    default: Value
    _: KW_ONLY
    label: str = ""  # of its control
    options: Mapping[str, str] = field(default_factory=dict)  # that the control offers, with their labels
    help: str | Mapping[str, str] = ""  # for the control, or by option
    resets: tuple[str, ...] = ()  # parameters that its control clears, as they would make no sense any more
    outlasts_network: bool = False  # it stays when the visitor picks another network
    # How the command that reproduces a report gives it: as an option, within --view, or not, as it changes no figure.
    in_report: Literal["option", "view", "unused"] = "view"

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, view: Any, owner: type | None = None) -> Value:
        value: Value = view.inputs[self.name]
        return value

    def parse(self, text: str) -> Any:
        """Raises `ValueError`, or a refusal that says more."""
        raise NotImplementedError

    def write(self, value: Any) -> str:
        return str(value)


@dataclass(eq=False)
class Text(Parameter[str]):
    default: str = ""
    longest: int | None = None

    def parse(self, text: str) -> str:
        return text[: self.longest]


@dataclass(eq=False)
class Choice(Parameter[str]):
    """One of its `options`."""

    default: str = ""

    def parse(self, text: str) -> str:
        if text not in self.options:
            raise ValueError(text)
        return text


@dataclass(eq=False)
class Flag(Parameter[bool]):
    default: bool = False

    def parse(self, text: str) -> bool:
        if text.lower() not in FLAGS:
            raise ValueError(text)
        return FLAGS[text.lower()]

    def write(self, value: bool) -> str:
        return str(int(value))


Real = TypeVar("Real", int, float)


@dataclass(eq=False)
class Number(Parameter[Real]):
    """Whole numbers only, if its default is one."""

    low: float = -1e9
    high: float = 1e9

    def parse(self, text: str) -> Real:
        number = type(self.default)(text)
        if not (self.low <= number <= self.high and isfinite(number)):
            raise ValueError(text)
        return number

    def write(self, value: Real) -> str:
        return repr(value).removesuffix(".0")


@dataclass(eq=False)
class ChangeList(Parameter[tuple[str, ...]]):
    """What-if changes: the link repeats the parameter for each."""

    default: tuple[str, ...] = ()

    def parse(self, text: str) -> str:
        Change.parse(text)
        return text
