"""What only workbooks have: typed cells, formulas, merged cells, and XML in several dialects."""

import re
from datetime import date

import pytest

from tests.readers.plain.feeder import assert_is_feeder, packed, parts_of, read, refusal, workbook

LOADS = "xl/worksheets/sheet5.xml"


def with_load(value, number_format=None):
    def edit(book):
        book["Loads"]["B2"] = value
        if number_format:
            book["Loads"]["B2"].number_format = number_format

    return workbook(edit)


def with_cell(address, xml, parts=None):
    parts = parts or parts_of(workbook())
    parts[LOADS], count = re.subn(f'<c r="{address}".*?</c>'.encode(), xml.encode(), parts[LOADS])
    assert count == 1
    return parts


@pytest.mark.parametrize("cell", [(4,), (" 4,0 ",), (4, '0.0 "MW per day, 100%"')])
def test_number_cells(cell):
    assert assert_is_feeder(with_load(*cell)).notes == ()


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (("=2*2",), "the formula '=2*2' without its result"),
        ((date(2024, 5, 1),), "the date 2024-05-01"),
        (("#DIV/0!",), "the error '#DIV/0!'"),
        (("1.234",), "'1.234'"),
        ((True,), "'true'"),
        ((0.04, "0%"), "4%"),
    ],
)
def test_cells_without_a_number(cell, cause):
    assert f"sheet Loads, row 2: the load at bus Café has {cause} for P (MW)" in refusal(with_load(*cell))


def test_formula_with_its_result():
    assert_is_feeder(packed(with_cell("B2", '<c r="B2"><f>2*2</f><v>4</v></c>')))


def test_zero_is_a_result_only_once_calculated():
    parts = with_cell("B2", '<c r="B2"><f>2-2</f><v>0</v></c>')
    assert "without its result" in refusal(packed(parts))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    assert read(packed(parts)).devices.p_mw["L Café"] == 0


def test_cell_shown_as_percentage_under_a_percent_header():
    def edit(book):
        book["Generators"]["C1"] = "Voltage (%)"
        book["Generators"]["C2"].number_format = "0%"

    assert_is_feeder(workbook(edit))


def test_merged_label_holds_for_its_rows_but_a_merged_power_is_ambiguous():
    def edit(book, merged):
        book["Loads"]["B2"], book["Loads"]["B3"], book["Loads"]["C3"] = 1, 3, 0
        for cells in merged:
            book["Loads"].merge_cells(cells)

    assert_is_feeder(workbook(lambda book: edit(book, ["A2:A3"])))
    assert "row 3: the load at bus Café has a merged cell" in refusal(workbook(lambda b: edit(b, ["A2:A3", "B2:B3"])))


def with_shared_text(xml):
    parts = with_cell("A2", '<c r="A2" t="s"><v>1</v></c>')
    relations = "xl/_rels/workbook.xml.rels"
    link = b'<Relationship Id="s" Type="x/sharedStrings" Target="texts.xml"/></Relationships>'
    parts[relations] = parts[relations].replace(b"</Relationships>", link)
    return packed(parts | {"xl/texts.xml": f"<sst><si><t>Grid</t></si><si>{xml}</si></sst>"})


def test_shared_text_in_several_fonts():
    assert_is_feeder(with_shared_text("<r><t>Ca</t></r>\n<r><t>fé</t></r><rPh><t>カフェ</t></rPh>"))


def test_prefixed_tags_without_addresses():
    parts = parts_of(workbook())
    prefixed = re.sub(rb"<(/?)", rb"<\1x:", parts[LOADS]).replace(b"xmlns=", b"xmlns:x=")
    assert_is_feeder(packed(parts | {LOADS: re.sub(rb' r="\w+"', b"", prefixed)}))


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        (b'<!DOCTYPE w [<!ENTITY a "b">]><w>&a;</w>', "document type"),
        (b"<w>" * 1000, "nested too deeply"),
        (b'<w a="' + b"x" * 2_000_000, "tag without end"),
        (b"<w><sheetData>", "no element found"),
    ],
    ids=["entity", "nesting", "endless tag", "cut short"],
)
def test_damaged_xml(sheet, cause):
    message = refusal(packed(parts_of(workbook()) | {LOADS: sheet}))
    assert "feeder.xlsx is damaged" in message
    assert cause in message


def test_one_long_text_counts_as_often_as_it_is_used(monkeypatch):
    monkeypatch.setattr("losstrace.readers.tabular.xlsx_package.check_archive", lambda name, content: 0)
    monkeypatch.setattr("losstrace.readers.limits.MAX_UNPACKED_BYTES", 20_000)
    assert "unpacks to more" in refusal(with_shared_text(f"<t>{'x' * 30_000}</t>"))
