"""What a subject has to say about a point or a period, for whoever shows or exports it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import IO, ClassVar, NamedTuple

import pandas as pd

from losstrace.studies.scope import Scope
from losstrace.studies.settlement.energies import Energies
from losstrace.support.notes import Code, about, not_about, warnings_among, without_warnings
from losstrace.support.numbers import PLAIN
from losstrace.support.spreadsheet import Sheet, write_xlsx
from losstrace.support.tables import Column, ResultTable, text_column
from losstrace.support.version import version
from losstrace.support.words import counted

Rows = Iterable[tuple[str, object]]  # of a provenance: a label and its value
CHECKSUMS = ("File checksum (SHA-256)", "Meter files' checksum (SHA-256)")


class Answer(ABC):
    @property
    @abstractmethod
    def scope(self) -> Scope: ...

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]: ...

    @abstractmethod
    def term_rows(self) -> Rows:
        """For the provenance: the rule and the choices by which it was shared out."""

    def check_rows(self) -> Rows:
        return ()

    def provenance(self, extra: Rows = ()) -> list[tuple[str, object]]:
        """Enough for someone else to get it again. Warnings come first, then `extra` rows such as a title."""
        flows, network = self.scope.flows, self.scope.network
        sizes = {"bus": network.buses, "branch": network.branches, "device": network.devices}
        rows = [
            *(("Warning", note) for note in warnings_among(self.notes)),
            *extra,
            ("Network", network.name),
            ("Size", ", ".join(counted(len(table), noun) for noun, table in sizes.items())),
            ("Base power", f"{network.base_mva:g} MVA"),
            (CHECKSUMS[0], network.checksum or "none: it was not read from a file"),
            *(_period_rows(flows) if isinstance(flows, Energies) else ()),
            *(("Change", change) for change in network.changes),
            *self.term_rows(),
            ("Reactive limits", "enforced" if flows.q_limits else "not enforced"),
            ("Version", f"losstrace {version()}"),
            *(("Note", note) for note in not_about(without_warnings(self.notes), Code.COVERAGE)),
            *self.check_rows(),
        ]
        return [row for row in rows if row[1] not in (None, "")]

    def write_sheets(self, target: IO[bytes], sheets: Iterable[Sheet], extra: Rows = ()) -> None:
        """A workbook that begins with the provenance."""
        write_xlsx(target, [Sheet("Provenance", ("item", "value"), self.provenance(extra), alarm="Warning"), *sheets])


def _period_rows(flows: Energies) -> Rows:
    profiles = flows.network.profiles
    return [
        (CHECKSUMS[1], profiles.checksum if profiles else ""),
        ("Hours covered", " ".join(about(flows.notes, Code.COVERAGE))),
        ("Balance", "generators without a profile follow the load" if flows.period.follow_load else "by the slack"),
    ]


class TableWords(NamedTuple):
    title: str  # among the downloads
    detail: str
    heading: str  # in a terminal


class TabledAnswer(Answer):
    """An answer whose tables are small enough to be formed whole. It gets its CSV, workbook and text from them."""

    TABLES: ClassVar[Mapping[str, TableWords]]  # the first is the answer itself

    @property
    @abstractmethod
    def terms(self) -> Mapping[str, object]:
        """As JSON gives them."""

    @abstractmethod
    def table(self, name: str) -> ResultTable: ...

    def cells(self, name: str) -> int:
        """The size of a table that may be large, found without forming it."""
        return 0

    def term_rows(self) -> Rows:
        return [(name.replace("_", " ").capitalize(), value) for name, value in self.terms.items()]

    def write_workbook(self, target: IO[bytes], names: Iterable[str], extra: Rows = ()) -> None:
        self.write_sheets(target, (self.table(name).sheet(name.capitalize()) for name in names), extra)

    def listing(self, ids: pd.Index, columns: Iterable[Column], are_elements: bool = True) -> ResultTable:
        """With the file's own names, and a last row of sums."""
        network = self.scope.network
        names = pd.concat([network.devices.name, network.branches.name]).reindex(ids, fill_value="")
        names = names.where(names != names.index, "")
        named = [text_column("Name", [*names, ""])] if are_elements and names.any() else []
        return ResultTable([text_column(str(ids.name).capitalize(), [*ids, "Sum"], str(ids.name)), *named, *columns], 1)

    def matrix(self, table: pd.DataFrame, decimals: int | None = None) -> ResultTable:
        """With sums both ways, for readers."""
        sums = table.sum(axis=1)
        if decimals is None:
            decimals = PLAIN.decimals(max(abs(each.to_numpy()).max(initial=0) for each in (table, sums)), 5)
        columns = [summed_column(str(title), own, decimals, str(title)) for title, own in table.items()]
        return self.listing(table.index, [*columns, summed_column("Sum", sums, decimals, "")], are_elements=False)


def summed_column(
    title: str, values: pd.Series, decimals: int | None = None, key: str | None = None, total: float | None = None
) -> Column:
    """For `listing`. Its key is the series' name, and its total the sum, unless others are given."""
    decimals = PLAIN.decimals(values.abs().max(), 5) if decimals is None else decimals
    cells = [*values.tolist(), values.sum() if total is None else total]
    return Column(title, cells, decimals=decimals, key=str(values.name) if key is None else key)
