"""Lines over one shared axis, with a mark at the present value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from losstrace.figures.common import Figure, axis, base_layout, legend, plain
from losstrace.figures.theme import Theme


@dataclass(frozen=True)
class Curve:
    name: str
    values: Sequence[float]  # NaN leaves a gap
    colour: str
    is_main: bool = False


def curves(
    x: Sequence[float],
    lines: Sequence[Curve],
    *,
    clicks: Sequence[Mapping[str, Any]],
    now: float,
    titles: tuple[str, str],
    decimals: int,
    theme: Theme,
    width: int,
    font_size: int = 12,
) -> Figure:
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if line.is_main else "lines",
            "name": plain(line.name, 28),
            "x": list(x),
            "y": list(line.values),
            "line": {"color": line.colour, "width": 3.5 if line.is_main else 1.8},
            "customdata": list(clicks),
            "hovertemplate": f"%{{y:,.{decimals}f}}",
        }
        for line in lines
    ]
    layout = base_layout(theme, width, 32 * font_size, font_size) | legend()
    layout |= {"xaxis": axis(theme, plain(titles[0])), "yaxis": axis(theme, titles[1], rangemode="tozero")}
    layout |= {"hovermode": "x unified", "hoverlabel": {"bgcolor": theme.paper, "font": {"color": theme.ink}}}
    if min(x) <= now <= max(x):
        place = {"x0": now, "x1": now, "y0": 0, "y1": 1, "yref": "paper"}
        label = {"text": " now", "textposition": "end", "textangle": 0, "xanchor": "left", "yanchor": "top"}
        layout["shapes"] = [{"type": "line", "line": {"color": theme.muted, "dash": "dot"}, "label": label, **place}]
    return {"data": traces, "layout": layout}
