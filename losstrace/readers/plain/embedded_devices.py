"""Loads, generators and shunts that are given as further columns of the sheets Buses or Lines."""

import re
from collections import Counter
from dataclasses import replace

from losstrace.readers.plain.choices import choice_of, choices_by_spelling
from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.plain.layout import Findings, SheetColumn, SheetLayout, unmerge
from losstrace.readers.plain.lenient_names import LENIENT
from losstrace.readers.plain.literal_names import FieldMatch
from losstrace.readers.plain.sheet_header import EMBEDDABLE
from losstrace.readers.plain.sheets import BUSES, GENERATORS, LOADS, SHUNTS
from losstrace.readers.tabular.cells import DASHES, Cell, quoted
from losstrace.readers.tabular.numbers import possible_values
from losstrace.readers.tabular.words import fold_accents
from losstrace.support.words import listed

# The columns that make a row an element, and those that may go with them.
_SIZES = {LOADS.title: ("p", "q", "s"), GENERATORS.title: ("p", "q"), SHUNTS.title: ("capacitor", "reactor")}
_FURTHER = {
    LOADS.title: ("pf", "tan_phi", "sense"),
    GENERATORS.title: ("control", "type", "vm", "va", "q_min", "q_max"),
    SHUNTS.title: (),
}
_GENERATED = re.compile(r"gen|\b[pq]_?g(?![a-z])|erzeug|einspeis|produc|gerac")
_CONTROLS = choices_by_spelling(GENERATORS["control"].choices)


def add_embedded_devices(layouts: dict[str, list[SheetLayout]], findings: Findings) -> None:
    """Looks for a kind of device in other sheets only if its own has no rows, so that none is counted twice."""
    for layout in layouts[GENERATORS.title]:
        _type_as_control(layout)
    for title, sheets in EMBEDDABLE.items():
        for sheet in sheets:
            if not any(layout.row_numbers for layout in layouts[sheet.title]):
                found = [embedded for host in layouts[title] if (embedded := _embedded_layout(sheet, host, findings))]
                layouts[sheet.title] = found or layouts[sheet.title]


def _control(cell: Cell | None) -> str | None:
    return choice_of(cell, _CONTROLS) if isinstance(cell, str) else None


def _type_as_control(layout: SheetLayout) -> None:
    """Takes a column Type for Control if it says "slack" or has a legend, and there is no column Control."""
    column = layout.column("type")
    if column and not layout.column("control") and ("slack" in map(_control, column.cells) or "=" in column.header):
        column.heading = FieldMatch(GENERATORS["control"], "")


def _embedded_headings(sheet: SheetFormat, host: SheetLayout) -> dict[int, FieldMatch]:
    headings = {}
    for index in sorted(host.unread):
        title = host.titles.get(index, "")
        found = LENIENT[sheet.title].find(title)
        if found is None or found.field.key not in _SIZES[sheet.title] + _FURTHER[sheet.title]:
            continue
        # A bare P is a load's.
        if sheet is not GENERATORS or found.field.key not in ("p", "q") or _GENERATED.search(fold_accents(title)):
            headings[index] = found
    return headings


def _is_empty_or_zero(cell: Cell | None) -> bool:
    return cell in (None, 0, *DASHES) or (isinstance(cell, str) and set(possible_values(cell).values()) == {0})


def _embedded_layout(sheet: SheetFormat, host: SheetLayout, findings: Findings) -> SheetLayout | None:
    """Takes the columns that belong to `sheet` out of the host's unread ones, and returns them as such a sheet."""
    keys = ("id", "name") if host.sheet is BUSES else ("to_bus",)
    places = [column for key in keys if (column := host.column(key))]
    headings = _embedded_headings(sheet, host)
    if not places or not headings:
        return None
    numbers = sorted({*host.row_numbers, *(number for index in headings for number in host.unread[index])})
    columns = {i: SheetColumn(host.titles[i], h, [host.unread[i].get(n) for n in numbers]) for i, h in headings.items()}
    unmerge(host.grid, numbers, columns)

    def shared(heading: FieldMatch, *sources: SheetColumn) -> SheetColumn:
        pairs = (pair for own in reversed(sources) for pair in zip(host.row_numbers, own.cells, strict=True))
        cells = {number: cell for number, cell in pairs if cell is not None}
        return SheetColumn(sources[0].header, heading, [cells.get(number) for number in numbers])

    embedded = replace(host, sheet=sheet, row_numbers=numbers, columns=list(columns.values()), unread={})
    embedded.columns.append(shared(FieldMatch(sheet["bus"], ""), *places))
    if labels := [column for key in ("name", "id") if (column := host.column(key))]:
        embedded.columns.append(shared(FieldMatch(sheet["comment"], ""), *labels))  # where a row may be called a total
    _type_as_control(embedded)
    if sheet is GENERATORS and not embedded.column("vm") and (start := host.column("vm")):
        embedded.columns.append(shared(FieldMatch(sheet["vm"], start.heading.unit), start))
    if sheet.missing({column.heading.field.key for column in embedded.columns}):
        return None

    sizes = [column.cells for column in embedded.columns if column.heading.field.key in _SIZES[sheet.title]]
    control = embedded.column("control")
    kept = [
        row
        for row in range(len(numbers))
        if not all(_is_empty_or_zero(cells[row]) for cells in sizes)
        or (control and control.cells[row] is not None and _control(control.cells[row]) != "PQ")
    ]
    embedded.row_numbers = [numbers[row] for row in kept]
    for column in embedded.columns:
        column.cells = [column.cells[row] for row in kept]
    for index in headings:
        del host.unread[index]
    _note_embedded(embedded, host, [column.header for column in columns.values()], findings)
    return embedded


def _note_embedded(embedded: SheetLayout, host: SheetLayout, headers: list[str], findings: Findings) -> None:
    where = "" if host.sheet is BUSES else ", each at its line's to bus"
    findings.notes.append(
        f"The {embedded.sheet.title.lower()} are read from {listed([quoted(h) for h in headers], most=8)} "
        f"of {host.place}{where}."
    )
    buses = embedded.column("bus")
    if buses and host.sheet is not BUSES:
        uses = Counter(buses.cells)
        if repeated := [row for row, bus in enumerate(buses.cells) if bus is not None and uses[bus] > 1]:
            findings.warn(
                f"Several lines that end at one bus each have a load, and all are counted: {embedded.rows(repeated)}. "
                "If these are flows or one load repeated, give the loads in a sheet Loads."
            )
