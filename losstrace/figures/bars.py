"""A signed bar chart as rows of text, each with a tiny picture: light enough to redraw on every click."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote

from losstrace.figures.theme import NEUTRAL_COLOUR

Changes = Mapping[str, str | None]  # to a link's parameters; None removes one


@dataclass(frozen=True)
class Bar:
    label: str
    value: str
    share: str
    picture: str  # a data: URL
    click: Changes | None = None


@dataclass(frozen=True)
class Bars:
    title: str
    unit: str
    rows: tuple[Bar, ...]
    total: Bar


def bar_pictures(values: Sequence[float], colours: Sequence[str]) -> list[str]:
    """One picture for each value, all on one scale and around one zero line."""
    low, high = min([0, *values]), max([0, *values])
    scale = 98 / (high - low or 1)
    zero = 1 - low * scale
    pictures = []
    for value, colour in zip(values, colours, strict=True):
        svg = (
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 100 10' preserveAspectRatio='none'>"
            f"<path d='M{zero:.1f} 5h{value * scale:.1f}' stroke='{colour}' stroke-width='6'/>"
            f"<path d='M{zero:.1f} 0v10' stroke='{NEUTRAL_COLOUR}' vector-effect='non-scaling-stroke'/></svg>"
        )
        pictures.append("data:image/svg+xml," + quote(svg, safe=" '=:/"))
    return pictures
