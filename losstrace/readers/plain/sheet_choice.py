"""Finds which sheet is which. Several may be of one kind, as long as they are not versions of one table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from losstrace.readers.plain.embedded_devices import add_embedded_devices
from losstrace.readers.plain.fields import SheetFormat
from losstrace.readers.plain.layout import HOW_TO_IGNORE, Findings, SheetLayout, empty_layout, read_layout, top_rows
from losstrace.readers.plain.lenient_names import LENIENT, sheet_by_synonym
from losstrace.readers.plain.literal_names import LITERAL, sheet_by_name, sheet_resembling
from losstrace.readers.plain.rate_columns import take_rate_columns
from losstrace.readers.plain.sheet_header import Strictness, sheet_header, titles_of
from losstrace.readers.plain.sheets import BUSES, CAVEATS, HELP_SHEET, LOADS, SETTINGS, SHEETS
from losstrace.readers.plain.unread_columns import check_columns, is_power
from losstrace.readers.tabular.cells import Grid, Row
from losstrace.readers.tabular.words import by_word, compact, spellings, word_set
from losstrace.support.words import listed

ROWS_GLANCED_AT = 5
SYNONYM_LOOSENESS = 3  # looser than any match of `sheet_by_name`

_VERSION_WORDS = spellings(
    "",
    "old, new, copy, backup, bak, draft, previous, original, planned, proposed, future, removed, deleted, option, "
    "variant, scenario, alternative, candidate, example, test, result, results, alt, neu, kopie, geplant, ancien, "
    "copie, copia",
)
_BUILDS = by_word(overhead="overhead ohl freileitungen", cable="cable cables underground kabel")


@dataclass(eq=False)
class _Candidate:
    grid: Grid
    top: list[Row]
    sheet: SheetFormat | None
    looseness: int


def sheet_layouts(grids: Sequence[Grid], findings: Findings) -> dict[str, list[SheetLayout]]:
    """The sheets of each kind by its title, the main one first. A kind that the file lacks gets an empty sheet."""
    waiting = [_candidate(grid, findings.strictness) for grid in grids if not _is_help(grid)]
    layouts: dict[str, list[SheetLayout]] = {}
    for sheet in SHEETS:
        rivals = sorted((each for each in waiting if each.sheet is sheet), key=lambda each: each.looseness)
        if rivals:
            layouts[sheet.title], used = _of_one_kind(sheet, rivals, findings)
            waiting = [each for each in waiting if each not in used]
    for each in waiting:
        _report_unread_sheet(each, layouts, findings)
    if BUSES.title not in layouts:
        found = listed([grid.place for grid in grids]) or "nothing"
        findings.problems.append(
            f"there is no sheet Buses or file buses.csv; found {found}. Give all of a network's tables "
            "together, named as in the template."
        )
    layouts = {sheet.title: layouts.get(sheet.title) or [empty_layout(sheet)] for sheet in SHEETS}
    if findings.strictness is not Strictness.LITERAL:
        add_embedded_devices(layouts, findings)
    for same in layouts.values():
        for layout in same:
            take_rate_columns(layout)
            check_columns(layout, findings)
    return layouts


def _is_help(grid: Grid) -> bool:
    return compact(grid.name).endswith(compact(HELP_SHEET))


def _candidate(grid: Grid, strictness: Strictness) -> _Candidate:
    top = top_rows(grid, strictness)
    if named := sheet_by_name(grid.name):
        return _Candidate(grid, top, *named)
    sheet = None if strictness is Strictness.LITERAL else sheet_by_synonym(grid.name)
    fits = sheet is not None and _fits(sheet, top, strictness) and _VERSION_WORDS.isdisjoint(word_set(grid.name))
    return _Candidate(grid, top, sheet if fits else None, SYNONYM_LOOSENESS)


def _fits(sheet: SheetFormat, top: list[Row], strictness: Strictness, *more_keys: str) -> bool:
    header = sheet_header(sheet, top, strictness)
    keys = header.keys if header else set()
    if "type" in keys:  # it may hold the control
        keys.add("control")
    return not sheet.missing(keys) and keys.issuperset(more_keys)


def _of_one_kind(
    sheet: SheetFormat, rivals: list[_Candidate], findings: Findings
) -> tuple[list[SheetLayout], list[_Candidate]]:
    """The layouts of the rivals that are read as this kind, and the rivals that need no further report."""
    main, *others = rivals
    layouts, used = [read_layout(sheet, main.grid, main.top, findings)], [main]
    may_join = findings.strictness is not Strictness.LITERAL and sheet not in (SETTINGS, CAVEATS)
    # Whether elements are called by their names depends on whether all buses are numbered.
    may_join &= sheet is not BUSES or findings.strictness is Strictness.LENIENT
    equals = [main]
    for other in others:
        is_version = not _VERSION_WORDS.isdisjoint(word_set(main.grid.name) ^ word_set(other.grid.name))
        needed = ["kv"] if sheet is BUSES else []  # any list has a column Name
        if may_join and not is_version and _fits(sheet, other.top, findings.strictness, *needed):
            trial = replace(findings, problems=[], notes=[])
            layout = read_layout(sheet, other.grid, other.top, trial)
            if _is_distinct(layout, layouts, trial):
                findings.problems += trial.problems
                findings.notes += trial.notes
                findings.other_ids |= sheet is BUSES
                layouts.append(layout)
                used.append(other)
                continue
        if other.looseness == main.looseness:
            equals.append(other)
    if len(equals) > 1:
        places = listed([each.grid.place for each in equals])
        findings.problems.append(f"{places} could each be {sheet.title}. Merge them, or keep one.")
    if len(layouts) > 1:
        findings.notes.append(f"Read together as {sheet.title}: {listed([each.place for each in layouts], most=20)}.")
    return layouts, used + equals


def _locations(layout: SheetLayout) -> set[frozenset[str]]:
    """The places of the sheet's elements, each as a set of one bus or two."""
    columns = [column for key in ("bus", "from_bus", "to_bus") if (column := layout.column(key))]
    if layout.sheet is BUSES:
        columns = [column for key in ("id", "name") if (column := layout.column(key))][:1]
    rows = (row for row in zip(*(column.cells for column in columns), strict=True) if None not in row)
    return {frozenset(str(cell).casefold().removesuffix(".0") for cell in row) for row in rows}


def _is_distinct(layout: SheetLayout, earlier: list[SheetLayout], findings: Findings) -> bool:
    """Whether the sheet adds to the earlier ones. One that mostly repeats another's places is a version of it."""
    own = _locations(layout)
    for other in earlier:
        theirs = _locations(other)
        if shared := own & theirs:
            builds = [{_BUILDS.get(word) for word in word_set(each.place)} - {None} for each in (layout, other)]
            is_other_build = all(builds) and builds[0].isdisjoint(builds[1])  # a cable may run beside an overhead line
            if 2 * len(shared) > min(len(own), len(theirs)) and not is_other_build:
                return False
            places = listed(sorted("-".join(sorted(ends)) for ends in shared))
            findings.warn(f"Both {other.place} and {layout.place} have a {layout.sheet.noun} at {places}. All count.")
    return True


def _report_unread_sheet(each: _Candidate, chosen: dict[str, list[SheetLayout]], findings: Findings) -> None:
    """Notes a sheet that is not read, or warns or refuses if it looks like a part of the network."""
    grid, top = each.grid, each.top
    if not top:
        return
    if not grid.name.startswith("#"):
        misspelt = sheet_resembling(grid.name)
        alike = [misspelt.title] if misspelt and misspelt.title not in chosen else _resembled_sheets(top, lenient=False)
        if alike:
            findings.problems.append(
                f"{grid.place} would not be read, but looks like {listed(alike, last='or')}. Rename it, or move its "
                f"rows there. {HOW_TO_IGNORE}"
            )
            return
        if alike := _resembled_sheets(top[:ROWS_GLANCED_AT], lenient=True):
            findings.warn(
                f"{grid.place} is not read, but looks like {listed(alike, last='or')}. Rename it, or move its rows "
                f"there. {HOW_TO_IGNORE}"
            )
            return
        if any(map(_has_powers_at_buses, top[:ROWS_GLANCED_AT])):
            findings.warn(
                f"{grid.place} is not read, but has powers at buses. If they are part of the network, move them to "
                f"Loads, Generators or Shunts. {HOW_TO_IGNORE}"
            )
            return
    findings.notes.append(f"Not read, being none of the network's tables: {grid.place}.")


def _has_powers_at_buses(row: Row) -> bool:
    texts = titles_of(row).values()
    at_buses = any((found := LENIENT[LOADS.title].find(text)) and found.field.key == "bus" for text in texts)
    return at_buses and any(map(is_power, texts))


def _resembled_sheets(rows: list[Row], lenient: bool) -> list[str]:
    """The kinds of sheet that one of the rows would be the best header of. Not Buses: any list has a column Name."""
    fitting = []
    for row in rows:
        texts = titles_of(row).values()
        for sheet in SHEETS:
            find = LENIENT[sheet.title].find if lenient else LITERAL[sheet.title].find
            keys = {found.field.key for text in texts if (found := find(text))}
            if sheet is not BUSES and not sheet.missing(keys):
                fitting.append((len(keys), sheet.title))
    return list(dict.fromkeys(title for size, title in fitting if size == max(fitting)[0]))
