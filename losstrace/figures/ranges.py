"""Each party's share under several methods: a marker for each method, on a line that spans them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from losstrace.figures.common import Figure, axis, base_layout, legend, plain
from losstrace.figures.theme import Theme

# Shapes, not colours: those belong to the generators.
SYMBOLS = (
    "circle-open", "square-open", "diamond-open", "triangle-up-open", "triangle-down-open",
    "x-thin-open", "cross-thin-open", "star-open", "bowtie-open",
)  # fmt: skip


def ranges(
    values: pd.DataFrame,
    *,
    methods: Mapping[str, str],
    colours: Mapping[str, str],
    span: tuple[float, float],
    unit: str,
    decimals: int,
    theme: Theme,
    width: int,
    font_size: int = 12,
) -> Figure:
    """Parties down and methods across. `methods` has the titles of all methods, so each keeps its symbol."""
    rows = list(range(len(values)))
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": [shares.min(), shares.max()],
            "y": [row, row],
            "line": {"color": colours[party], "width": 0.7 * font_size},
            "opacity": 0.55,
            "showlegend": False,
            "hoverinfo": "skip",
        }
        for row, (party, shares) in enumerate(values.iterrows())
    ]
    labels = [plain(party, 22) for party in values.index]
    for name, shares in values.items():
        symbol = SYMBOLS[list(methods).index(name) % len(SYMBOLS)]
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": methods[name],
                "x": shares.tolist(),
                "y": rows,
                "text": labels,
                "marker": {"symbol": symbol, "size": 0.9 * font_size, "color": theme.ink, "line": {"width": 1.3}},
                "customdata": [{"method": name, "party": party, "side": None} for party in values.index],
                "hovertemplate": f"%{{text}}, {methods[name]}: %{{x:,.{decimals}f}} {unit}<extra></extra>",
            }
        )
    legend_lines = 1 + len(values.columns) * 15 * font_size // width
    height = int(font_size * (5 + 2.2 * len(rows) + 1.8 * legend_lines))
    margin = 0.05 * (span[1] - span[0]) or 1
    layout = base_layout(theme, width, height, font_size) | legend()
    layout["xaxis"] = axis(theme, f"Share of the losses, {unit}", range=[span[0] - margin, span[1] + margin])
    layout["yaxis"] = axis(theme, tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5], zeroline=False)
    return {"data": traces, "layout": layout}
