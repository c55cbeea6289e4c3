"""A workbook's sheets as grids of cells.

openpyxl's streaming mode shows neither merged cells nor whether a formula has a value, and it pads sparse
sheets to their full size. So it only explains addresses, number formats and dates here.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers.expat import ExpatError

from losstrace.errors import ReadError
from losstrace.readers.limits import check_unpacked_size
from losstrace.readers.tabular.cells import Cell, Date, Grid, Percentage, Row, Unreadable, quoted
from losstrace.readers.tabular.xlsx_package import Package
from losstrace.readers.tabular.xml_stream import Element

_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')
_LONGEST_FORMAT = 255
_EAST_ASIAN_DATE_FORMATS = (*range(27, 37), *range(50, 59))  # built in, but unknown to openpyxl
_TRUE = ("1", "true")
# Over a range of one column, or over a column of an Excel table.
_COLUMN_SUM = re.compile(
    r"\+?(?:(?:SUM|AVERAGE)\(|(?:SUBTOTAL|AGGREGATE)\((?:\d+,){1,2})(?:([A-Z]+)\d+:\1\d+|\w*\[[^\[\]@]+\])\)"
)


def xlsx_grids(name: str, content: bytes) -> list[Grid]:
    with _refusing_damage(name):
        return _Workbook(name, Package(name, content)).grids


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (ExpatError, LookupError, ValueError, TypeError) as error:
        raise ReadError(
            f"{name} is damaged, or is not an .xlsx workbook ({str(error)[:100]}). "
            "Open it in a spreadsheet program and save it as .xlsx."
        ) from error


class _Workbook:
    def __init__(self, name: str, package: Package) -> None:
        self._name, self._characters = name, 0
        main = dict(package.relations("").values())["officeDocument"]
        relations = package.relations(main)
        self._zeros_are_placeholders = self._counts_from_1904 = False
        self.grids: list[Grid] = []
        for parent, tag, attributes, _ in package.elements(main):
            if tag == "calcPr":
                # Programs that write formulas without calculating them store 0 and ask for a calculation.
                self._zeros_are_placeholders = attributes.get("fullCalcOnLoad") in _TRUE
            elif tag == "workbookPr" and parent == "workbook":
                self._counts_from_1904 = attributes.get("date1904") in _TRUE
            elif tag == "sheet":
                (link,) = (value for key, value in attributes.items() if key.endswith(":id"))
                title = attributes["name"].strip()
                grid = Grid(title, f"sheet {title}", iter(()), hidden=attributes.get("state", "visible") != "visible")
                grid.rows = self._rows(package.elements(relations[link][1]), grid)
                self.grids.append(grid)
        parts = dict(relations.values())
        strings, styles = (package.elements(parts[k]) if k in parts else iter(()) for k in ("sharedStrings", "styles"))
        self._strings = list(_shared_strings(strings))
        self._dates, self._percentages, self._struck = _cell_styles(styles)

    def _rows(self, elements: Iterator[Element], grid: Grid) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string, range_boundaries

        number = column = 0
        cells: dict[int, Cell] = {}
        runs: list[str] = []
        stored = formula = None
        struck, sums = True, False
        with _refusing_damage(self._name):
            for parent, tag, attributes, text in elements:
                if tag == "c":
                    letters = attributes.get("r", "").rstrip("0123456789")
                    column = column_index_from_string(letters) if letters else column + 1
                    if (value := "".join(runs).strip() if runs else self._value(attributes, stored, formula)) != "":
                        cells[column - 1] = value
                        struck = struck and attributes.get("s", "0") in self._struck
                        sums = sums or (formula is not None and _sums_column(formula, letters))
                    runs, stored, formula = [], None, None
                elif tag == "v":
                    stored = text
                elif tag == "t" and parent != "rPh":
                    runs.append(text)
                elif tag == "f":
                    formula = text
                elif tag == "row" and parent == "sheetData":
                    number = int(attributes.get("r", number + 1))
                    if cells:
                        if attributes.get("hidden") in _TRUE:
                            grid.hidden_rows.add(number)
                        if struck:
                            grid.struck_rows.add(number)
                        if sums:
                            grid.summing_rows.add(number)
                        yield number, cells
                    column, cells, struck, sums = 0, {}, True, False
                elif tag == "mergeCell":
                    left, top, _, bottom = range_boundaries(attributes["ref"])
                    if bottom > top:
                        grid.merged.append((left - 1, top, bottom))

    def _value(self, attributes: dict[str, str], stored: str | None, formula: str | None) -> Cell:
        kind, style = attributes.get("t", "n"), attributes.get("s", "0")
        if formula is not None:
            absent = stored is None or (not stored and kind != "str")
            if absent or (stored == "0" and self._zeros_are_placeholders):
                return Unreadable(
                    f"the formula {quoted('=' + formula)} without its result",
                    "Recalculate and save the workbook in a spreadsheet program, or type the value.",
                )
        if not stored:
            return ""
        if kind == "s":
            return self._shared(stored)
        if kind == "b":
            return "true" if stored in _TRUE else "false"
        if kind == "e":
            return Unreadable(f"the error {quoted(stored)}", "Mend the formula, or type the value.")
        if kind == "d" or (kind == "n" and style in self._dates):
            shown = self._date(stored)
            return Date(
                f"the date {shown}",
                "Spreadsheets turn entries such as 1-2 or 1.5 into dates: set the cell's format to Text "
                "or Number, and type it again.",
                shown if kind == "n" else stored,
            )
        if kind != "n":
            return stored.strip()
        return Percentage(stored) if style in self._percentages else float(stored)

    def _shared(self, position: str) -> str:
        if int(position) < 0:
            raise IndexError("a cell refers to no text")
        text = self._strings[int(position)]
        # One long text, used by every cell, is another way to unpack to too much.
        self._characters += len(text)
        check_unpacked_size(self._name, self._characters)
        return text

    def _date(self, stored: str) -> str:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        try:
            date = from_excel(float(stored), MAC_EPOCH if self._counts_from_1904 else WINDOWS_EPOCH)
        except (ValueError, OverflowError):
            return quoted(stored)
        if self._counts_from_1904 and float(stored) == 1:  # 24:00, which the other count holds as its first day
            date = from_excel(1)
        return str(date).removesuffix(" 00:00:00")


def _shared_strings(elements: Iterator[Element]) -> Iterator[str]:
    runs: list[str] = []
    for parent, tag, _, text in elements:
        if tag == "t" and parent != "rPh":  # rPh holds a guide to pronunciation
            runs.append(text)
        elif tag == "si":
            yield "".join(runs).strip()
            runs.clear()


def _sums_column(formula: str, letters: str) -> bool:
    found = _COLUMN_SUM.fullmatch(formula.replace("$", "").replace(" ", ""))
    return found is not None and found[1] in (letters, None)


def _cell_styles(elements: Iterator[Element]) -> tuple[set[str], set[str], set[str]]:
    """The cell styles that show a date, those that show a percentage, and those that strike through."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    built_in = dict.fromkeys(_EAST_ASIAN_DATE_FORMATS, "yyyy-mm-dd") | BUILTIN_FORMATS
    codes = {str(number): code for number, code in built_in.items()}
    used, fonts, struck_fonts = [], [], set()
    font_count = 0
    for parent, tag, attributes, _ in elements:
        if parent == "numFmts":
            codes[attributes["numFmtId"]] = attributes["formatCode"][:_LONGEST_FORMAT]
        elif parent == "cellXfs":
            used.append(attributes.get("numFmtId", "0"))
            fonts.append(attributes.get("fontId"))
        elif parent == "fonts":
            font_count += 1
        elif tag == "strike" and attributes.get("val", "1") in _TRUE:
            struck_fonts.add(str(font_count))
    dates = {number for number, code in codes.items() if is_date_format(code)}
    percentages = {number for number, code in codes.items() if "%" in _LITERALS_IN_FORMAT.sub("", code)}
    return (
        {str(style) for style, number in enumerate(used) if number in dates},
        {str(style) for style, number in enumerate(used) if number in percentages},
        {str(style) for style, font in enumerate(fonts) if font in struck_fonts},
    )
