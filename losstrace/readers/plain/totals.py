"""Tells rows of totals and remarks from elements. A name alone never makes a total: a customer may be called Total."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from losstrace.readers.plain.element_table import ElementTable, is_given
from losstrace.readers.plain.layout import Findings
from losstrace.readers.tabular.cells import Cell, name_rows, quoted
from losstrace.readers.tabular.numbers import possible_values
from losstrace.readers.tabular.words import LONGEST_HEADER, spellings, word_set
from losstrace.support.arrays import Flags, Floats

ROUNDING = 0.005
NEARLY = 0.2
WORDS_IN_A_SENTENCE = 4

_SUMS = spellings(
    "",
    "total, totals, tot, subtotal, subtotals, grandtotal, sum, sums, σ, overall, altogether, summe, gesamt, "
    "gesamtsumme, gesamtlast, zwischensumme, teilsumme, insgesamt, somme, totaux, suma, totales, totale, totali, "
    "subtotale, somma, soma, totaal, subtotaal, som, summa, razem, celkem, toplam, итого, всего, сумма, 合计, 合計, "
    "总计, 小计, 小計",
)
_STATISTICS = spellings(
    "", "average, avg, mean, median, max, maximum, min, minimum, count, mittelwert, moyenne, promedio"
)
_FILLER_WORDS = spellings(
    "",
    "sub, sous, grand, general, of, all, the, for, at, in, load, loads, demand, generation, power, length, line, "
    "lines, bus, buses, feeder, zone, area, system, network, kw, mw, kva, km, last, lasten, abgang, de, des, la, "
    "charge, charges, carga, cargas",
)
_ANY_LABEL = re.compile("|".join(_SUMS | _STATISTICS))  # a quick first sieve
_ADDED = ("p", "q", "capacitor", "reactor", "length")
_FOOTNOTE = re.compile(r"[*†‡¹²³#]|\(?\w\)\s|\[\d\]|.*:$")


@lru_cache(maxsize=4096)
def _words(text: str) -> frozenset[str]:
    return frozenset(word_set(text[:LONGEST_HEADER].replace("∑", "σ")))


def _mentions_total(text: str) -> bool:
    return not _SUMS.isdisjoint(_words(text))


def _only_says_total(text: str, bus: str = "") -> bool:
    """Whether the text only labels a total, as "Total load" and "Subtotal feeder 2" do, but not "Total Refinery"."""
    rest = _words(text) - _FILLER_WORDS - _words(bus)
    named = {word for word in rest if len(word) > 1 and not word.isdigit()} | (rest & _SUMS)
    return bool(named) and named <= _SUMS | _STATISTICS


def _filled(table: ElementTable, row: int) -> list[object]:
    columns = (column for column in table.layout.columns if column.heading.field.key != "comment")
    return [cell for column in columns if (cell := column.cells[row]) is not None]


def _is_remark(table: ElementTable, row: int) -> bool:
    """Whether a row without a known bus is a footnote, or the heading of a group of rows."""
    first, *others = _filled(table, row) or [None]
    if table.layout.row_numbers[row] in table.layout.remark_rows:
        return True
    if not isinstance(first, str) or possible_values(first):
        return False
    worded = all(isinstance(cell, str) and not possible_values(cell) for cell in others)
    return not others or (worded and bool(_FOOTNOTE.match(first)))


def _record_skipped(table: ElementTable, rows: Iterable[int], findings: Findings) -> None:
    for row in rows:
        texts = [cell for cell in _filled(table, row) if isinstance(cell, str) and not possible_values(cell)]
        label = next(filter(_mentions_total, texts), texts[0] if texts else "")
        findings.skipped_rows.setdefault(table.place, {}).setdefault(table.layout.row_numbers[row], label)


def note_skipped_rows(findings: Findings) -> None:
    for place, labels in findings.skipped_rows.items():
        rows = [f"{number} ({quoted(label)})" if label else str(number) for number, label in sorted(labels.items())]
        findings.notes.append(f"Passed over as totals or remarks: {name_rows(place, rows, most=20)}.")


def skip_non_buses(table: ElementTable, ids: Iterable[str], connected: Flags, findings: Findings) -> None:
    """Skips totals and remarks among the buses. A row that something connects to is a bus, whatever its name."""
    skipped = np.zeros(table.size, dtype=bool)
    for row, own in enumerate(ids):
        if not connected[row]:
            reads_as_text = len(own.split()) >= WORDS_IN_A_SENTENCE or _FOOTNOTE.match(own) or not own
            signed = table.layout.row_numbers[row] in table.layout.remark_rows
            skipped[row] = _only_says_total(own) or signed or (bool(reads_as_text) and _is_remark(table, row))
    _record_skipped(table, np.flatnonzero(skipped), findings)
    table.skip(skipped)


@dataclass
class _Sum:
    """The column sums of some rows, and how many rows those are."""

    values: Floats | float = 0.0
    count: int = 0

    def add(self, values: Floats) -> None:
        self.values, self.count = self.values + np.nan_to_num(values), self.count + 1

    def gives(self, values: Floats, tolerance: float) -> bool:
        shown = is_given(values)
        close = abs(values - self.values) <= tolerance * abs(values)
        return bool(self.count and values[shown].any() and close[shown].all())


class _Suspect(NamedTuple):
    """A row that may be a total."""

    row: int
    labels: list[str]  # its cells that speak of a total
    summing: bool  # whether it has a formula that sums its own column
    values: Floats
    sums: tuple[_Sum, ...]  # that it may be the total of

    def terms(self, tolerance: float) -> int:
        """The largest number of other rows that add up to it, or 0."""
        return max((each.count for each in self.sums if each.gives(self.values, tolerance)), default=0)


def skip_totals(table: ElementTable, ends: dict[str, Flags], at_skipped_bus: Flags, findings: Findings) -> None:
    """Skips a sheet's totals and remarks. `ends` says, for each column of buses, which rows name a known one."""
    placed = np.all([*ends.values(), np.full(table.size, bool(ends))], axis=0)
    nowhere = ~np.any([*ends.values(), np.zeros(table.size, dtype=bool)], axis=0)
    labels = _total_labels(table, ends)
    summing = np.isin(table.layout.row_numbers, list(table.layout.grid.summing_rows))
    suspect = ~placed | summing
    suspect[list(labels)] = True
    if len(ends) > 1:  # nobody gives a total both its ends
        suspect &= ~placed
    suspect &= table.text("control") != "slack"
    if not suspect.any():
        return

    columns = table.columns_of(*_ADDED) or table.columns_of("s", "rating") or [np.full(table.size, np.nan)]
    amounts, buses = np.column_stack(columns), table.text("bus")
    following, everything = _sums_of_plain_rows(amounts, suspect)
    above, since_last = _Sum(), _Sum()
    at_bus: dict[str, _Sum] = defaultdict(_Sum)
    skipped = np.zeros(table.size, dtype=bool)
    for row, values in enumerate(amounts):
        if suspect[row]:
            sums = (above, since_last, at_bus[buses[row]], following[row], everything)
            candidate = _Suspect(row, labels.get(row, []), summing[row], values, sums)
            if placed[row]:
                beside = buses[row] in buses[max(row - 1, 0) : row] or buses[row] in buses[row + 1 : row + 2]
                skipped[row] = _is_total_at_bus(table, candidate, beside, findings)
            else:
                typed = [text for key, known in ends.items() if not known[row] and (text := table.text(key)[row])]
                skipped[row] = (
                    _is_total_without_bus(table, candidate, typed, findings)
                    or (nowhere[row] and _is_remark(table, row))
                    or at_skipped_bus[row]
                )
        if skipped[row]:
            since_last = _Sum()
        else:
            for each in (above, since_last, at_bus[buses[row]]):
                each.add(values)
    _record_skipped(table, np.flatnonzero(skipped), findings)
    table.skip(skipped)


def _total_labels(table: ElementTable, ends: dict[str, Flags]) -> dict[int, list[str]]:
    """By row, the cells that mention a total. The name of a known bus does not count."""
    layout = table.layout
    rows = {number: row for row, number in enumerate(layout.row_numbers)}
    cells: list[tuple[int | None, Cell | None]]
    cells = [(rows.get(number), cell) for column in layout.unread.values() for number, cell in column.items()]
    for column in layout.columns:
        key = column.heading.field.key
        if key in ends:
            cells += [(row, column.cells[row]) for row in np.flatnonzero(~ends[key]).tolist()]
        elif not column.heading.field.units:
            cells += enumerate(column.cells)
    texts = {cell for _, cell in cells if isinstance(cell, str)}
    likely = (text for text in texts if not text.isascii() or _ANY_LABEL.search(text[:LONGEST_HEADER].lower()))
    significant = {text for text in likely if _mentions_total(text) or _only_says_total(text)}
    labels = defaultdict(list)
    for row, cell in cells if significant else ():
        if row is not None and isinstance(cell, str) and cell in significant:
            labels[row].append(cell)
    return labels


def _sums_of_plain_rows(amounts: Floats, suspect: Flags) -> tuple[dict[int, _Sum], _Sum]:
    """The sum of the rows between each suspect row and the next, and the sum of all unsuspected rows."""
    starts, plain = np.flatnonzero(suspect).tolist(), np.nan_to_num(amounts)
    ends = [*starts[1:], len(amounts)]
    following = {a: _Sum(plain[a + 1 : b].sum(axis=0), b - a - 1) for a, b in zip(starts, ends, strict=True)}
    return following, _Sum(plain[~suspect].sum(axis=0), int((~suspect).sum()))


def _is_total_without_bus(table: ElementTable, suspect: _Suspect, unknown_buses: list[str], findings: Findings) -> bool:
    """Whether a row without a known bus is a total, rather than an element whose bus is misspelt."""
    row, labels, summing, *_ = suspect
    if any(bus not in labels and bus.strip("-–— ") and _words(bus) != {"all"} for bus in unknown_buses):
        return summing
    if summing or suspect.terms(ROUNDING) > (0 if labels else 1):
        return True
    if not any(map(_only_says_total, labels)):
        return False
    if any(map(_mentions_total, labels)) and any(values[row] > 0 for values in table.columns_of("p")):
        findings.warn(
            f"{table.places[row]} is passed over as a total, but the other rows do not add up to it. "
            "Check that none is missing."
        )
    return True


def _is_total_at_bus(table: ElementTable, suspect: _Suspect, beside_same_bus: bool, findings: Findings) -> bool:
    """Whether a row at a known bus is a total, rather than an element. A close call is reported either way."""
    row, labels, summing, *_ = suspect
    bus, place, noun = table.text("bus")[row], table.places[row], table.sheet.noun
    own_names = [name for key in ("id", "name") if (name := table.text(key)[row]) and not name.isdigit()]
    only_total = any(_mentions_total(label) and _only_says_total(label, bus) for label in labels)
    only_total &= all(_only_says_total(name, bus) for name in own_names)
    count = suspect.terms(ROUNDING)
    if summing or (only_total and count > (0 if beside_same_bus else 1)):
        if not (labels if summing else beside_same_bus and count > 1):
            findings.warn(
                f"{place} is passed over as a total of other rows. If it is a {noun} of its own, "
                f"{'type its values' if summing else 'give it another name'}."
            )
        return True
    if any(map(_mentions_total, labels)):
        if suspect.terms(NEARLY) > 1 or (only_total and any("subtotal" in _words(label) for label in labels)):
            findings.warn(f"{place} is read as a {noun}, but may be a total of other rows. If so, delete it.")
        elif only_total:
            findings.notes.append(f"Read as a {noun}, since it is no sum of other rows: {place} ({quoted(labels[0])}).")
    return False
