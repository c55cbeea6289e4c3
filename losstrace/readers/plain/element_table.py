"""One sheet's columns as text, choices and numbers, with each fault reported at its row."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import isfinite, isnan, nan

import numpy as np
from numpy.typing import NDArray

from losstrace.readers.plain.choices import read_choices, split_lead_lag
from losstrace.readers.plain.layout import Findings, SheetColumn, SheetLayout
from losstrace.readers.tabular.cells import DASHES, Cell, Percentage, Unreadable, cell_text, quoted
from losstrace.readers.tabular.numbers import NumberStyle, may_be_thousands, parse_number, possible_values
from losstrace.readers.tabular.units import UNITS, parse_unit
from losstrace.support.arrays import Flags, Floats
from losstrace.support.spreadsheet import original_text

# Two columns may give one quantity, such as ohms beside ohms per km, if they differ only by rounding.
AGREEMENT = 0.01

_MAY_BE_INFINITE = ("q_min", "q_max", "rating")
_MAY_HAVE_SENSE = ("pf", "tan_phi", "q")
_OFTEN_THOUSANDS = ("kW", "W", "kvar", "var", "kVA", "VA", "m", "ft", "yd", "V", "A")
_SELDOM_THOUSANDS = ("MW", "Mvar", "MVA")
_NUMBER_AND_UNIT = re.compile(r"([-+−\d.,' ]{0,30}\d)\s*([^\W\d].{0,20})")


def number_style_of(layout: SheetLayout) -> NumberStyle:
    numeric = (column for column in layout.columns if column.heading.field.units)
    return NumberStyle.of({cell for column in numeric for cell in column.cells if isinstance(cell, str)})


def is_given(values: Floats) -> Flags:
    return ~np.isnan(values)


def fill_nan(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)


class ElementTable:
    """A sheet's rows as elements, read by field. Empty cells are "" or NaN. A row reports only its first fault."""

    def __init__(self, layout: SheetLayout, style: NumberStyle, findings: Findings) -> None:
        self.sheet, self.place, self.size = layout.sheet, layout.place, len(layout.row_numbers)
        self.faulty = np.zeros(self.size, dtype=bool)
        self.skipped = np.zeros(self.size, dtype=bool)  # totals and remarks
        self.layout, self._style, self._findings = layout, style, findings
        self._senses = [""] * self.size  # "lagging" after a number, or in its header
        self._faults: list[tuple[int, str]] = []
        self._texts: dict[str, list[str]] = {}
        self._numbers: dict[tuple[str, str], list[tuple[str, Floats]]] = {}
        for column in layout.columns:
            field = column.heading.field
            if field.units:
                same = self._numbers.setdefault((field.key, UNITS[column.heading.unit][0]), [])
                same.append((column.header, self._read_numbers(column)))
            elif field.key != "comment":
                self._texts[field.key] = self._read_texts(column)
        self._silenced = self.faulty.copy()
        if any(self._senses):
            own = self.text("sense")
            self._texts["sense"] = [mine or other for mine, other in zip(own, self._senses, strict=True)]
        self.silence(np.full(self.size, layout.faulty))

    @cached_property
    def places(self) -> list[str]:
        return [f"{self.place}, row {row}" for row in self.layout.row_numbers]

    def has(self, *keys: str) -> bool:
        return any(column.heading.field.key in keys for column in self.layout.columns)

    def text(self, key: str) -> NDArray[np.object_]:
        return np.array(self._texts.get(key, [""] * self.size), dtype=object)

    def labels(self, key: str) -> list[str]:
        """Texts by which rows are grouped, normalised so that equal accents compare equal."""
        return [unicodedata.normalize("NFC", text) for text in self.text(key)]

    def yes(self, key: str, default: bool) -> Flags:
        return self.text(key) != "no" if default else self.text(key) == "yes"

    def switched_on(self, key: str) -> Flags:
        """The rows that are on according to both the column `key` and the column Out of service."""
        off = self.yes("out_of_service", default=False)
        if (both := off & self.yes(key, default=False) & ~self.skipped).any():
            self._findings.notes.append(
                f"Taken as open or out of service, although {self.sheet[key].title} says otherwise: "
                f"{self.layout.rows(np.flatnonzero(both))}."
            )
        return self.yes(key, default=True) & ~off

    def columns_of(self, *keys: str) -> list[Floats]:
        """The columns of these fields as they stand, unchecked against each other."""
        return [values for key in keys for (own, _), same in self._numbers.items() if own == key for _, values in same]

    def skip(self, rows: Flags) -> None:
        """Marks rows as totals or remarks, which have no numbers and no faults."""
        self.skipped |= rows
        self.silence(rows)
        for same in self._numbers.values():
            for _, values in same:
                values[rows] = nan

    def number(self, key: str, unit: str = "") -> Floats:
        """The values in this unit, from the columns that are in it or in a multiple of it."""
        return self.merged(dict(self._numbers.get((key, unit), ())))

    def positive(self, key: str, unit: str = "") -> Floats:
        values = self.number(key, unit)
        self.fault(values <= 0, f"needs a {self.sheet[key].title} above zero, or none.")
        return values

    def scaled(self, key: str, unit: str, factor: Floats | float) -> dict[str, Floats]:
        """The field's columns in this unit, each times the factor, by their headers. `merged` takes these."""
        return {header: values * factor for header, values in self._numbers.get((key, unit), ())}

    def uses(self, *units: str) -> Flags:
        """The rows that have a value other than zero in one of these units."""
        used = np.zeros(self.size, dtype=bool)
        for (_, unit), columns in self._numbers.items():
            for _, values in columns if unit in units else ():
                used |= is_given(values) & (values != 0)
        return used

    def merged(self, ways: Mapping[str, Floats]) -> Floats:
        """One quantity from alternative columns. Where a row fills two, the first counts, and they must agree."""
        result, source = np.full(self.size, nan), np.full(self.size, "", dtype=object)
        for header, values in ways.items():
            differs = abs(values - result) > AGREEMENT * np.maximum(abs(values), abs(result))
            for earlier in sorted(set(source[differs])):
                self.fault(differs & (source == earlier), f"has {earlier} and {header}, which disagree. Keep one.")
            source[np.isnan(result)] = header
            result = fill_nan(result, values)
        return result

    def silence(self, rows: Flags) -> None:
        """Marks rows as faulty without a message, because their fault is reported elsewhere."""
        self._silenced |= rows
        self.faulty |= rows

    def fault(self, rows: Flags, description: str) -> None:
        self.fault_each(rows, [description] * self.size if rows.any() else [])

    def fault_each(self, rows: Flags, descriptions: Sequence[str]) -> None:
        self._faults += [(row, descriptions[row]) for row in np.flatnonzero(rows & ~self._silenced).tolist()]
        self.silence(rows)

    def problems(self) -> list[str]:
        faults = sorted((fault for fault in self._faults if not self.skipped[fault[0]]), key=lambda fault: fault[0])
        return [f"{self.places[row]}: {self._element(row)} {description}" for row, description in faults]

    def _element(self, row: int) -> str:
        own = {key: texts[row] for key, texts in self._texts.items() if texts[row]}
        if name := own.get("id") or own.get("name"):
            return f"{self.sheet.noun} {name}"
        if "from_bus" in own and "to_bus" in own:
            return f"{self.sheet.noun} {own['from_bus']}-{own['to_bus']}"
        return f"the {self.sheet.noun} at bus {own['bus']}" if "bus" in own else f"the {self.sheet.noun}"

    def _refuse_cell(self, row: int, column: SheetColumn, cell: Unreadable) -> None:
        self._faults.append((row, f"has {cell.what} for {column.header}. {cell.fix}"))
        self.faulty[row] = True

    def _read_texts(self, column: SheetColumn) -> list[str]:
        cells: list[Cell | None] = [cell_text(cell) if isinstance(cell, float) else cell for cell in column.cells]
        if column.heading.field.choices:
            cells = read_choices(cells, column, self.layout, self._findings)
        texts = []
        for row, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                self._refuse_cell(row, column, cell)
            texts.append(original_text(cell, from_csv=bool(self.layout.delimiter)) if isinstance(cell, str) else "")
        return texts

    def _read_numbers(self, column: SheetColumn) -> Floats:
        known: dict[str, float | Unreadable] = {}
        values = np.full(self.size, nan)
        cells = column.cells
        if column.heading.field.key in _MAY_HAVE_SENSE:
            cells, senses = split_lead_lag(column)
            self._senses = [new or old for new, old in zip(senses, self._senses, strict=True)]
        for row, cell in enumerate(cells):
            if cell is None:
                continue
            if not isinstance(cell, str):
                value = self._value(cell, column)
            elif cell in known:
                value = known[cell]
            else:
                value = known[cell] = self._value(cell, column)
            if isinstance(value, Unreadable):
                self._refuse_cell(row, column, value)
            else:
                values[row] = value
        self._check_thousands(column, cells, [text for text, value in known.items() if isinstance(value, float)])
        return values

    def _check_thousands(self, column: SheetColumn, cells: list[Cell | None], texts: list[str]) -> None:
        """Notes a number such as 4.000 that is read as 4, if nothing in its own sheet rules out 4,000."""
        unit = column.heading.unit
        if (
            unit not in _OFTEN_THOUSANDS + _SELDOM_THOUSANDS
            or self._style.groups_thousands
            or self._has_own_decimal_mark
        ):
            return
        often = unit in _OFTEN_THOUSANDS
        # A program that writes CSV has good reason for 4.125 MW, and little for 4.120.
        doubtful = (text for text in texts if often or text.endswith("0") or not self.layout.delimiter)
        if text := next(filter(may_be_thousands, doubtful), None):
            small, large = sorted(possible_values(text).values(), key=abs)
            (self._findings.warn if often else self._findings.notes.append)(
                f"{quoted(text)} under {column.header} is read as {small:g}, but may mean {large:g} "
                f"({self.places[cells.index(text)]}). If so, write such numbers without the separator."
            )

    @cached_property
    def _has_own_decimal_mark(self) -> bool:
        return bool(number_style_of(self.layout).decimal_marks)

    def _value(self, cell: Cell, column: SheetColumn) -> float | Unreadable:
        key, (unit, factor) = column.heading.field.key, UNITS[column.heading.unit]
        if cell in DASHES:
            return nan
        if isinstance(cell, str) and (parts := _NUMBER_AND_UNIT.fullmatch(cell)):
            own = parse_unit(parts[2])
            if own and UNITS[own][0] == unit and not may_be_thousands(parts[1]):
                cell, factor = parts[1], UNITS[own][1]
        value = parse_number(cell, self._style, self.layout.delimiter) if isinstance(cell, str) else cell
        if isinstance(value, Unreadable):
            return value
        if not isfinite(value) and (key not in _MAY_BE_INFINITE or isnan(value)):
            return Unreadable(quoted(str(cell)), "Write a finite number.")
        if not isinstance(value, Percentage):
            return value * factor
        if unit == "pu" or key == "pf":
            return float(value)
        return Unreadable(f"{100 * value:g}%", "A percentage does not fit here: write a plain number.")
