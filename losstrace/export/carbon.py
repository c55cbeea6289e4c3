"""The answer on carbon."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import pandas as pd

from losstrace.allocation.groups import Groups
from losstrace.export.answer import TabledAnswer, TableWords, summed_column
from losstrace.studies.scope import Scope
from losstrace.studies.tracing.carbon import FREE_MEANS, Carbon
from losstrace.support.arrays import ratio
from losstrace.support.numbers import PERCENT
from losstrace.support.tables import Column, ResultTable, text_column

TITLES = {
    "fuel": "Fuel",
    "mwh": "MWh",
    "tonnes": "Tonnes",
    "g_per_kwh": "g/kWh",
    "carbon_free": "Carbon-free (%)",
    "stored_tonnes": "Of those, stored",
    "origin": "Factor",
}


@dataclass(frozen=True, eq=False)
class CarbonAnswer(TabledAnswer):
    traced: Scope
    carbon: Carbon
    groups: Groups | None

    TABLES: ClassVar = {
        "emissions": TableWords(
            "Emissions", "Each consumer’s MWh, tonnes, g/kWh and carbon-free part", "Each consumer's emissions"
        ),
        "mix": TableWords("Mix by fuel", "Each consumer’s MWh from each fuel", "Each consumer's MWh by fuel"),
        "sources": TableWords("Sources", "Each source’s MWh, tonnes and factor", "Each source's emissions"),
    }

    @property
    def scope(self) -> Scope:
        return self.traced

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.carbon.notes, FREE_MEANS, *self.scope.flows.notes)

    @property
    def terms(self) -> Mapping[str, object]:
        return {
            "hours": self.scope.hours,
            "group": self.groups and self.groups.by,
            "emitted_tonnes": self.carbon.emitted_tonnes,
            "stored_tonnes": self.carbon.stored_tonnes,
        }

    def table(self, name: str) -> ResultTable:
        if name == "mix":
            return self.matrix(self.carbon.mix(self.groups))
        table = self.carbon.sources if name == "sources" else self.carbon.consumers(self.groups)
        columns = [_column(table, key) for key in table.columns]
        return self.listing(table.index, columns, are_elements=name == "sources" or self.groups is None)


def _column(table: pd.DataFrame, key: str) -> Column:
    values = table[key]
    if key in ("fuel", "origin"):
        return text_column(TITLES[key], [*values, ""], key)
    if key not in ("g_per_kwh", "carbon_free"):
        return summed_column(TITLES[key], values)
    mean = summed_column(TITLES[key], values, 1, total=float(ratio((values * table.mwh).sum(), table.mwh.sum())))
    return replace(mean, unit=PERCENT) if key == "carbon_free" else mean
