"""Generators to loads and losses, as a Sankey diagram."""

from collections.abc import Sequence

import numpy as np

from losstrace.figures.common import Figure, base_layout, plain
from losstrace.figures.heatmap import Matrix
from losstrace.figures.theme import LOAD_COLOUR, Theme, translucent
from losstrace.network import NETWORK_PARTY

INVISIBLE = 1e-5  # of the total


def sankey(
    matrix: Matrix, colours: Sequence[str], theme: Theme, width: int, font_size: int = 12, clickable: bool = True
) -> Figure:
    """The matrix's last column is the losses; `colours` are its rows'. Negative cells cannot be drawn.

    `clickable` says that the columns are elements that a click may select.
    """
    signed, unit = matrix.unit.converted(matrix.cells)
    cells = signed.clip(0)
    rows, columns = cells.shape
    source, target = np.nonzero(cells > INVISIBLE * cells.sum())
    names = (*matrix.party_labels, *matrix.element_labels)
    totals = (*signed.sum(axis=1), *signed.sum(axis=0))
    clicks: list[dict[str, str | None]] = [{} for _ in names]
    clicks[: len(matrix.parties)] = [{"party": party, "side": "source"} for party in matrix.parties]
    for column, element in enumerate(matrix.elements if clickable else ()):
        clicks[rows + column] = {"element": None if element == NETWORK_PARTY else element}
    amount = f"%{{value:,.{unit.decimals(cells.max(initial=0))}f}} {unit.symbol}<extra></extra>"
    halo = ", ".join([f"0 0 2px {theme.paper}"] * 4)  # or thin bands would strike the names through
    trace = {
        "type": "sankey",
        "arrangement": "fixed",
        "textfont": {"color": theme.ink, "shadow": halo, "size": font_size + 1},
        "node": {
            "label": [f"{plain(name, 28)}  {unit.text(total)}" for name, total in zip(names, totals, strict=True)],
            "color": [*colours, *[LOAD_COLOUR] * (columns - 1), theme.positive[1]],
            "customdata": clicks,
            "hovertemplate": "%{label}<extra></extra>",
            "line": {"width": 0},
            "pad": font_size + 3,
            "thickness": 14,
        },
        "link": {
            "source": source.tolist(),
            "target": (target + rows).tolist(),
            "value": cells[source, target].tolist(),
            "color": [translucent(colours[row], 0.35) for row in source.tolist()],
            "label": [f"{plain(names[s])} to {plain(names[rows + t])}" for s, t in zip(source, target, strict=True)],
            "customdata": [clicks[s] | clicks[rows + t] for s, t in zip(source, target, strict=True)],
            "hovertemplate": "%{label}: " + amount,
        },
    }
    height = max(340, (2 * font_size + 8) * max(rows, columns))
    return {"data": [trace], "layout": base_layout(theme, width, height, font_size)}
