"""From values to colours, texts and the legend that explains them."""

from dataclasses import dataclass

import numpy as np

from losstrace.diagram.drawing import Legend
from losstrace.figures.theme import STEPS, Theme, strength
from losstrace.support.arrays import Floats
from losstrace.support.numbers import Unit, significant


@dataclass(frozen=True)
class Scale:
    theme: Theme
    unit: Unit
    limit: float
    is_signed: bool
    is_clipped: bool = False

    @classmethod
    def fitted(cls, theme: Theme, unit: Unit, values: Floats, limit: float | None = None) -> "Scale":
        """With a `limit`, the scale is the same for any values."""
        largest = float(abs(values).max(initial=0))
        if limit is not None:
            return cls(theme, unit, limit, True, largest > limit * (1 + 1e-6))
        largest = largest if largest > unit.noise else 0.0
        return cls(theme, unit, largest, bool((values < -max(1e-6 * largest, unit.noise)).any()))

    def strengths(self, values: Floats) -> Floats:
        return strength(values, self.limit)

    def colours(self, values: Floats) -> list[str]:
        return self.theme.colours(self.strengths(values))

    def texts(self, values: Floats, signed: bool = False) -> list[str]:
        """Short enough for the diagram; nothing where a value rounds to zero."""
        decimals = min(self.unit.decimals(self.limit, 3), 3)
        suffix = "%" if self.unit.symbol == "%" else ""
        texts = (self.unit.fixed(value, decimals, signed) for value in values.tolist())
        return [text + suffix if text.strip("0.") else "" for text in texts]

    def legend(self, title: str, *remarks: str) -> Legend:
        title = self.unit.after(title)
        if not self.limit:
            return Legend(f"{title}: none", (), (), ())
        at = np.linspace(-1 if self.is_signed else 0, 1, 5 if self.is_signed else 3)
        ticks = [significant(tick, 3) for tick in for_browser(at * abs(at) * self.limit, self.unit)]
        if self.is_clipped:
            ticks[0], ticks[-1] = f"≤{ticks[0]}", f"≥{ticks[-1]}"
        colours = self.theme.scale(self.theme.quiet_line)[0 if self.is_signed else STEPS :: 5]
        return Legend(title, colours, tuple(ticks), tuple(remark for remark in remarks if remark))


def for_browser(values: Floats, unit: Unit) -> list[float]:
    """As they are shown, for the tooltips and tags that a script writes."""
    return list(unit.converted(values)[0].tolist())
