"""Each party's share under several methods: a marker for each method, on a band that spans them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from losstrace.figures.common import Figure, axis, base_layout, legend, plain
from losstrace.figures.theme import Theme
from losstrace.support.arrays import Floats

# Shapes, not colours: those belong to the generators.
SYMBOLS = (
    "circle-open", "square-open", "diamond-open", "triangle-up-open", "triangle-down-open",
    "x-thin-open", "cross-thin-open", "star-open", "bowtie-open",
)  # fmt: skip
MEASURED = "Measured, with and without"
LONGEST_LABEL = 22
MARKER, LANE = 0.75, 1.15  # times the font size


def ranges(
    values: pd.DataFrame,
    measured: pd.Series,
    *,
    labels: Sequence[str],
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
    margin = 0.05 * (span[1] - span[0]) or 1
    left = int(font_size * (1 + 0.62 * min(max(map(len, labels)), LONGEST_LABEL)))
    room = LANE * font_size * (span[1] - span[0] + 2 * margin) / max(width - left - 8, 1)
    lanes = np.array([_lanes(row, room) for row in np.column_stack([values, measured])])
    counts = lanes.max(axis=1) + 1
    middles = np.cumsum(counts + 0.8) - (counts + 0.8) / 2
    heights = lanes + (middles - (counts - 1) / 2)[:, None]
    texts = [plain(label, LONGEST_LABEL) for label in labels]

    def markers(title: str, numbers: pd.Series, at: Floats, symbol: str, **click: str) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": title,
            "x": numbers.tolist(),
            "y": at.tolist(),
            "text": texts,
            "marker": {"symbol": symbol, "size": MARKER * font_size, "color": theme.ink, "line": {"width": 1.3}},
            "customdata": [{**click, "party": party, "side": None} for party in values.index],
            "hovertemplate": f"%{{text}}, {title}: %{{x:,.{decimals}f}} {unit}<extra></extra>",
        }

    traces = [
        markers(methods[name], values[name], at, SYMBOLS[list(methods).index(name) % len(SYMBOLS)], method=name)
        for name, at in zip(values.columns, heights.T, strict=False)
    ]
    if measured.notna().any():
        traces.append(markers(MEASURED, measured, heights[:, -1], "circle"))
    band = {"type": "rect", "layer": "below", "opacity": 0.3, "line": {"width": 0}}
    bands = [
        band
        | {"x0": shares.min() - room / 2, "x1": shares.max() + room / 2, "fillcolor": colours[str(party)]}
        | {"y0": middle - count / 2, "y1": middle + count / 2}
        for (party, shares), middle, count in zip(values.iterrows(), middles.tolist(), counts.tolist(), strict=True)
    ]
    per_line = max((width - left) // (18 * font_size), 1)
    top, bottom, depth = font_size * (1 + 1.7 * -(-len(traces) // per_line)), 4 * font_size, (counts + 0.8).sum()
    layout = base_layout(theme, width, int(top + bottom + LANE * font_size * depth), font_size) | legend()
    layout["legend"] |= {"y": 1}
    layout |= {"shapes": bands, "margin": {"l": left, "r": 8, "t": top, "b": bottom, "autoexpand": False}}
    layout["xaxis"] = axis(theme, f"Share of the losses, {unit}", range=[span[0] - margin, span[1] + margin])
    layout["yaxis"] = axis(
        theme, tickvals=middles.tolist(), ticktext=texts, range=[float(depth), 0], zeroline=False, ticksuffix=" "
    )
    return {"data": traces, "layout": layout}


def _lanes(values: Floats, room: float) -> list[int]:
    """For each marker, the first lane in which it keeps `room` from the others."""
    lanes, ends = [0] * len(values), list[float]()
    for at in np.argsort(values)[: np.isfinite(values).sum()]:
        lanes[at] = next((lane for lane, end in enumerate(ends) if values[at] - end >= room), len(ends))
        ends[lanes[at] : lanes[at] + 1] = [values[at]]
    return lanes
