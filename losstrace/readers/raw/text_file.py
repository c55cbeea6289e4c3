"""The text of a RAW file into a case: its header, its version and its sections."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from losstrace.errors import refuse_problems
from losstrace.readers.exchange_formats import fortran_number
from losstrace.readers.limits import check_bus_count
from losstrace.readers.raw.case import Case
from losstrace.readers.raw.fields import columns_of, split
from losstrace.readers.raw.layouts import DEFAULTS, NOT_MODELLED, TITLES, VERSIONS, layout_of, sections_of
from losstrace.readers.raw.version_check import version_doubt

TITLE_LINES = 2
MAX_TABLE_FIELDS = 1000

_END = r"""(?:0|'0'|"0")(?:[\s,]*+(?:/|$|END\b)|\s++[^\d,'"]*+$)"""  # words may follow without a slash
_NO_RECORD = re.compile(rf"\s*+(?:(?P<end>{_END})|(?P<quit>Q[\s,]*+(?:/|$))|@!|/|$)", re.IGNORECASE)
_BUS_RECORD = re.compile(r"""\s*+\d++\s*+,\s*+['"][^,]*+,\s*+[\d.]++\s*+,\s*+[1-4]\s*+,""")
_WRITER = re.compile(r"(?:PSS\S{0,4}E[- ]|rawd)([23]\d)\b", re.IGNORECASE)
_TWO_BUSES = re.compile(r" *+\d++, *+\d++, *+0,")  # the usual start of a transformer, which need not be split
_FIRST_TEXT = re.compile(r"""[^'"]*+(?=['"])""")


class _Block(NamedTuple):
    """The records up to a line that holds only 0."""

    lines: list[str]
    places: list[str]
    end: str | None  # that line, or a Q; None where the file just stops


def text_case(name: str, text: str) -> Case:
    lines = text.rstrip().split("\n")
    first = next((at for at, line in enumerate(lines) if line.strip() and not line.lstrip().startswith("@!")), 0)
    place, case = f"line {first + 1}", Case(100.0)
    header = [*split(lines[first], 3), None, None, None]
    change, base, stated = (case.value(header[at], field, place) for at, field in enumerate(["ic", "sbase", "rev"]))
    if case.problems:
        refuse_problems(name, [f"{case.problems[0]} A RAW file starts like this: 0, 100.0, 33"])
    if not np.isnan(base):
        case.base_mva = base
    if change == 1:
        case.notes.append("The file is marked as a change to another case (IC is 1), and was read on its own.")

    start = first + 1
    while start <= first + TITLE_LINES and start < len(lines) and not _BUS_RECORD.match(lines[start]):
        start += 1
    blocks = list(_blocks(lines, start))
    has_settings = len(blocks) > 1 and not any(line.lstrip()[:1].isdigit() for line in blocks[0].lines)
    blocks = blocks[1:] if has_settings else blocks
    check_bus_count(name, len(blocks[0].lines))

    if not stated > 0:
        writer = _WRITER.search(lines[first])
        stated = int(writer[1]) if writer else _likely_version(blocks, has_settings)
        if not writer:
            case.notes.append(f"The file states no version. Its records are laid out as in version {stated}.")
    if not VERSIONS.start <= stated < VERSIONS.stop:
        known = f"only {VERSIONS[0]} to {VERSIONS[-1]} are read"
        refuse_problems(name, [f"{place}: the file is of version {stated:g}, and {known}. Save it as version 33."])
    _read_sections(case, blocks, int(stated), len(lines))
    return case


def _blocks(lines: list[str], start: int) -> Iterator[_Block]:
    records: list[str] = []
    places: list[str] = []
    for at, line in enumerate(lines[start:], start + 1):
        if not (special := _NO_RECORD.match(line)):
            records.append(line)
            places.append(f"line {at}")
        elif special.lastgroup:
            yield _Block(records, places, line)
            if special["quit"]:
                return
            records, places = [], []
    yield _Block(records, places, None)


def _likely_version(blocks: Sequence[_Block], has_settings: bool) -> int:
    """The version that the records' layout suggests. Those that it cannot tell apart agree in all that is read."""

    def first_record(version: int, section: str) -> str:
        at = sections_of(version).index(section)
        return blocks[at].lines[0] if at < len(blocks) and blocks[at].lines else ""

    def fields_before_text(record: str) -> int:
        before = _FIRST_TEXT.match(record)
        return len(split(before[0], 20)) if before else 0

    if has_settings:  # version 35 has a generator's node, mostly 0, where 34 has its MVA base
        generator = split(first_record(34, "generator"), 15)[8:]
        return 35 if len(generator) == 7 and generator[6] not in ("0", "1") else 34
    if fields_before_text(first_record(30, "bus")) > 1:  # the name came last
        return 23
    # Up to version 30, a bus has its shunt where later ones have its area, a whole number from 1.
    areas = [fields[4] or "" for line in blocks[0].lines[:100] if len(fields := split(line, 5, {1})) == 5]
    if not all(area.isdigit() and area.strip("0") for area in areas if area):
        return 29 if fields_before_text(first_record(30, "swshunt")) == 5 else 30
    return 31 if fields_before_text(first_record(31, "swshunt")) == 6 else 33


def _read_sections(case: Case, blocks: list[_Block], version: int, last_line: int) -> None:
    sections = sections_of(version)
    if blocks[-1].end is None and len(blocks) <= sections.index("swshunt") + 1:
        stop = f"the {TITLES[sections[len(blocks) - 1]]} data"
        if blocks[-1].lines or len(blocks) <= sections.index("transformer") + 1:
            case.problems.append(f"line {last_line}: the file stops in {stop}, and not with Q. Is it cut short?")
            return
        case.notes.append(f"The file stops before {stop}, and not with Q. It may be cut short.")

    remaining = iter(blocks)
    for section, block in zip(sections, remaining, strict=False):
        if not block.lines:
            continue
        case.doubt = case.doubt or version_doubt(section, version, block.lines[0], block.places[0], block.end or "")
        if section in NOT_MODELLED:
            case.leave_out(section)
            # A GNE device's own lines may hold only 0.
            while section == "gne" and block.end and block.end.strip() == "0" and "/" in (blocks[0].end or ""):
                block = next(remaining, _Block([], [], None))
        elif section == "impcor":
            _read_corrections(case, block, version)
        elif section in DEFAULTS:
            _read_records(case, section, block, version)
    if version >= 34:
        _read_substations(case, list(remaining), version)


def _read_records(case: Case, section: str, block: _Block, version: int) -> None:
    layout = layout_of(section, version)
    sizes = _transformer_sizes(block.lines) if section == "transformer" else None
    if sizes is None:
        sizes = np.full(-(-len(block.lines) // len(layout)), len(layout))
    starts = np.cumsum(sizes) - sizes
    lines, places = np.array(block.lines, dtype=object), np.array(block.places, dtype=object)
    if sizes.sum() > len(lines):
        case.problems.append(
            f"{places[starts[-1]]}: this {TITLES[section]} record needs {sizes[-1]} lines, and has only "
            f"{len(lines) - starts[-1]}. A line is missing from it, or from one before it."
        )
        return
    columns = {}
    for line, fields in enumerate(layout):
        at = starts[sizes > line] + line
        found = columns_of(case, lines[at].tolist(), places[at].tolist(), fields, DEFAULTS[section])
        for name, values in found.items():
            columns[name] = np.full(len(starts), np.nan, dtype=values.dtype)
            columns[name][sizes > line] = values
    case.add(section, columns, places[starts])


def _transformer_sizes(lines: Sequence[str]) -> np.ndarray:
    """The number of lines of each transformer record: four, or five with a third winding."""
    sizes, at = [], 0
    while at < len(lines):
        has_third = not _TWO_BUSES.match(lines[at]) and any(
            fortran_number(word or "") for word in split(lines[at], 3)[2:]
        )
        sizes.append(5 if has_third else 4)
        at += sizes[-1]
    return np.array(sizes)


def _read_corrections(case: Case, block: _Block, version: int) -> None:
    """Reads impedance correction tables. From version 34 their factors are complex, and zeros end a table."""
    names = ["tap", "refact", "imfact"][: 3 if version >= 34 else 2]
    points: list[list[float]] = []
    places: list[str] = []
    table, goes_on = np.nan, False
    for line, place in zip(block.lines, block.places, strict=True):
        words = split(line, MAX_TABLE_FIELDS)
        if not (goes_on and len(words) % 3 == 0):
            table, words = case.value(words[0], "itable", place), words[1:]
        values = [case.value(word, names[at % len(names)], place) for at, word in enumerate(words)]
        own = [values[at : at + len(names)] for at in range(0, len(values) - len(names) + 1, len(names))]
        goes_on = version >= 34 and all(map(any, own))
        points += [[table, *point] for point in own]
        places += [place] * len(own)
    case.add("impcor", dict(zip(["itable", *names], zip(*points, strict=True), strict=False)), places)


def _read_substations(case: Case, blocks: list[_Block], version: int) -> None:
    """Reads substations, each of three blocks: its own record with its nodes, its switches, and its terminals."""
    gathered = {section: _Block([], [], None) for section in ("subnode", "subswd", "subterm")}
    owners: dict[str, list[int]] = {section: [] for section in gathered}
    for at in range(0, len(blocks) - 2, 3):
        if not blocks[at].lines:
            break
        for section, block, skip in zip(gathered, blocks[at : at + 3], (1, 0, 0), strict=True):
            gathered[section].lines.extend(block.lines[skip:])
            gathered[section].places.extend(block.places[skip:])
            owners[section] += [at] * len(block.lines[skip:])
    for section, (lines, places, _) in gathered.items():
        if section == "subterm":
            columns = _terminal_columns(case, lines, places)
        else:
            columns = columns_of(case, lines, places, layout_of(section, version)[0], DEFAULTS[section])
        case.add(section, {**columns, "isub": owners[section]}, places)


def _terminal_columns(case: Case, lines: list[str], places: list[str]) -> dict[str, np.ndarray]:
    """The fields of terminal records. A terminal's type says how many other buses come before its id."""
    rows = []
    for line, place in zip(lines, places, strict=True):
        words = split(line, 6) + [None] * 6
        (bus, node, kind), rest = words[:3], words[3:]
        others = {"B": 1, "2": 1, "3": 2}.get((kind or "").strip().upper(), 0)
        numbers = zip([bus, node, *rest[:others], None, None], ["ibus", "inode", "jbus", "kbus"], strict=False)
        rows.append(
            {name: case.value(word, name, place) for word, name in numbers} | {"type": kind, "eqid": rest[others]}
        )
    return {name: np.array([row[name] for row in rows], dtype=object) for name in (rows[0] if rows else ())}
