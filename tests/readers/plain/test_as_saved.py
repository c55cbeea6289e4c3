"""CSV files as people and spreadsheet programs save them give the same result."""

import unicodedata

import pytest

from losstrace.readers.tabular.cells import Unreadable
from losstrace.readers.tabular.numbers import NumberStyle, parse_number
from tests.readers.plain.feeder import TABLES, assert_is_feeder, csv_files, read


def german(text):
    return text.replace(",", ";").replace(".", ",")


def each_cell(change):
    return lambda text: "\n".join(",".join(map(change, line.split(","))) for line in text.splitlines())


SAVED = {
    "byte-order mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": german,
    "declared separator": lambda text: "sep=;\n" + german(text),
    "capitals": str.upper,
    "spaces and quotes": each_cell(lambda cell: f' "{cell} " '),
    "empty rows": lambda text: text.replace("\n", ",\n\n ,,\n"),
    "title": lambda text: "Bus\nStudy 7, as built\n\n" + german(text),
    "offset": lambda text: "\n," + text.replace("\n", "\n,"),
    "reversed": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
    "header repeated": lambda text: text + text.splitlines()[0],
    "rule of dashes": lambda text: text.replace("\n", "\n---,-\n", 1),
    "full-width": lambda text: text.translate(str.maketrans("()124.", "（）１２４．")),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_saved_in_another_way(save):
    assert assert_is_feeder(csv_files(**{name: save(text) for name, text in TABLES.items()})).notes == ()


@pytest.mark.parametrize(
    "loads",
    [
        "Bus,P,Q\n,kW,[Mvar]\nCafé,4000,2",
        "Bus,P (MW),Q (Mvar)\n-,MW,Mvar\nCafé,4,2",
        unicodedata.normalize("NFD", TABLES["loads"]),
        "Bus;P (kW);Q (kvar)\nCafé;4.000,0;2.000",
    ],
    ids=["units below", "units twice", "accent apart", "thousands"],
)
def test_one_file_saved_in_another_way(loads):
    assert_is_feeder(csv_files(loads=loads))


def test_code_page_is_read_and_named():
    network = assert_is_feeder(csv_files(loads=TABLES["loads"].encode("cp1252")))
    assert "loads.csv is not in UTF-8" in network.notes[0]


def test_file_names():
    names = ["net/Study 7 - Nodes.CSV", "net\\case_branches.txt", "MyGens.csv", "Loads (1).csv"]
    assert_is_feeder([(name, content) for name, (_, content) in zip(names, csv_files(), strict=True)])


def test_what_is_not_read_is_named():
    loads = "Bus,P (MW),Q (Mvar),Owner,# P (kW),Comment\nCafé,4,2,Town,1,new"
    files = csv_files(loads=loads, prices="Hour,Price\n1,40", **{"#old loads": TABLES["loads"]})
    notes = " ".join(assert_is_feeder(files).notes)
    assert all(name in notes for name in ("'Owner'", "'# P (kW)'", "prices.csv", "#old loads.csv"))


def test_buses_named_like_units_are_no_row_of_units():
    assert read(csv_files(buses="Id,kV\nkm,\nGrid,20\nCafé,20")).buses.index.tolist() == ["km", "Grid", "Café"]


def test_sheets_that_each_count_from_one():
    network = assert_is_feeder(
        csv_files(
            buses="Id,Name,kV\n1,Grid,20\n2,Café,20",
            lines="Id,From,To,R (ohm),X (ohm)\n1,1.0,2,2,1",
            loads="Id,Bus,MW,Mvar\n1,2,4,2",
        )
    )
    assert [*network.branches.index, *network.devices.index] == ["Line 1", "G1", "Load 1"]


def test_volts_typed_as_kilovolts():
    files = csv_files(buses="Id,kV\nGrid,400\nCafé,400", loads="Bus,kW,kvar\nCafé,40,20")
    assert "only 0.04 MW at 400 kV" in read(files).notes[0]


def test_zones_that_differ_only_in_spelling():
    network = read(csv_files(buses="Id,kV,Zone,Area\nGrid,20,North,Lie\u0300ge\nCafé,20,NORTH,Liège"))
    assert network.buses.area.tolist() == ["Liège", "Liège"]
    assert network.notes == ("The zones 'North' and 'NORTH' are counted apart.",)


@pytest.mark.parametrize(
    ("text", "others", "delimiter", "value"),
    [
        ("1,234", [], ";", None),
        ("1.234", [], ";", None),
        ("1.234", [], "", None),
        ("1,234", [], ",", None),
        ("1,234", ["0.5"], ",", None),
        ("1.234", ["0,5"], ";", None),
        ("1,234", ["0.5", "0,5"], ";", None),
        ("１,２３４", [], ",", None),
        ("1.234", [], ",", 1.234),
        ("1,234", ["0,5"], ";", 1.234),
        ("1,234", ["2,000.5"], ",", 1234),
        ("1.234", ["1.000.000"], ";", 1234),
        ("0,234", [], ";", 0.234),
        ("1\u00a0234,5", [], ";", 1234.5),
        ("−1,5E-3", [], ";", -0.0015),
        *((text, [], ",", None) for text in ("1_0", "10²", "(2)", "2-", "1.2.3", "NaN", "3 km", "1 2")),
    ],
)
def test_a_number_is_read_only_where_its_table_shows_how(text, others, delimiter, value):
    found = parse_number(text, NumberStyle.of(others), delimiter)
    assert isinstance(found, Unreadable) if value is None else found == value
