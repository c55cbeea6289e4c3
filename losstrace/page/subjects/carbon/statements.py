"""Carbon in each party's statement."""

from collections.abc import Mapping, Sequence

import pandas as pd

from losstrace.network import NETWORK_PARTY
from losstrace.network.ids import NOBODY
from losstrace.page.link.names import capital, name_of
from losstrace.page.link.study import Study
from losstrace.page.subjects.carbon.results import carbon_of, carbon_unit, consumers, summed
from losstrace.page.subjects.common import MOST_IN_STATEMENT
from losstrace.support.numbers import percent
from losstrace.support.tables import Column, ResultTable, figure_column, largest, text_column, with_others


def carbon_tables(study: Study, parties: Sequence[str]) -> Mapping[str, Sequence[ResultTable]]:
    carbon, table, unit, power = carbon_of(study), consumers(study), carbon_unit(study), study.power_unit
    mix, drawn = carbon.mix(study.groups, by_generator=True), power.after(capital(study.scope.noun))

    def figures(title: str, rows: pd.DataFrame, totals: int = 0) -> ResultTable:
        columns = [
            text_column(title, rows.index),
            Column(drawn, rows.mwh.tolist(), power, digits=5),
            Column(unit.after("CO₂"), rows.tonnes.tolist(), unit, digits=5),
            Column("Intensity, g/kWh", rows.g_per_kwh.tolist(), decimals=1),
        ]
        if "carbon_free" in rows:  # only what is drawn has that
            columns.append(Column("Carbon-free", ["" if pd.isna(x) else percent(x, 1) for x in rows.carbon_free]))
        return ResultTable(columns, totals)

    def of_party(party: str) -> list[ResultTable]:
        if party == NOBODY:
            rows = with_others(table, table.index[largest(table.tonnes, MOST_IN_STATEMENT)], "Total", summed)
            return [figures("Consumer", rows.rename(index=lambda each: name_of(study, each)), 1)]
        ways = {"Produced": carbon.sources} if study.groups is None else {}
        ways["Lost" if party == NETWORK_PARTY else "Drawn"] = table
        own = {way: each.loc[party] for way, each in ways.items() if party in each.index}
        tables = [figures("", pd.DataFrame(own).T)] if own else []
        if party in mix.index and (whole := (by_fuel := mix.T[party]).sum()) > 0:
            by_fuel = by_fuel[by_fuel > power.noise].sort_values(ascending=False)
            origins = [name_of(study, each) if each in carbon.told_apart else capital(each) for each in by_fuel.index]
            columns = [
                text_column("Drawn from", [*origins, "Total"]),
                figure_column(drawn, [*by_fuel, whole], power),
                Column("Share", [*(percent(part, whole) for part in by_fuel), ""]),
            ]
            tables.append(ResultTable(columns, 1))
        return tables

    return {party: tables for party in parties if (tables := of_party(party))}
