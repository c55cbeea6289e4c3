"""A table with headings that no reader knows, as a new reader would use the package."""

import pytest

from losstrace.errors import ReadError
from losstrace.readers.tabular.cells import cell_text
from losstrace.readers.tabular.csv_table import csv_header, csv_table
from losstrace.readers.tabular.header import find_header
from losstrace.readers.tabular.table import column_numbers


def titles_of(row):
    return {column: cell_text(cell) for column, cell in row[1].items()}


def count_known(header):
    return sum(title.startswith(("Crop", "Yield")) for title in header.titles.values())


def read(text):
    content = text.encode()
    header, delimiter = csv_header("a.csv", content, 10, lambda top: find_header(top, titles_of, count_known))
    return csv_table("a.csv", content, header, delimiter, lambda title: title == "Yield", lambda lines, width: None)


def test_header_delimiter_and_decimal_mark_are_found():
    table = read("Crop report, 2026\n\nCrop;Yield\nRye;1,5\nOats;2\n")
    assert table.text_column(0).tolist() == ["Rye", "Oats"]
    assert column_numbers(table, 1).tolist() == [1.5, 2]


def test_a_faulty_cell_is_refused_with_its_row():
    with pytest.raises(ReadError, match="row 4 has 'much' for 'Yield'"):
        column_numbers(read("Title\nCrop,Yield\nRye,1.5\nOats,much\n"), 1)


def test_a_row_of_units_joins_the_header():
    def with_units(titles, row):
        return titles | {1: f"{titles[1]} (t)"} if row[1] == {1: "t"} else None

    top = [(1, {0: "Crop", 1: "Yield"}), (2, {1: "t"}), (3, {0: "Rye", 1: 1.5})]
    header = find_header(top, titles_of, count_known, with_units)
    assert (header.titles, header.below) == ({0: "Crop", 1: "Yield (t)"}, top[2:])
    assert find_header(top[2:], titles_of, count_known) is None
