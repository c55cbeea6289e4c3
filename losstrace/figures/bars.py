"""A signed bar chart as rows of text, each with a bar: light enough to redraw on every click."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Changes = Mapping[str, str | list[str] | None]  # to a link's parameters; None removes one


@dataclass(frozen=True)
class Bar:
    label: str
    value: str
    share: str
    shape: str  # the zero line's place, then the bar's left end, width and colour, as CSS values
    click: Changes | None = None
    id: str = ""  # of the party or the element that the label names


@dataclass(frozen=True)
class Bars:
    title: str
    unit: str
    rows: tuple[Bar, ...]
    total: Bar | None
    fewer: Changes | None = None  # the click that closes a list which was opened


def bar_shapes(values: Sequence[float], colours: Sequence[str]) -> list[str]:
    """Each value's `Bar.shape`, all on one scale and around one zero line."""
    low, high = min([0, *values]), max([0, *values])
    scale = 98 / (high - low or 1)
    zero = 1 - low * scale
    return [
        f"{zero:.1f}% {zero + min(value, 0) * scale:.1f}% {abs(value) * scale:.1f}% {colour}"
        for value, colour in zip(values, colours, strict=True)
    ]
