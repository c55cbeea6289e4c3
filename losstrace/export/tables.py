"""A method's table as rows, computed block by block so that memory does not grow with the table."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from losstrace.allocation.result import Allocation
from losstrace.errors import LosstraceError
from losstrace.methods.shares import POWER_TABLES
from losstrace.powerflow.units import hour_suffix
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.period import Progress as Passes
from losstrace.support.arrays import Complexes, Floats
from losstrace.support.cache import lazy
from losstrace.support.spreadsheet import csv_text
from losstrace.support.words import counted

BLOCK_CELLS = 500_000
CELLS_PER_CHUNK = 10_000
FEW_PARTIES = 8  # for more, one pass over a period works out its whole table

AnyResult = Allocation | Settlement
Progress = Callable[[int], object]  # told how many more cells are done


class TooLarge(LosstraceError):
    """An export has more cells than its caller allows."""


class Extract:
    """A table, or some of its parties. Making one checks the request and computes no cell."""

    def __init__(
        self, result: AnyResult, name: str, parties: Iterable[str] | None = None, side: str | None = None
    ) -> None:
        self.result, self.name, self.side = result, name, side
        self.parties = result.table(name, parties, elements=(), side=side).columns.unique()
        self._table = result.linear(name, side)
        self.rows = self._table.rows

    @property
    def cells(self) -> int:
        return len(self.rows) * len(self.parties)

    @property
    def header(self) -> tuple[str, ...]:
        """Of `records`."""
        if self.name in POWER_TABLES:
            return ("element", "party", *power_columns(self.result))
        return ("element", "party", "real_pu", "imag_pu", *(("real_a", "imag_a") if self.name == "current" else ()))

    @property
    def amperes_per_unit(self) -> Floats:
        """By row of the current table; NaN where the voltage level is unknown."""
        assert isinstance(self.result, Allocation)  # a period has no currents
        point = self.result.point
        return point.amperes_per_unit[point.circuit.branches.index.get_indexer(self.rows)]

    @property
    def units(self) -> tuple[Floats, tuple[str, str]]:
        """For showing it: each row's factor and the two parts' labels. Currents are amperes if all can be."""
        if self.name == "current" and np.isfinite(self.amperes_per_unit).all():
            return self.amperes_per_unit, ("real A", "imag A")
        h = hour_suffix(self.result.point)
        return np.ones(len(self.rows)), (f"MW{h}", f"Mvar{h}") if self.name in POWER_TABLES else ("real pu", "imag pu")

    def prepare(self, passes: Passes | None = None) -> None:
        """Makes a period's long pass now, where its progress can be shown."""
        if isinstance(self.result, Settlement) and len(self.parties) > FEW_PARTIES:
            self.result.form_tables([self.name], passes, self.side)

    @lazy
    def _of_period(self) -> Complexes:
        """Kept whole, since each block would take its own pass."""
        self.prepare()
        return self.result.table(self.name, self.parties, side=self.side).to_numpy()

    def blocks(self, progress: Progress | None = None) -> Iterator[tuple[slice, Complexes]]:
        """A few rows at a time, with their place among `rows`."""
        columns = self._table.parties.get_indexer(self.parties)
        computed, handed = (max(1, cells // max(len(columns), 1)) for cells in (BLOCK_CELLS, CELLS_PER_CHUNK))
        for start in range(0, len(self.rows), computed):
            rows = np.arange(start, min(start + computed, len(self.rows)))
            block = self._of_period[rows] if isinstance(self.result, Settlement) else self._table.cells(rows, columns)
            for offset in range(0, len(block), handed):
                some = block[offset : offset + handed] + 0.0  # no negative zeros
                yield slice(start + offset, start + offset + len(some)), some
                if progress:
                    progress(some.size)

    def records(
        self, progress: Progress | None = None, spell: Callable[[str], str] = str, unknown: Any = None
    ) -> Iterator[Iterator[tuple[Any, ...]]]:
        """Batches of rows under `header`, one row a cell. `spell` writes each id, once."""
        parties = [spell(party) for party in self.parties]
        amperes = self.amperes_per_unit if self.name == "current" else None
        for place, block in self.blocks(progress):
            elements = [name for row in self.rows[place] for name in repeat(spell(row), len(parties))]
            numbers = [block.real, block.imag]
            if amperes is not None:
                scale = amperes[place, None]
                numbers += [np.where(np.isnan(scale), unknown, (part * scale).astype(object)) for part in numbers]
            yield zip(elements, parties * len(block), *(part.ravel().tolist() for part in numbers), strict=True)


def power_columns(result: AnyResult) -> tuple[str, str]:
    h = hour_suffix(result.point)
    return f"p_mw{h}", f"q_mvar{h}"


def check_size(extracts: Sequence[Extract], most_cells: int | None, advice: str = "") -> None:
    """Refuse more cells than allowed, with their number and what to do. `advice` replaces the usual."""
    cells = sum(extract.cells for extract in extracts)
    if most_cells is None or cells <= most_cells:
        return
    largest = max(extracts, key=lambda extract: extract.cells)
    shape = f"{counted(len(largest.rows), 'row')} by {counted(len(largest.parties), 'party')}"
    if len(extracts) == 1:
        size = f"The {largest.name} table has {cells:,} cells ({shape})"
    else:
        size = f"The tables have {cells:,} cells (the {largest.name} table alone has {shape})"
    advice = advice or (
        "Choose one party, group the parties by zone or voltage level, or write the whole table as CSV with "
        "`losstrace allocate`."
    )
    raise TooLarge(f"{size}, and the limit here is {most_cells:,}. {advice}")


def table_csv(extract: Extract, progress: Progress | None = None) -> Iterator[str]:
    """One line a cell."""
    yield csv_text(extract.header, ())
    line = ",".join(["%s"] * len(extract.header)) + "\n"
    # Only the ids need making safe, and checking every number too would take most of the time.
    for batch in extract.records(progress, spell=lambda name: csv_text([name], ())[:-1], unknown=""):
        yield "".join([line % row for row in batch])  # not `map`: that would keep a server's other threads waiting
