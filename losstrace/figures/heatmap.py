"""A heatmap of parties by elements, with its totals."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from losstrace.figures.common import Figure, axis, base_layout, plain
from losstrace.figures.theme import STEPS, Theme, legible_on
from losstrace.support.arrays import Floats
from losstrace.support.numbers import Unit, fixed

LABEL_CHARACTERS = 22
CHARACTER_WIDTH = 0.6  # of the font size


@dataclass(frozen=True, eq=False)
class Matrix:
    """Parties down, elements across. Labels beyond the ids stand for the sum of all the others."""

    parties: tuple[str, ...]
    elements: tuple[str, ...]
    party_labels: tuple[str, ...]
    element_labels: tuple[str, ...]
    cells: Floats
    unit: Unit


def heatmap(matrix: Matrix, theme: Theme, width: int = 680, font_size: int = 12) -> Figure:
    cells, unit = matrix.unit.converted(matrix.cells)
    rows, columns = cells.shape
    named = np.zeros(cells.shape, dtype=bool)
    named[: len(matrix.parties), : len(matrix.elements)] = True
    limit = float(max(abs(cells[named]).max(initial=0), unit.noise)) or 1.0
    is_signed = bool((cells[named] < -max(1e-6 * limit, unit.noise)).any())
    decimals = unit.decimals(limit, 4 if columns <= 12 else 3)

    y_labels = [plain(label, LABEL_CHARACTERS) for label in matrix.party_labels]
    x_labels = [plain(label, LABEL_CHARACTERS) for label in matrix.element_labels]
    row_totals = [fixed(total, decimals) for total in cells.sum(axis=1)]
    column_totals = [fixed(total, decimals) for total in cells.sum(axis=0)]

    def room(texts: Any) -> float:
        return min(max(map(len, texts), default=0), LABEL_CHARACTERS) * CHARACTER_WIDTH * font_size

    left, right = max(room(matrix.party_labels), 2.5 * font_size) + 14, max(room(row_totals), 3 * font_size) + 14
    cell_width = (width - left - right) / max(columns, 1)
    is_legible = cell_width >= room([fixed(-limit if is_signed else limit, decimals)]) + 3
    names_fit, totals_fit = cell_width >= room(matrix.element_labels) + 4, cell_width >= room(column_totals) + 3
    top = 2 * font_size if names_fit else room(matrix.element_labels) + 14
    words = [label.split(" ") for label in x_labels]
    if not names_fit and max(map(len, words)) == 2 and cell_width >= room(chain(*words)) + 4:
        x_labels, names_fit, top = ["<br>".join(label) for label in words], True, 3.2 * font_size
    bottom = (2 * font_size if totals_fit else room(column_totals) + 14) + 4.2 * font_size
    cell_height = font_size * (3 if rows <= 6 else 2 if rows <= 14 else 1.5)

    shared = {
        "type": "heatmap",
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": f"%{{y}} and %{{x}}: %{{z:,.{decimals + 1}f}} {unit.symbol}<extra></extra>",
    }
    if is_legible:
        inks = np.where(named, np.vectorize(legible_on)(theme.fills(cells, limit)), theme.ink)
        text = [
            [
                f'<span style="color:{ink}">{fixed(value, decimals)}</span>' if abs(value) > unit.noise else ""
                for value, ink in zip(*row, strict=True)
            ]
            for row in zip(cells.tolist(), inks, strict=True)
        ]
        shared |= {"text": text, "texttemplate": "%{text}", "textfont": {"size": font_size}}
    coloured = {
        "z": cells[: len(matrix.parties), : len(matrix.elements)].tolist(),
        "zmin": -limit if is_signed else 0,
        "zmax": limit,
        "colorscale": colour_scale(theme, is_signed),
        "colorbar": colour_bar(theme, unit, width),
    }
    traces = [shared | coloured, {"type": "scatter", "x": [], "y": [], "xaxis": "x2", "yaxis": "y2"}]
    if not named.all():  # sums of many cells would swamp the scale, so they stay grey
        grey = {"colorscale": [[0, theme.grid], [1, theme.grid]], "showscale": False}
        others = shared | grey | {"z": np.ma.array(cells, mask=named).tolist()}
        if is_legible:
            others["text"] = np.where(named, "", np.array(text)).tolist()
        traces.append(others)

    def ticks(labels: list[str], span: list[float], **settings: Any) -> dict[str, Any]:
        listed: dict[str, Any] = {"tickvals": list(range(len(labels))), "ticktext": labels, "range": span, "ticks": ""}
        return axis(
            theme, showgrid=False, zeroline=False, automargin=False, ticklabeloverflow="allow", **listed, **settings
        )

    across, down, bold = [-0.5, columns - 0.5], [rows - 0.5, -0.5], {"weight": 600}
    layout = base_layout(theme, width, int(top + rows * cell_height + bottom), font_size) | {
        "margin": {"l": left, "r": right, "t": top, "b": bottom, "pad": 3, "autoexpand": False},
        "xaxis": ticks(x_labels, across, side="top", tickangle=0 if names_fit else -90),
        "yaxis": ticks(y_labels, down),
        "xaxis2": ticks(column_totals, across, overlaying="x", tickangle=0 if totals_fit else -90, tickfont=bold),
        "yaxis2": ticks(row_totals, down, overlaying="y", side="right", tickfont=bold),
        "annotations": [_corner(theme, 1, 1, "left", "bottom"), _corner(theme, 0, 0, "right", "top")],
    }
    return {"data": traces, "layout": layout}


def colour_scale(theme: Theme, is_signed: bool) -> list[tuple[float, str]]:
    """The diagram's square-root scale, laid over linear values."""
    colours = theme.scale(theme.quiet_cell)
    steps = range(-STEPS if is_signed else 0, STEPS + 1, 5)
    positions = [step * abs(step) / STEPS**2 for step in steps]
    return [
        ((at + 1) / 2 if is_signed else at, colours[STEPS + step]) for at, step in zip(positions, steps, strict=True)
    ]


def colour_bar(theme: Theme, unit: Unit, width: int) -> dict[str, Any]:
    return {
        "orientation": "h",
        "yref": "container",
        "y": 0,
        "yanchor": "bottom",
        "ypad": 4,
        "thickness": 9,
        "len": min(280, width - 110),
        "lenmode": "pixels",
        "outlinewidth": 0,
        "nticks": 4,
        "separatethousands": True,
        "tickangle": 0,
        "ticksuffix": f" {unit.symbol}",
        "showticksuffix": "last",
        "exponentformat": "none",
        "tickfont": {"color": theme.muted},
    }


def _corner(theme: Theme, x: int, y: int, x_anchor: str, y_anchor: str) -> dict[str, Any]:
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "xanchor": x_anchor, "yanchor": y_anchor}
    return place | {"text": "Total", "showarrow": False, "font": {"color": theme.muted}, "borderpad": 3}
