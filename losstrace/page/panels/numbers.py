"""The Table tab. The server sorts, so that the top rows are those of the whole network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from losstrace.page.link.availability import why_no_table
from losstrace.page.link.measures import measure
from losstrace.page.link.more import most_shown, opening
from losstrace.page.link.names import name_of
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.panels.matrices import caption_of, matrix_of, oddities
from losstrace.page.panels.remarks import joined
from losstrace.support.arrays import Positions
from losstrace.support.numbers import Unit
from losstrace.support.tables import Column, Look, ResultTable, largest, text_column, with_others
from losstrace.support.words import natural_key

MOST_ROWS, MORE_ROWS = 50, 200
MOST_PARTIES, MORE_PARTIES = 8, 24


def _sort_key(study: Study, keys: Sequence[str]) -> tuple[str, bool]:
    """The link's `sort` is a key, with a minus for descending. Failing that, it is the first after "name"."""
    key = study.view.sort.removeprefix("-")
    return (key, study.view.sort.startswith("-")) if key in keys else (keys[1], True)


def _sortable(study: Study, columns: Sequence[Column], keys: Sequence[str]) -> list[Column]:
    """`keys` are for the first columns."""
    chosen, descending = _sort_key(study, keys)

    def heading(key: str | None) -> Look:
        if key == chosen:
            return Look({"sort": key if descending else f"-{key}"}, sorted="descending" if descending else "ascending")
        return Look({"sort": key if key == "name" else f"-{key}"}, sorted="none") if key else Look()

    return [replace(column, heading=heading(key)) for column, key in zip_longest(columns, keys)]


def _order(study: Study, ids: pd.Index, values: Mapping[str, np.ndarray]) -> Positions:
    key, descending = _sort_key(study, ["name", *values])
    if key != "name":
        return np.argsort(-values[key] if descending else values[key], kind="stable")
    names = [natural_key(name_of(study, each, short=True)) for each in ids]
    return np.array(sorted(range(len(ids)), key=names.__getitem__, reverse=descending), dtype=int)


def _selectable(study: Study, element: str) -> Look:
    is_known = element in study.network.branches.index or element in study.network.devices.index
    return Look({"element": element}, is_choice=True, element=element) if is_known else Look()


@cached
def numbers(study: Study) -> ResultTable | str:
    """Elements down, and the largest parties across."""
    view = study.view
    name = view.show if view.rows == "branches" else view.pairs
    if reason := why_no_table(study, name):
        return reason
    shown = measure(study, name)
    unit, sorted_by = shown.unit, view.sort.removeprefix("-").removeprefix("party:")
    parties = largest(shown.by_party, most_shown(study, "table", MOST_PARTIES, MORE_PARTIES), (study.party, sorted_by))
    most = most_shown(study, "table", MOST_ROWS, MORE_ROWS)
    by_party = shown.party_columns(parties)
    values = {"total": shown.by_element.to_numpy()}
    values |= {f"party:{party}": by_party[:, at] for at, party in enumerate(shown.table.parties[parties])}
    table = matrix_of(study, shown, parties, _order(study, shown.table.rows, values)[:most], by_party)
    cells = np.vstack([table.cells.sum(axis=0), table.cells])
    decimals = unit.decimals(abs(cells[:, :most]).max(initial=0), 5)
    looks = [_selectable(study, element) for element in table.elements]
    if len(table.element_labels) > len(looks):
        looks.append(Look(opening(study, "table")))
    columns = [text_column(study.table_kind(name).row.capitalize(), [*table.element_labels, "Total"], looks=looks)]
    for label, own in zip(("Total", *table.party_labels), cells, strict=True):
        columns.append(Column(label, np.append(own, own.sum()), unit, decimals, is_signed=view.diff))
    in_unit = f"{'Changes in' if view.diff else 'In'} {unit.symbol}." if unit.symbol else ""
    caption = joined(caption_of(study, name), in_unit, oddities(study, name, table))
    columns = _sortable(study, columns, ["name", *values])
    if len(table.party_labels) > len(table.parties):
        columns[-1] = replace(columns[-1], heading=Look(opening(study, "table")))
    return ResultTable(columns, 1, caption=caption)


def party_numbers(
    study: Study,
    caption: str,
    table: pd.DataFrame,
    formats: Mapping[str, tuple[str, Unit, int]],
    add: Callable[[pd.DataFrame], pd.Series],
) -> ResultTable:
    """Parties down. `formats` has each column's title, unit and decimals; the first gives the usual order."""
    order = list(table.index[_order(study, table.index, {key: table[key].to_numpy() for key in formats})])
    most = most_shown(study, "table", MOST_ROWS)
    shown = order[:most] + [party for party in order[most:] if party == study.party]
    rows = with_others(table, shown, "Total", add)
    looks = [Look() if study.view.group else _selectable(study, party) for party in shown]
    if len(shown) < len(table):
        looks.append(Look(opening(study, "table")))
    columns = [text_column("Party", (name_of(study, party, short=True) for party in rows.index), looks=looks)]
    for key, (title, unit, decimals) in formats.items():
        columns.append(Column(unit.after(title), rows[key].to_numpy(), unit, decimals))
    return ResultTable(_sortable(study, columns, ["name", *formats]), 1, caption=caption)
