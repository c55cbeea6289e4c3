"""Heatmaps as shaded tables, which need no script and print sharply."""

from dataclasses import replace

import numpy as np

from losstrace.export.statements import breakdowns
from losstrace.figures.heatmap import Matrix
from losstrace.figures.theme import legible_on
from losstrace.page.link.availability import why_no_table
from losstrace.page.link.names import name_of
from losstrace.page.link.study import Study
from losstrace.page.panels.matrices import described, oddities, top_matrix
from losstrace.page.panels.remarks import joined
from losstrace.report.months import label_of, party_rows
from losstrace.report.statements import paying
from losstrace.support.tables import Column, Look, ResultTable, largest, text_column, with_others

MOST_PARTIES, MOST_COLUMNS = 20, 11  # what fits a portrait page
MONTHS = 12


def shaded_tables(study: Study) -> list[ResultTable]:
    names = (study.view.pairs, study.view.show)
    return [*_by_month(study), *(_shaded(study, name) for name in names if name not in study.pending)]


def _by_month(study: Study) -> list[ResultTable]:
    """A table for each twelve months."""
    if not study.is_period or "month" not in breakdowns(study.settlement):
        return []
    study = paying(study).with_view(part="p")
    table, unit = party_rows(study, "month").pivot_table("loss_mwh", "party", "month", sort=False), study.loss_unit
    table = table[abs(table).sum(axis=1) > unit.noise]
    if min(table.shape) < 2:
        return []
    parties = tuple(table.index[largest(table.sum(axis=1), MOST_PARTIES, (study.party,))])
    table = with_others(table, parties).rename(columns=lambda month: label_of(month, "month"))
    labels, caption = (
        tuple(name_of(study, party, short=True) for party in table.index),
        "The workbook has every party’s months in full.",
    )
    years = (table.iloc[:, first : first + MONTHS] for first in range(0, len(table.columns), MONTHS))
    matrices = (Matrix(parties, (*year.columns,), labels, (*year.columns,), year.to_numpy(), unit) for year in years)
    return [_table(study, "Loss charged, by party and month", caption, matrix) for matrix in matrices]


def _shaded(study: Study, name: str) -> ResultTable:
    title, caption = described(study, name)
    if reason := why_no_table(study, name):
        return ResultTable((), title=title, caption=reason)
    matrix = top_matrix(study, name, MOST_PARTIES, MOST_COLUMNS)
    table = _table(study, title, caption, matrix)
    return replace(table, caption=joined(table.caption, oddities(study, name, matrix)))


def _table(study: Study, title: str, caption: str, matrix: Matrix) -> ResultTable:
    """The sums of the others are not shaded."""
    cells, unit, theme = matrix.cells, matrix.unit, study.theme
    named = (slice(len(matrix.parties)), slice(len(matrix.elements)))
    limit = float(abs(cells[named]).max(initial=0))
    fills = np.full(cells.shape, theme.grid, dtype=object)
    fills[named] = theme.fills(cells[named], limit if limit > unit.noise else 0)

    def column(label: str, values: np.ndarray, colours: np.ndarray) -> Column:
        looks = [Look(colours=(fill, legible_on(fill))) for fill in colours]
        return Column(label, np.append(values, values.sum()), unit, unit.decimals(limit), looks=looks)

    columns = [text_column("", [*matrix.party_labels, "Total"]), *map(column, matrix.element_labels, cells.T, fills.T)]
    columns.append(column("Total", cells.sum(axis=1), np.array([])))
    caption = joined(caption, "Red is positive, blue negative." if (cells[named] < -unit.noise).any() else "")
    return ResultTable(columns, 1, unit.after(title), caption)
