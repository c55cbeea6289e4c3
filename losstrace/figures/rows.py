"""Horizontal bars with several values to a row: stacked into one, or side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

from losstrace.figures.bars import Changes
from losstrace.figures.common import Figure, axis, base_layout, legend, plain
from losstrace.figures.theme import Theme
from losstrace.support.arrays import Floats
from losstrace.support.numbers import Unit


def row_bars(
    labels: Sequence[str],
    series: Mapping[str, tuple[Floats, str]],
    clicks: Sequence[Changes | None],
    unit: Unit,
    theme: Theme,
    width: int,
    font_size: int,
    is_stacked: bool,
) -> Figure:
    """`series` has each name's values and colour."""
    decimals = unit.decimals(max((abs(values).max(initial=0) for values, _ in series.values()), default=0))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": plain(name, 30),
            "x": unit.converted(values)[0].tolist(),
            "y": list(range(len(labels))),
            "customdata": list(clicks),
            "marker": {"color": colour},
            "hovertemplate": f"%{{y}}, {plain(name)}: %{{x:,.{decimals}f}} {plain(unit.symbol)}<extra></extra>",
        }
        for name, (values, colour) in series.items()
    ]
    height = font_size * (len(labels) * (1.7 if is_stacked else 2.3) + 7)
    names: dict[str, Any] = {"tickvals": list(range(len(labels))), "ticktext": [plain(label, 22) for label in labels]}
    layout = base_layout(theme, width, int(height), font_size) | legend()
    layout["legend"] |= {"traceorder": "normal"}
    layout |= {
        "barmode": "stack" if is_stacked else "group",
        "bargap": 0.25,
        "xaxis": axis(theme, plain(unit.symbol), exponentformat="none", separatethousands=True),
        "yaxis": axis(
            theme, range=[len(labels) - 0.5, -0.5], showgrid=False, zeroline=False, ticklabelstandoff=6, **names
        ),
    }
    return {"data": traces, "layout": layout}
