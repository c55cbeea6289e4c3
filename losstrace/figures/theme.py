"""The one colour table of the diagram and the figures."""

import colorsys
from dataclasses import dataclass
from functools import cache

import numpy as np

from losstrace.support.arrays import Floats

STEPS = 50  # colours on each side of zero

# For generators. Red and blue are left to the scale.
PARTY_COLOURS = (
    "#0f9d8a", "#8b5cd6", "#d99a00", "#d6559d", "#6fa52c",
    "#8c6d4f", "#22b8cf", "#5c6bc0", "#f08c78", "#2f7d4f",
)  # fmt: skip
LOAD_COLOUR = "#6b7f99"
NEUTRAL_COLOUR = "#9aa1ab"  # the network party, and "others"


@dataclass(frozen=True)
class Theme:
    ink: str
    muted: str
    grid: str
    paper: str
    quiet_line: str  # zero, on a line
    quiet_cell: str  # zero, in a heatmap
    negative: tuple[str, ...]  # blue against orange-red, which colour-blind readers tell apart
    positive: tuple[str, ...]
    green: tuple[str, ...]  # against purple, for values of buses
    purple: tuple[str, ...]
    sand: str  # between them, where the middle is nothing special
    alarm: str  # a limit is passed

    def scale(self, zero: str) -> tuple[str, ...]:
        """2 STEPS + 1 colours, from the most negative to the most positive."""
        return _ramp((*reversed(self.negative), zero, *self.positive))

    def bus_scale(self, middle: str) -> tuple[str, ...]:
        """2 STEPS + 1 colours, from green to purple."""
        return _ramp((*reversed(self.green), middle, *self.purple))

    def colours(self, strength: Floats) -> list[str]:
        """A line's colour for each strength from -1 to 1."""
        scale = self.scale(self.quiet_line)
        return [scale[step] for step in np.rint((strength + 1) * STEPS).astype(int)]

    def fills(self, cells: Floats, limit: float) -> np.ndarray:
        """The colour of each cell of a heatmap."""
        return np.array(self.scale(self.quiet_cell))[np.rint((strength(cells, limit) + 1) * STEPS).astype(int)]


LIGHT = Theme(
    ink="#1c2430",
    muted="#566171",
    grid="#dfe3e9",
    paper="#ffffff",
    quiet_line="#c3c8d0",
    quiet_cell="#f5f6f8",
    negative=("#8dbde3", "#3585c6", "#0f4c92"),
    positive=("#f5b26b", "#e5671f", "#a8230c"),
    green=("#62c08a", "#00753a"),
    purple=("#b27fc9", "#5e1a80"),
    sand="#d9c27a",
    alarm="#e0004d",
)
DARK = Theme(
    ink="#e7ebf1",
    muted="#a3adbb",
    grid="#323b49",
    paper="#181e27",
    quiet_line="#4e5867",
    quiet_cell="#222a36",
    negative=("#33679b", "#3f9be6", "#a5d8ff"),
    positive=("#a35a2a", "#f0802e", "#ffd29a"),
    green=("#2f9560", "#6ff0a6"),
    purple=("#9a5fc0", "#e6b3ff"),
    sand="#a8934f",
    alarm="#ff5c8a",
)


def strength(values: Floats, limit: float) -> Floats:
    """Values scaled to -1 to 1 by the square root, so that small shares show beside the largest."""
    return np.sign(values) * np.sqrt(np.minimum(abs(values) / limit, 1)) if limit > 0 else np.zeros(values.shape)


def party_colour(rank: int) -> str:
    if rank < len(PARTY_COLOURS):
        return PARTY_COLOURS[rank]
    golden_turn = 0.381966 * rank % 1
    return _hex(np.array(colorsys.hls_to_rgb(golden_turn, 0.42 + 0.1 * (rank % 3), 0.45)) * 255)


@cache
def legible_on(fill: str) -> str:
    red, green, blue = (channel / 255 for channel in bytes.fromhex(fill[1:]))
    return "#000000" if 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2 > 0.18 else "#ffffff"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


@cache
def _ramp(stops: tuple[str, ...]) -> tuple[str, ...]:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    at = np.linspace(0, len(stops) - 1, 2 * STEPS + 1)
    return tuple(map(_hex, np.array([np.interp(at, range(len(stops)), channel) for channel in channels]).T))


def _hex(rgb: Floats) -> str:
    return "#" + bytes(np.rint(rgb).astype(int).tolist()).hex()
