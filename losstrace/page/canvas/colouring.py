"""Buses coloured by a value, in hues that the branches' scale does not use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.diagram.drawing import Legend
from losstrace.figures.theme import STEPS, Theme
from losstrace.support.arrays import Floats
from losstrace.support.numbers import significant


@dataclass(frozen=True)
class Ramp:
    """Linear from `low` to `high`. A value beyond them has the colour of that end."""

    shades: tuple[str, ...]  # 2 STEPS + 1
    low: float
    high: float

    @classmethod
    def rising(cls, theme: Theme, low: float, high: float) -> "Ramp":
        """From green through sand to purple."""
        return cls(theme.bus_scale(theme.sand), low, high)

    @classmethod
    def around(cls, theme: Theme, centre: float, values: Floats, is_more_green: bool = False) -> "Ramp":
        """Grey at the centre, and as far to each side as the farthest value: green below, and purple above."""
        reach = float(np.nanmax(abs(values - centre), initial=0))
        return cls(theme.bus_scale(theme.quiet_line)[:: -1 if is_more_green else 1], centre - reach, centre + reach)

    def colours(self, values: Floats) -> list[str]:
        at = (values - self.low) / (self.high - self.low) if self.high > self.low else np.full(len(values), 0.5)
        return [self.shades[step] for step in np.rint(at.clip(0, 1) * 2 * STEPS).astype(int)]

    def legend(self, title: str, *remarks: str) -> Legend:
        middle = (self.low + self.high) / 2
        if self.high <= self.low:
            return Legend(f"{title}: {significant(middle)} everywhere", (), (), remarks)
        digits = 4 if self.high - self.low < abs(middle) else 3
        ticks = tuple(significant(tick, digits) for tick in (self.low, middle, self.high))
        return Legend(title, self.shades[::5], ticks, remarks)


@dataclass(frozen=True, eq=False)
class Colouring:
    values: pd.Series  # by bus and as they are shown; one that is left out has none
    colours: list[str]
    legend: Legend
    caption: str  # for a tooltip, as in "Voltage: 1.02 pu"
    unit: str = ""
    decimals: int = 3
    is_signed: bool = False  # written with a plus sign
