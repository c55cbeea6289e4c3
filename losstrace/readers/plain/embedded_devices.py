"""Columns that stand for something else than their place says: loads in the table of buses or of lines, and so on."""

import re
from collections import Counter
from dataclasses import replace

from losstrace.readers.plain.choices import meaning, meanings_of
from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.plain.layout import Column, Findings, Layout, unmerge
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
_CONTROLS = meanings_of(GENERATORS["control"].choices)


def add_guests(layouts: dict[str, list[Layout]], findings: Findings) -> None:
    """Only a kind without rows of its own is looked for elsewhere, or it might be counted twice."""
    for layout in layouts[GENERATORS.title]:
        _type_as_control(layout)
    for title, guests in EMBEDDABLE.items():
        for sheet in guests:
            if not any(layout.row_numbers for layout in layouts[sheet.title]):
                found = [guest for host in layouts[title] if (guest := _guest(sheet, host, findings))]
                layouts[sheet.title] = found or layouts[sheet.title]


def _control(cell: Cell | None) -> str | None:
    return meaning(cell, _CONTROLS) if isinstance(cell, str) else None


def _type_as_control(layout: Layout) -> None:
    column = layout.column("type")
    if column and not layout.column("control") and ("slack" in map(_control, column.cells) or "=" in column.header):
        column.heading = FieldMatch(GENERATORS["control"], "")


def _guest_headings(sheet: SheetFormat, host: Layout) -> dict[int, FieldMatch]:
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


def _is_nothing(cell: Cell | None) -> bool:
    return cell in (None, 0, *DASHES) or (isinstance(cell, str) and set(possible_values(cell).values()) == {0})


def _guest(sheet: SheetFormat, host: Layout, findings: Findings) -> Layout | None:
    """The host's unread columns that are this sheet's, as such a sheet."""
    keys = ("id", "name") if host.sheet is BUSES else ("to_bus",)
    places = [column for key in keys if (column := host.column(key))]
    headings = _guest_headings(sheet, host)
    if not places or not headings:
        return None
    numbers = sorted({*host.row_numbers, *(number for index in headings for number in host.unread[index])})
    columns = {i: Column(host.titles[i], h, [host.unread[i].get(n) for n in numbers]) for i, h in headings.items()}
    unmerge(host.grid, numbers, columns)

    def shared(heading: FieldMatch, *sources: Column) -> Column:
        pairs = (pair for own in reversed(sources) for pair in zip(host.row_numbers, own.cells, strict=True))
        cells = {number: cell for number, cell in pairs if cell is not None}
        return Column(sources[0].header, heading, [cells.get(number) for number in numbers])

    guest = replace(host, sheet=sheet, row_numbers=numbers, columns=list(columns.values()), unread={})
    guest.columns.append(shared(FieldMatch(sheet["bus"], ""), *places))
    if labels := [column for key in ("name", "id") if (column := host.column(key))]:
        guest.columns.append(shared(FieldMatch(sheet["comment"], ""), *labels))  # where a row may be called a total
    _type_as_control(guest)
    if sheet is GENERATORS and not guest.column("vm") and (start := host.column("vm")):
        guest.columns.append(shared(FieldMatch(sheet["vm"], start.heading.unit), start))
    if sheet.missing({column.heading.field.key for column in guest.columns}):
        return None

    sizes = [column.cells for column in guest.columns if column.heading.field.key in _SIZES[sheet.title]]
    control = guest.column("control")
    kept = [
        row
        for row in range(len(numbers))
        if not all(_is_nothing(cells[row]) for cells in sizes)
        or (control and control.cells[row] is not None and _control(control.cells[row]) != "PQ")
    ]
    guest.row_numbers = [numbers[row] for row in kept]
    for column in guest.columns:
        column.cells = [column.cells[row] for row in kept]
    for index in headings:
        del host.unread[index]
    _tell(guest, host, [column.header for column in columns.values()], findings)
    return guest


def _tell(guest: Layout, host: Layout, headers: list[str], findings: Findings) -> None:
    where = "" if host.sheet is BUSES else ", each at its line's to bus"
    findings.notes.append(
        f"The {guest.sheet.title.lower()} are read from {listed([quoted(h) for h in headers], most=8)} "
        f"of {host.place}{where}."
    )
    buses = guest.column("bus")
    if buses and host.sheet is not BUSES:
        uses = Counter(buses.cells)
        if repeated := [row for row, bus in enumerate(buses.cells) if bus is not None and uses[bus] > 1]:
            findings.warn(
                f"Several lines that end at one bus each have a load, and all are counted: {guest.rows(repeated)}. "
                "If these are flows or one load repeated, give the loads in a sheet Loads."
            )
