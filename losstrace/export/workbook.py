"""One workbook with the provenance, the totals, every table, and the power flow that they rest on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import pandas as pd

from losstrace.allocation.result import Allocation
from losstrace.errors import LosstraceError
from losstrace.export.answer import Rows
from losstrace.export.losses import LossAnswer
from losstrace.export.statements import interval_sheet, statement_sheets
from losstrace.export.tables import Extract, Passes, Progress, TooLarge, check_size
from losstrace.support.spreadsheet import MOST_SHEET_COLUMNS, Row, Sheet
from losstrace.support.words import listed

LABEL_COLUMNS = ("element", "sum")


def workbook_extracts(answer: LossAnswer, table: str | None = None) -> list[Extract]:
    """What a workbook holds: one table or all, each with those of the answer's parties that it has.

    A period's tables take long to work out, so it has only the one asked for.
    """
    result, side, wanted = answer.result, answer.side, answer.parties
    if table is not None:
        return [Extract(result, table, wanted, side)]
    if not isinstance(result, Allocation):
        return []
    only = side if answer.is_one_sided else None
    tables = [(name, only) for name in result.tables if only is None or name in result.side(only).tables]
    if only is None and result.shares.sink is not None:
        tables += [(name, "sink") for name in result.tables if name in result.shares.sink.tables]
    if wanted is None:
        return [Extract(result, name, None, its_side) for name, its_side in tables]
    found = {key: [party for party in wanted if party in result.linear(*key).parties] for key in tables}
    known = set(answer.totals.index).union(*found.values())
    if unknown := [repr(party) for party in wanted if party not in known]:
        raise LosstraceError(f"Not a party here: {listed(unknown)}. The parties are {listed(result.totals.index)}.")
    return [Extract(result, name, some, its_side) for (name, its_side), some in found.items() if some]


def workbook_cells(answer: LossAnswer) -> int:
    """How many cells of tables the workbook has, found without computing any."""
    return sum(extract.cells for extract in workbook_extracts(answer))


def write_workbook(
    answer: LossAnswer,
    target: IO[bytes],
    table: str | None = None,
    *,
    extra: Rows = (),
    most_cells: int | None = None,
    progress: Progress | None = None,
    passes: Passes | None = None,
) -> None:
    """Any refusal of the request comes before the first byte. `extra` adds rows to the provenance.

    A period also has its statements, which take passes over it.
    """
    result, wanted, extracts = answer.result, answer.parties, workbook_extracts(answer, table)
    check_size(extracts, most_cells)
    for extract in extracts:
        if len(extract.parties) + len(LABEL_COLUMNS) > MOST_SHEET_COLUMNS:
            raise TooLarge(
                f"The {extract.name} table has {len(extract.parties):,} parties, and a workbook has only "
                f"{MOST_SHEET_COLUMNS:,} columns. Choose some parties, group them, or use CSV."
            )
        extract.prepare(passes)
    payers = replace(answer, parties=wanted and [party for party in wanted if party in answer.totals.index])
    terms = [
        ("Only these parties", listed(wanted or (), 100)),
        ("Only this side" if answer.is_one_sided else "Totals traced to this side, not charged", answer.side),
        ("Price of a MWh", "" if answer.price is None else f"{answer.price:.15g}"),
        ("Currency", "" if answer.costs is None else answer.currency),
    ]
    statements: list[Sheet] = []
    if isinstance(result, Allocation):
        flows = [_frame_sheet("Buses", result.point.buses), _frame_sheet("Branches", result.point.branches)]
    else:
        statements, flows = statement_sheets(result, lambda by: answer.statements(by, passes)), [interval_sheet(result)]
    sheets = [
        payers.totals_table().sheet("Totals"),
        *statements,
        *(sheet for extract in extracts for sheet in _table_sheets(extract, progress)),
        *flows,
        _frame_sheet("Devices", result.point.devices),
    ]
    answer.write_sheets(target, sheets, [*extra, *terms])


def _frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    return Sheet(name, ("id", *frame.columns), frame.itertuples(name=None))


def _table_sheets(extract: Extract, progress: Progress | None) -> Iterator[Sheet]:
    """One sheet for each of the two parts of the complex cells, elements down and parties across."""
    scale, units = extract.units

    def rows(part: str, told: Progress | None) -> Iterator[Row]:
        for place, block in extract.blocks(told):
            values = getattr(block, part) * scale[place, None]
            for element, cells in zip(extract.rows[place], values, strict=True):
                yield [element, cells.sum(), *cells.tolist()]

    title = extract.name if extract.side is None else f"{extract.name} {extract.side}"
    header = (*LABEL_COLUMNS, *extract.parties)
    # Each part is half of the work.
    halves = (
        (lambda cells: progress(cells // 2), lambda cells: progress(cells - cells // 2)) if progress else (None,) * 2
    )
    for part, unit, told in zip(("real", "imag"), units, halves, strict=True):
        yield Sheet(f"{title} {unit}", header, rows(part, told))
