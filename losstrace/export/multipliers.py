"""A schedule of loss factors, as it is published."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from losstrace.export.answer import Rows, TabledAnswer, TableWords, summed_column
from losstrace.export.command import Command
from losstrace.studies.billing.multipliers import Multipliers
from losstrace.studies.scope import Scope
from losstrace.support.tables import Column, ResultTable, text_column

MWH_DECIMALS = 3
BALANCE_TITLES = ("Recovered", "Boundary", "Difference", "Losses", "Shunts", "Unaccounted")


@dataclass(frozen=True, eq=False)
class ScheduleAnswer(TabledAnswer):
    multipliers: Multipliers
    command: Command | None = None  # that makes it again

    TABLES: ClassVar = {
        "factors": TableWords("Loss factors", "By site or class, and tariff period", "Loss factors"),
        "balance": TableWords("Balance", "Against the boundary’s energy", "The balance with these factors, in MWh"),
    }

    @property
    def scope(self) -> Scope:
        return Scope(self.multipliers.flows)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.multipliers.notes

    @property
    def terms(self) -> Mapping[str, object]:
        return {"hours": self.scope.hours, "sites": list(self.multipliers.sites), "decimals": self.multipliers.decimals}

    def term_rows(self) -> Rows:
        return [*(("Site", site) for site in self.multipliers.sites), *self.input_rows()]

    def input_rows(self) -> list[tuple[str, str]]:
        """The command and its files, or else the checksums of whatever was read from a file."""
        if self.command and self.command.files:
            return self.command.rows()
        network = self.scope.network
        readings = network.profiles.files if network.profiles else None
        files = (*network.files, *(readings or ()), *(network.billing_files or ()))
        rows = Command(self.command.text if self.command else "", files).rows()
        return [row for row in rows if row[1]]

    def table(self, name: str) -> ResultTable:
        if name == "balance":
            balance = self.multipliers.balance
            sums = [
                summed_column(title, balance[key], MWH_DECIMALS)
                for title, key in zip(BALANCE_TITLES, balance.columns, strict=True)
            ]
            return self.listing(balance.index, sums, are_elements=False)
        table, decimals = self.multipliers.table.reset_index(), self.multipliers.decimals
        labels = {"name": "Site or class", "period": "Period", "direction": "Direction"}
        return ResultTable(
            [
                *(text_column(title, table[key], key) for key, title in labels.items()),
                Column("Energy (MWh)", table.mwh.to_numpy(), decimals=MWH_DECIMALS, key="mwh"),
                Column("Losses (MWh)", table.loss_mwh.to_numpy(), decimals=MWH_DECIMALS, key="loss_mwh"),
                Column("Factor", self.multipliers.published.to_numpy(), decimals=decimals, key="factor"),
            ]
        )
