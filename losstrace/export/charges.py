"""The answer on network charges."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import ClassVar

from losstrace.allocation.groups import Groups
from losstrace.export.answer import TabledAnswer, TableWords, summed_column
from losstrace.studies.scope import Scope
from losstrace.studies.tracing.charges import STAMP_MEANS, Charges
from losstrace.support.tables import ResultTable

CENTS = 2  # decimals


@dataclass(frozen=True, eq=False)
class ChargeAnswer(TabledAnswer):
    charges: Charges
    groups: Groups | None

    TABLES: ClassVar = {
        "charges": TableWords(
            "Network charges", "Each party’s charge, beside a postage stamp", "Each party's network charge"
        ),
        "assets": TableWords("Costs", "Each branch’s cost, rating and mean use", "Each branch's cost and use"),
        "branches": TableWords(
            "Who pays for each branch", "Branches by parties", "Each party's part of each branch's cost"
        ),
    }

    @property
    def scope(self) -> Scope:
        return self.charges.scope

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.charges.notes, STAMP_MEANS, *self.scope.flows.notes)

    @property
    def terms(self) -> Mapping[str, object]:
        return {
            "hours": self.scope.hours,
            "group": self.groups and self.groups.by,
            "load_share": self.charges.load_share,
            "recover": self.charges.recover,
            "cost": self.charges.cost,
            "currency": self.charges.assets.currency or None,
        }

    def cells(self, name: str) -> int:
        return len(self.charges.branches) * len(self.charges.parties(self.groups)) if name == "branches" else 0

    def table(self, name: str) -> ResultTable:
        if name == "branches":
            return self.matrix(self.charges.cells(self.groups), CENTS)
        if name == "assets":
            table = self.charges.branches.assign(recovered=self.charges.recovered)
            columns = [
                summed_column("Cost", table.cost, CENTS),
                summed_column("Rating (MVA)", table.rating_mva, total=nan),
                summed_column("Mean MW", table.mean_mw, total=nan),
                summed_column("Recovered", table.recovered, CENTS),
            ]
            return self.listing(table.index, columns)
        table = self.charges.parties(self.groups)
        columns = [
            summed_column("Charge", table.charge, CENTS),
            summed_column("Postage stamp", table.postage_stamp, CENTS),
            summed_column("Difference", table["difference"], CENTS),
            summed_column("Export (MWh)", table.export_mwh),
            summed_column("Import (MWh)", table.import_mwh),
        ]
        return self.listing(table.index, columns, are_elements=self.groups is None)
