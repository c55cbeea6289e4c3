"""Reports the columns that are not read: by a refusal, by a warning if they may change the answer, or by a note."""

from collections.abc import Iterable, Sequence

from losstrace.readers.plain.choices import choice_of, choices_by_spelling
from losstrace.readers.plain.fields import YES_NO, SheetField
from losstrace.readers.plain.free_text import has_state_column, says_off, says_tie
from losstrace.readers.plain.layout import HOW_TO_IGNORE, Findings, SheetLayout
from losstrace.readers.plain.lenient_names import LENIENT
from losstrace.readers.plain.literal_names import LITERAL
from losstrace.readers.plain.sheet_header import MAX_COLUMNS
from losstrace.readers.plain.sheets import BUSES, CAVEATS, GENERATORS, LINES, LOADS, SETTINGS, SHUNTS
from losstrace.readers.tabular.cells import Cell, quoted
from losstrace.readers.tabular.headings import base_units_in
from losstrace.readers.tabular.units import parse_unit
from losstrace.readers.tabular.words import spellings, word_set
from losstrace.support.words import listed

_YES_NO = choices_by_spelling(YES_NO)
_SIGNIFICANT_WORDS = spellings(
    "",
    "status, open, closed, tie, switch, switched, breaker, outage, scaling, scale, multiplier, coincidence, "
    "diversity, simultaneity, gleichzeitigkeit, gleichzeitigkeitsfaktor, foisonnement, simultaneidad, utilisation, "
    "utilization, quantity, qty, anzahl, parallel, circuits, phases, tap, taps, cos, tan, tg, pf, leading, lagging, "
    "bs, gs, xc",
)
_SIGNIFICANT_FOR_POWERS = spellings("", "factor, ks, kd, ku, loading, phi, φ, direction")
# These matter only if a cell is a number other than 1, and the header has no other words than "no of".
_COUNTS = spellings("", "count, units, runs, ckts, cables, conductors, bundle, sets")
_BESIDE_COUNTS = spellings("", "no, nr, number, of, per, phase")
_CASES = spellings("", "year, scenario, case, season, month, day, date, time, hour, period, variant, jahr, szenario")
_LIMIT_OR_RESULT_WORDS = spellings(
    "",
    "rated, rating, installed, capacity, contract, contracted, agreed, limit, min, max, loss, losses, flow, result, "
    "fault, short, sk, ssc, base",
)
_HARMLESS_FACTORS = spellings("", "loss, emission, emissions, co2, cost, price")
_HARMLESS_KEYS = ("id", "name", "comment", "type", "zone", "area", "fuel", "rating", "kind", "va", "x", "y")


def check_columns(layout: SheetLayout, findings: Findings) -> None:
    if not layout.row_numbers:
        return
    earlier, place = len(findings.problems), f"{layout.place}, row {layout.header_row}"
    meant = _check_unread(layout, place, findings)
    for either in layout.sheet.missing({each.key for each in meant}):
        findings.problems.append(f"{place}: there is no column {_options(either)}.")
    seen: dict[tuple[str, str], str] = {}
    for column in layout.columns:
        key = (column.heading.field.key, column.heading.unit)
        if key in seen and key[0] != "comment":
            findings.problems.append(
                f"{place}: the columns {quoted(seen[key])} and {quoted(column.header)} mean the same. Keep one."
            )
        seen[key] = column.header
    layout.faulty |= len(findings.problems) > earlier
    if layout.sheet is not CAVEATS:
        _note_surprises(layout, findings)


def _options(fields: Sequence[SheetField]) -> str:
    return listed([header for each in fields for header in each.headers], most=8, last="or")


def _check_unread(layout: SheetLayout, place: str, findings: Findings) -> list[SheetField]:
    """Reports each unread column. Returns the fields that the sheet has, or seems meant to have."""
    headings = LITERAL[layout.sheet.title]
    present = [column.heading.field for column in layout.columns]
    meant = list(present)
    skipped: list[str] = []
    significant: list[str] = []
    for index in sorted(layout.unread)[:MAX_COLUMNS]:
        title, cells = layout.titles.get(index), layout.unread[index]
        if layout.remark_rows.issuperset(cells) and title is None:
            continue  # a remark with commas in it
        if title is None and layout.delimiter and index > max(layout.titles):
            findings.problems.append(
                f"{layout.place}, row {min(cells)} has a value in column {index + 1}, which has no header. "
                f"Give it one, or look for a stray {layout.delimiter!r} before it."
            )
        elif title is None:
            (significant if _holds_off(cells.values()) else skipped).append(f"number {index + 1} (no header)")
        elif title.startswith("#"):
            skipped.append(quoted(title))
        elif fields := headings.without_unit(title):
            meant += fields
            findings.problems.append(
                f"{place}: the column {quoted(title)} has no unit that fits. Write {_options(fields)}. {HOW_TO_IGNORE}"
            )
        elif not LENIENT[layout.sheet.title].find(title) and (fields := headings.resembling(title, present)):
            meant += fields
            findings.problems.append(
                f"{place}: the column {quoted(title)} is unknown. Is it {_options(fields)}? {HOW_TO_IGNORE}"
            )
        else:
            matters = _may_matter(layout, title, present) or _cells_matter(layout, title, cells)
            (significant if matters else skipped).append(quoted(title))
    if significant:
        noun, verb = ("columns", "are") if len(significant) > 1 else ("column", "is")
        findings.warn(
            f"The {noun} {listed(significant, most=20)} of {layout.place} {verb} not read, "
            "but may change the answer. Name a column as in the template to have it read, or start its name with # "
            "to set it aside."
        )
    if skipped:
        findings.notes.append(f"Columns of {layout.place} that are not read: {listed(skipped, most=20)}.")
    return meant


def _holds_off(cells: Iterable[Cell]) -> bool:
    return any(map(says_off, set(cells)))


def _cells_matter(layout: SheetLayout, title: str, cells: dict[int, Cell]) -> bool:
    """Whether an unread column's cells look like states, units or counts, or tell apart cases of one bus."""
    values, words = set(cells.values()), word_set(title)
    if _holds_off(values):
        return True
    if layout.sheet in (BUSES, SETTINGS, CAVEATS):
        return False
    states = {choice_of(f"{value:g}" if isinstance(value, float) else str(value), _YES_NO) for value in values}
    if not has_state_column(layout) and (states == {"yes", "no"} or any(map(says_tie, values))):
        return True
    if words in ({"unit"}, {"units"}) and any(isinstance(value, str) and parse_unit(value) for value in values):
        return True
    if words & _COUNTS and words <= _COUNTS | _BESIDE_COUNTS:
        return any(str(value).removesuffix(".0").isdigit() and value not in (1.0, "1") for value in values)
    if layout.sheet in (LOADS, GENERATORS) and words <= _CASES and (buses := layout.column("bus")):
        pairs = {(bus, cells[row]) for bus, row in zip(buses.cells, layout.row_numbers, strict=True) if row in cells}
        return len(pairs) >= 2 * len({bus for bus, _ in pairs}) > 0
    return False


def is_power(title: str) -> bool:
    """Whether the title is that of a power, and not of a limit or a result."""
    return not base_units_in(title).isdisjoint(("MW", "Mvar", "MVA")) and _LIMIT_OR_RESULT_WORDS.isdisjoint(
        word_set(title)
    )


def _may_matter(layout: SheetLayout, title: str, present: list[SheetField]) -> bool:
    if layout.sheet is SETTINGS:
        return False
    named = LENIENT[layout.sheet.title].fields_named(title)
    words = word_set(title)
    if layout.sheet in (BUSES, LINES, LOADS, SHUNTS) and is_power(title) and all(f.key != "rating" for f in named):
        return True
    if named:
        idle = [key for key in _HARMLESS_KEYS if key != "x" or layout.sheet is BUSES]
        return any(each not in present and each.key not in idle for each in named)
    if layout.sheet in (LOADS, GENERATORS) and words & _SIGNIFICANT_FOR_POWERS and not words & _HARMLESS_FACTORS:
        return True
    return not _SIGNIFICANT_WORDS.isdisjoint(words)


def _note_surprises(layout: SheetLayout, findings: Findings) -> None:
    """Notes the hidden or struck-through rows that are read all the same, and the remarks that are ignored."""
    grid = layout.grid

    def among(numbers: set[int]) -> list[int]:
        return [row for row, number in enumerate(layout.row_numbers) if number in numbers] if numbers else []

    if grid.hidden:
        findings.notes.append(f"Read, although hidden: {layout.place}.")
    if hidden := among(grid.hidden_rows):
        findings.notes.append(f"Read, although hidden: {layout.rows(hidden)}.")
    if struck := among(grid.struck_rows):
        findings.warn(f"Read, although struck through: {layout.rows(struck)}. Delete a row to leave it out.")
    for column in layout.columns:
        field = column.heading.field
        if field.units and column.heading.remark:
            findings.notes.append(
                f"The column {quoted(column.header)} of {layout.place} is read as {field.header(column.heading.unit)}, "
                "with its values as they stand."
            )
