"""The network charge in each party's statement."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from losstrace.network.ids import NOBODY
from losstrace.page.link.measures import measure
from losstrace.page.link.names import called, name_of
from losstrace.page.link.study import Study
from losstrace.page.subjects.charges.results import money_decimals, money_unit, payments
from losstrace.page.subjects.common import MOST_IN_STATEMENT
from losstrace.support.numbers import percent
from losstrace.support.tables import Column, ResultTable, largest, text_column, with_others

MOST_BRANCHES = 8
SOLVED_CELLS = 20_000_000  # branches times parties whose charges are located


def charge_tables(study: Study, parties: Sequence[str]) -> Mapping[str, Sequence[ResultTable]]:
    paid, unit, decimals, shown = payments(study), money_unit(study), money_decimals(study), measure(study, "charge")

    def money(title: str, values: pd.Series, is_signed: bool = False) -> Column:
        return Column(unit.after(title), values.tolist(), unit, decimals, is_signed=is_signed)

    def figures(title: str, rows: pd.DataFrame, totals: int = 0) -> ResultTable:
        sums = money("Charge by use", rows.charge), money("Postage stamp", rows.postage_stamp)
        return ResultTable(
            [text_column(title, rows.index), *sums, money("Difference", rows["difference"], True)], totals
        )

    def by_branch(own: pd.Series) -> ResultTable:
        rows = with_others(own.to_frame("charge"), own.index[largest(own, MOST_BRANCHES)], "Total")
        costs = shown.by_element.reindex(rows.index)
        shares = ["" if np.isnan(cost) else percent(part, cost) for part, cost in zip(rows.charge, costs, strict=True)]
        names = text_column("For", (called(study, branch, short=True) for branch in rows.index))
        return ResultTable(
            [names, money("Charge", rows.charge), money("Its whole cost", costs), Column("Share", shares)], 1
        )

    found = {}
    if NOBODY in parties:
        rows = with_others(paid, paid.index[largest(paid.charge, MOST_IN_STATEMENT)], "Total")
        found[NOBODY] = [figures("Party", rows.rename(index=lambda each: name_of(study, each)), 1)]
    table = shown.table
    located = pd.Index([party for party in parties if party in table.parties][: SOLVED_CELLS // len(table.rows) + 1])
    parts = pd.DataFrame(
        table.cells(np.arange(len(table.rows)), table.parties.get_indexer(located)).real, table.rows, located
    )
    for party in (party for party in parties if party in paid.index):
        found[party] = [figures("", paid.loc[[party]].set_axis(["In all"]))]
        if party in parts and len(own := parts[party][parts[party] > unit.noise]):
            found[party].append(by_branch(own))
    return found
