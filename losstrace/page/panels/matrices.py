"""The heatmaps and the Sankey diagram: the largest rows and columns of a table, and the rest as "others"."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from losstrace.allocation.groups import SUMMED_DOWN
from losstrace.figures.bars import Changes
from losstrace.figures.common import Figure
from losstrace.figures.heatmap import Matrix, heatmap
from losstrace.figures.sankey import sankey
from losstrace.figures.theme import NEUTRAL_COLOUR
from losstrace.methods import METHODS
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.availability import why_no_table
from losstrace.page.link.measures import Measure, measure, noun_of
from losstrace.page.link.more import FEWER, most_shown, opening, openings
from losstrace.page.link.names import capital, name_of, party_noun
from losstrace.page.link.ordering import Places, in_order
from losstrace.page.link.request import HEAVY, cached, cached_as
from losstrace.page.link.study import Study
from losstrace.page.link.totals import party_totals
from losstrace.page.panels.checks import by_source
from losstrace.page.panels.remarks import joined, lossless, unexpected
from losstrace.support.amounts import check_same_quantity
from losstrace.support.arrays import Floats, Positions
from losstrace.support.tables import largest, others

MOST_PARTIES = 20
NARROWEST_COLUMN = 1.6  # times the font size
MOST_COLUMNS = 40
COLUMNS_SIDE_BY_SIDE = 12
GAP = 48  # pixels between two figures, as in page.css
SANKEY_SIZE = (10, 16)
MORE_PARTIES, MORE_COLUMNS = 100, 200  # that each click on "others" adds


@dataclass(frozen=True)
class Chart:
    """A figure, or the reason why there is none."""

    title: str
    caption: str
    figure: Figure | None = None
    buttons: tuple[tuple[str, Changes], ...] = ()


@dataclass(frozen=True)
class Heatmaps:
    pairs: Chart
    branches: Chart
    side_by_side: bool


@dataclass(frozen=True)
class Sankey:
    chart: Chart
    instead: str = ""  # a method that has one


def heatmaps(study: Study) -> Heatmaps:
    names = (study.view.pairs, study.view.show)
    columns = max((len(measure(study, name, True).table.rows) for name in names if name in study.tables), default=0)
    side_by_side = study.tab_width >= 1000 and columns <= COLUMNS_SIDE_BY_SIDE and not study.view.present
    width = (study.tab_width - GAP) // 2 if side_by_side else study.tab_width
    return Heatmaps(heatmap_chart(study, names[0], width), heatmap_chart(study, names[1], width), side_by_side)


def most_columns(study: Study, width: int) -> int:
    return min(max(int((width - 120) / (NARROWEST_COLUMN * study.font_size)), 8), MOST_COLUMNS)


def described(study: Study, name: str) -> tuple[str, str]:
    """A heatmap's title and caption."""
    party, across = party_noun(study, name), study.table_kind(name).row
    if study.groups is not None and name in SUMMED_DOWN:
        across = (
            party
            if study.groups.place == study.groups.by or (name != "loss" and study.groups.by != "fuel")
            else "place"
        )
    return f"{capital(party)} × {across}: {noun_of(study, name)}", caption_of(study, name, across)


def caption_of(study: Study, name: str, across: str = "") -> str:
    kind = study.table_kind(name)
    text = kind.caption.replace(kind.row, across or kind.row).format(party=party_noun(study, name))
    flows_back = "What flows back counts against the rest." if name == "flow" and study.is_period else ""
    return joined(text.replace("power", study.scope.noun), flows_back)


def heatmap_chart(study: Study, name: str, width: int) -> Chart:
    if reason := why_no_table(study, name):
        return Chart(described(study, name)[0], reason)
    parties, elements = _top(study, name, *opened_size(study, name, MOST_PARTIES, most_columns(study, width)))
    return _heatmap_chart(study, name, wide_enough(study, width, len(elements)), parties, elements)


def opened_size(study: Study, name: str, parties: int, columns: int) -> tuple[int, int]:
    return most_shown(study, name, parties, MORE_PARTIES), most_shown(study, name, columns, MORE_COLUMNS)


def wide_enough(study: Study, width: int, columns: int) -> int:
    """An opened heatmap grows beyond its room, and is scrolled."""
    is_opened = columns > most_columns(study, width) + 2  # the selection may add two
    return max(width, int(240 + columns * NARROWEST_COLUMN * study.font_size)) if is_opened else width


def openable(study: Study, name: str, chart: Chart, table: Matrix) -> Chart:
    """With the buttons that open its "others" and close them again. A click on their cells opens them too."""
    hidden = len(table.party_labels) > len(table.parties) or len(table.element_labels) > len(table.elements)
    more = opening(study, name) if hidden else None
    if chart.figure and "meta" in chart.figure["layout"]:
        chart.figure["layout"]["meta"]["more"] = more
    buttons = {"Open the others": more, "Show fewer": FEWER if openings(study, name) else None}
    return replace(chart, buttons=tuple((label, click) for label, click in buttons.items() if click))


@cached_as(HEAVY)
def _heatmap_chart(study: Study, name: str, width: int, parties: Places, elements: Places) -> Chart:
    """The selection only decides which rows and columns there are. The browser moves the outlines itself."""
    kind, are_groups = study.table_kind(name), study.groups is not None and name in SUMMED_DOWN
    is_pairs, (title, caption), table = kind.is_by_load, described(study, name), _matrix(study, name, parties, elements)
    if not table.cells.size:
        return Chart(title, f"This network has no {kind.row} to show.")

    if study.view.diff:
        title, caption = f"{title}, change", "With the changes, minus without them."
    elif (table.cells < -table.unit.noise).any():
        caption += " " + kind.negative
    caption = joined(caption, oddities(study, name, table))

    figure = heatmap(table, study.theme, width, study.font_size)
    blended = name == "loss" and study.is_blended
    side = None if blended or not study.view.side else "source" if is_pairs else study.side
    selectable = [None if are_groups or element == NETWORK_PARTY else element for element in table.elements]
    across = table.elements if is_pairs and study.side == "sink" else None  # there, a chosen load is a column
    figure["layout"]["meta"] = {"parties": table.parties, "elements": selectable, "side": side, "across": across}
    return openable(study, name, Chart(table.unit.after(title), caption, figure), table)


def oddities(study: Study, name: str, table: Matrix) -> str:
    """A remark on what a reader would not expect among the table's rows and columns."""
    if study.table_kind(name).is_by_load:
        return unexpected(study, table.elements, "sink")
    greatest = abs(table.cells).max(axis=0, initial=0)[: len(table.elements)]
    return lossless(study, pd.Series(greatest, table.elements)) if name == "loss" else ""


def _top(study: Study, name: str, most_parties: int, most_elements: int) -> tuple[Places, Places]:
    """The largest and the selected parties and elements, in the view's order."""
    shown = measure(study, name, grouped_rows=True)
    parties = largest(shown.by_party, most_parties, (study.party,))
    elements = largest(shown.by_element, most_elements, (study.view.element, study.party))
    return in_order(study, shown.table.parties, parties), in_order(study, shown.table.rows, elements)


def top_matrix(study: Study, name: str, most_parties: int, most_elements: int) -> Matrix:
    return _matrix(study, name, *_top(study, name, most_parties, most_elements))


@cached
def _matrix(study: Study, name: str, parties: Places, elements: Places) -> Matrix:
    shown = measure(study, name, grouped_rows=True)
    return matrix_of(study, shown, np.array(parties, dtype=int), np.array(elements, dtype=int))


def matrix_of(
    study: Study, shown: Measure, parties: Positions, elements: Positions, columns: Floats | None = None
) -> Matrix:
    table = shown.table
    columns = shown.party_columns(parties) if columns is None else columns
    cells = columns[elements]
    if len(elements) < len(table.rows):
        cells = np.vstack([cells, columns.sum(axis=0) - cells.sum(axis=0)])

    def labels(index: pd.Index, kept: Positions) -> tuple[str, ...]:
        names = (name_of(study, each, short=True) for each in index[kept])
        return (*names, *([others(len(index) - len(kept))] if len(kept) < len(index) else []))

    return Matrix(
        tuple(table.parties[parties]),
        tuple(table.rows[elements]),
        labels(table.parties, parties),
        labels(table.rows, elements),
        cells.T,
        shown.unit,
    )


@cached
def sankey_chart(study: Study) -> Sankey:
    title = "From generators to loads and losses"

    def refused(cause: str) -> Sankey:
        reason = f"{study.method.title} {cause}, so a Sankey diagram cannot show it."
        return Sankey(Chart(title, reason), METHODS["proportional"].name)

    if "supply" not in study.tables:
        return refused("does not say who supplies whom")
    sources = by_source(study).with_view(order="size")
    supply = top_matrix(sources, "supply", *(most_shown(study, "sankey", usual, MORE_PARTIES) for usual in SANKEY_SIZE))
    losses, unit = party_totals(sources)
    check_same_quantity(unit, supply.unit)
    lost = [*losses.reindex(supply.parties, fill_value=0), losses.drop(list(supply.parties), errors="ignore").sum()]
    cells = np.column_stack([supply.cells, lost[: len(supply.party_labels)]])
    table = replace(supply, element_labels=(*supply.element_labels, "Losses"), cells=cells)
    negative = cells[cells < 0].sum()
    is_felt = negative < -1e-4 * cells.max(initial=0)
    if study.method.signed and is_felt:
        return refused("gives negative shares here")
    if not (cells > table.unit.noise).any():
        return Sankey(Chart(title, "Nothing flows in this network."))

    caption = f"Each band is the {study.scope.noun} that one generator sends to one load, or loses on the way."
    if study.view.diff:
        caption += " It shows the changed network, not the difference."
    if is_felt:
        caption += f" Negative parts of {table.unit.text(negative)} in all have no band; the labels count them."
    caption = joined(caption, oddities(study, "supply", supply))
    colours = [*map(study.colour, table.parties), NEUTRAL_COLOUR][: len(table.party_labels)]
    figure = sankey(table, colours, study.theme, study.tab_width, study.font_size, clickable=study.groups is None)
    return Sankey(openable(study, "sankey", Chart(table.unit.after(title), caption, figure), supply))
