"""A series as a carpet: days across, the time of day down."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from losstrace.figures.common import Figure, axis, base_layout
from losstrace.figures.heatmap import colour_bar, colour_scale
from losstrace.figures.theme import Theme
from losstrace.support.arrays import Floats, Positions
from losstrace.support.numbers import Unit

MOST_CELLS = 6000  # beyond that, a cell is an hour
LONGEST_STEP = 6 * 60  # minutes
DAY = 24 * 60


@dataclass(frozen=True, eq=False)
class Weave:
    """The carpet's grid, and each interval's cell in it. A day's name plus a slot's is the `at` of a link."""

    days: list[str] | list[int]
    slots: list[str] | list[float]
    minutes: int  # of a slot
    cell: Positions  # by interval
    hours: Floats

    @classmethod
    def of(cls, intervals: pd.DataFrame) -> "Weave | None":
        """None if the intervals have no times, have long steps, or cover less than two days."""
        has_dates, hours = bool(intervals.clock.notna().all()), intervals.hours.to_numpy()
        if has_dates:
            start = intervals.clock.to_numpy().astype("datetime64[m]").astype(np.int64)
        elif intervals.index.dtype.kind in "iuf":
            start = np.rint(60 * intervals.index.to_numpy()).astype(np.int64)
        else:
            return None
        step, days = max(round(60 * float(np.median(hours))), 1), np.arange(start.min() // DAY, start.max() // DAY + 1)
        if step > LONGEST_STEP or len(days) < 2:
            return None
        minutes = step if DAY % step == 0 and (step >= 60 or len(days) * DAY / step <= MOST_CELLS) else 60
        slots = range(int(start[0] % minutes) if minutes == step else 0, DAY, minutes)
        cell = start % DAY // minutes * len(days) + start // DAY - days[0]
        if not has_dates:
            return cls((24 * days).tolist(), [slot / 60 for slot in slots], minutes, cell, hours)
        names = [f"T{slot // 60:02}:{slot % 60:02}" for slot in slots]
        return cls(days.astype("datetime64[D]").astype(str).tolist(), names, minutes, cell, hours)

    def means(self, values: Floats) -> Floats:
        """Each cell's mean, with slots down and days across; NaN where there is no value."""
        size, weights = len(self.slots) * len(self.days), self.hours * ~np.isnan(values)
        sums, hours = (np.bincount(self.cell, each, size) for each in (np.nan_to_num(values) * weights, weights))
        return np.divide(sums, hours, out=np.full(size, np.nan), where=hours > 0).reshape(len(self.slots), -1)


def carpet(weave: Weave, values: Floats, unit: Unit, theme: Theme, width: int, font_size: int = 12) -> Figure:
    """`values` are by interval. On the page, a click on a cell opens its first interval."""
    cells, unit = unit.converted(weave.means(values))
    limit = float(max(np.nanmax(abs(cells), initial=0), unit.noise)) or 1.0
    is_signed, decimals = bool((cells < -max(1e-6 * limit, unit.noise)).any()), unit.decimals(limit)
    has_dates = isinstance(weave.days[0], str)
    day = "%{x|%a %-d %b %Y}" if has_dates else "Day %{x}"
    trace = {
        "type": "heatmap",
        "x": weave.days if has_dates else list(range(1, len(weave.days) + 1)),
        "y": [f"{at * weave.minutes // 60:02}:{at * weave.minutes % 60:02}" for at in range(len(weave.slots))],
        "z": np.ma.masked_invalid(cells.round(decimals + 1)).tolist(),
        "zmin": -limit if is_signed else 0,
        "zmax": limit,
        "colorscale": colour_scale(theme, is_signed),
        "colorbar": colour_bar(theme, unit, width),
        "hoverongaps": False,
        "hovertemplate": f"{day}, from %{{y}}: %{{z:,.{decimals}f}} {unit.symbol}<extra></extra>",
    }
    if has_dates:
        trace["y"] = [str(slot)[1:] for slot in weave.slots]
    marked = list(trace["y"])[:: max(len(weave.slots) // 4, 1)]
    across: dict[str, Any] = {"type": "date", "hoverformat": "%-d %b"} if has_dates else {}
    if len(weave.days) < 8:
        across |= {"dtick": 86_400_000, "tickformat": "%-d %b"} if has_dates else {"dtick": 1}
    layout = base_layout(theme, width, 25 * font_size, font_size) | {
        "margin": {"l": 4 * font_size, "r": 8, "t": 8, "b": 7 * font_size, "autoexpand": False},
        "xaxis": axis(theme, showgrid=False, zeroline=False, automargin=False, ticks="outside", **across),
        "yaxis": axis(theme, showgrid=False, automargin=False, type="category", autorange="reversed", tickvals=marked),
        "meta": {"days": weave.days, "slots": weave.slots},
    }
    return {"data": [trace], "layout": layout}
