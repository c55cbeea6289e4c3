"""A workbook's sheets as grids of cells.

openpyxl opens the package, but the cells are read here: its streaming mode shows neither merged cells nor
whether a formula has a value, and it pads sparse sheets to their full size.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from losstrace.errors import ReadError
from losstrace.readers.limits import check_archive
from losstrace.readers.plain.cells import Cell, Grid, Percentage, Row, Unreadable, quoted

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _MERGE, _VALUE, _FORMULA, _TEXT = (_MAIN + tag for tag in ("row", "mergeCell", "v", "f", "t"))
_STYLES = "xl/styles.xml"
_LITERALS_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')
_LONGEST_FORMAT = 255


def xlsx_grids(name: str, content: bytes) -> list[Grid]:
    from openpyxl.reader.excel import ExcelReader

    check_archive(name, content)
    with _refusing_damage(name), warnings.catch_warnings(action="ignore"):
        package = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
        package.read_manifest()
        package.read_strings()
        package.read_workbook()
        cells = _CellReader(name, package)
        grids = []
        for sheet, relation in package.parser.find_sheets():
            merged: list[tuple[int, int, int]] = []
            rows = cells.rows(relation.target, merged)
            grids.append(Grid(sheet.name.strip(), f"sheet {sheet.name.strip()}", rows, merged=merged))
    return grids


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl reports damage with a dozen unrelated types
        raise ReadError(
            f"{name} is damaged, or is not an .xlsx workbook ({str(error)[:100]}). "
            "Open it in a spreadsheet program and save it as .xlsx."
        ) from error


class _CellReader:
    def __init__(self, name: str, package: Any) -> None:
        self._name, self._package = name, package
        self._dates, self._percentages = _number_styles(package)
        # Programs that write formulas without calculating them store 0 and ask for a calculation.
        workbook = package.archive.read(package.parser.workbook_part_name)
        self._zeros_are_placeholders = bool(re.search(rb"fullCalcOnLoad=.(1|true)", workbook))

    def rows(self, part: str, merged: list[tuple[int, int, int]]) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string, range_boundaries

        number = 0
        with _refusing_damage(self._name), self._package.archive.open(part) as stream:
            for _, element in iterparse(stream):
                if element.tag == _ROW:
                    number, column, cells = int(element.get("r", number + 1)), 0, {}
                    for cell in element:
                        letters = cell.get("r", "").rstrip("0123456789")
                        column = column_index_from_string(letters) if letters else column + 1
                        if len(cell) and (value := self._value(cell)) != "":
                            cells[column - 1] = value
                    element.clear()
                    if cells:
                        yield number, cells
                elif element.tag == _MERGE:
                    left, top, _, bottom = range_boundaries(element.attrib["ref"])
                    if bottom > top:
                        merged.append((left - 1, top, bottom))

    def _value(self, cell: Element) -> Cell:
        kind, stored, formula = cell.get("t", "n"), cell.findtext(_VALUE), cell.findtext(_FORMULA)
        if kind == "inlineStr":
            runs = [*cell.iterfind(f"*/{_TEXT}"), *cell.iterfind(f"*/{_MAIN}r/{_TEXT}")]
            return "".join(run.text or "" for run in runs).strip()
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
            return self._package.shared_strings[int(stored)].strip()
        if kind == "b":
            return "false" if stored in ("0", "false") else "true"
        if kind == "e":
            return Unreadable(f"the error {quoted(stored)}", "Mend the formula, or type the value.")
        if kind == "d" or (kind == "n" and cell.get("s", "0") in self._dates):
            return Unreadable(
                f"the date {self._date(stored)}",
                "Spreadsheets turn entries such as 1-2 or 1.5 into dates: set the cell's format to Text "
                "or Number, and type it again.",
            )
        if kind != "n":
            return stored.strip()
        return Percentage(stored) if cell.get("s", "0") in self._percentages else float(stored)

    def _date(self, stored: str) -> str:
        from openpyxl.utils.datetime import from_excel

        try:
            return str(from_excel(float(stored), self._package.wb.epoch)).removesuffix(" 00:00:00")
        except (ValueError, OverflowError):
            return quoted(stored)


def _number_styles(package: Any) -> tuple[set[str], set[str]]:
    """The cell styles that show a number as a date, and those that show it as a percentage."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    if _STYLES not in package.valid_files:
        return set(), set()
    styles = fromstring(package.archive.read(_STYLES))
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for custom in styles.iterfind("{*}numFmts/*"):
        codes[custom.attrib["numFmtId"]] = custom.attrib["formatCode"][:_LONGEST_FORMAT]
    used = [codes.get(style.get("numFmtId", "0"), "") for style in styles.iterfind("{*}cellXfs/*")]
    return (
        {str(style) for style, code in enumerate(used) if is_date_format(code)},
        {str(style) for style, code in enumerate(used) if "%" in _LITERALS_IN_FORMAT.sub("", code)},
    )
