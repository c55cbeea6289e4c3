import hashlib
import io
from importlib.resources import files

import openpyxl
import pytest

import losstrace
from losstrace.export import workbook
from losstrace.export.losses import LossAnswer
from losstrace.export.tables import TooLarge
from losstrace.export.workbook import workbook_cells, write_workbook
from tests.export.six_bus import G1_TOTAL, GENERATORS, LINE, LOSS_OF_LINE_1_2, LOSSES, PRINTED, awkward_network


def written(result, parties=None, **options):
    target = io.BytesIO()
    write_workbook(LossAnswer(result, parties=parties), target, **options)
    return openpyxl.load_workbook(target)


def test_it_holds_the_papers_figures_and_names_stay_text():
    book = written(losstrace.allocate(awkward_network()), extra=[("Title", "=2+2")])
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "inlineStr"}
    assert list(book["Provenance"].values)[1:3] == [("Title", "=2+2"), ("Network", "=SUM(1)")]

    party, kind, bus, p, q = list(book["Totals"].values)[1]
    assert (party, kind, bus) == ("=1+1", "generator", "1")
    assert complex(p, q) == pytest.approx(G1_TOTAL, abs=PRINTED)
    for sheet, part in (("loss MW", "real"), ("loss Mvar", "imag")):
        header, first, *rest = book[sheet].values
        assert (header, first[0]) == (("element", "sum", *GENERATORS), LINE)
        assert first[2:] == pytest.approx([getattr(share, part) for share in LOSS_OF_LINE_1_2], abs=PRINTED)
        assert sum(row[1] for row in (first, *rest)) == pytest.approx(getattr(LOSSES, part), abs=PRINTED)
    assert [row[1] for row in book["supply MW"].values if row[0][0] == "L"] == pytest.approx([100] * 3)


@pytest.mark.parametrize("method", losstrace.METHODS)
def test_every_method_has_two_sheets_for_each_table(method):
    result, done = losstrace.allocate("six-bus", method), []
    titles = written(result, progress=done.append).sheetnames
    assert (titles[:2], titles[-3:]) == (["Provenance", "Totals"], ["Buses", "Branches", "Devices"])
    assert [title.split()[0] for title in titles[2:-3] if "sink" not in title][::2] == list(result.tables)
    assert sum(done) == workbook_cells(LossAnswer(result))


def test_a_load_is_found_on_the_sink_side():
    book = written(losstrace.allocate("six-bus", "proportional"), parties=["L4"])
    assert next(book["loss sink MW"].values) == ("element", "sum", "L4")
    assert "loss MW" not in book
    assert ("Only these parties", "L4") in book["Provenance"].values


def test_the_provenance_is_enough_to_get_the_result_again():
    point = losstrace.solve(losstrace.modify("six-bus", ["G2:p=80"]), q_limits=True)
    rows = dict(LossAnswer(losstrace.allocate(point, "proportional", load_share=0.25)).provenance())
    source = (files("losstrace.examples") / "six_bus.m").read_bytes()
    assert rows["File checksum (SHA-256)"] == hashlib.sha256(source).hexdigest()
    assert (rows["Change"], rows["Load share"], rows["Reactive limits"]) == ("G2 set to 80 MW", "0.25", "enforced")
    assert rows["Method"].endswith("(proportional)")
    assert "2024" in rows["Source of the method"]
    assert rows["Sum of the shares"] == rows["Losses of the power flow"]
    assert rows["Difference"] == "none beyond rounding"


def test_refusals_come_before_the_first_byte(monkeypatch):
    result, target = losstrace.allocate("six-bus"), io.BytesIO()
    with pytest.raises(TooLarge, match="the limit here is 10"):
        write_workbook(LossAnswer(result), target, most_cells=10)
    with pytest.raises(losstrace.LosstraceError, match="'G9'"):
        write_workbook(LossAnswer(result, parties=["G9"]), target)
    monkeypatch.setattr(workbook, "MOST_SHEET_COLUMNS", 4)
    with pytest.raises(TooLarge, match="3 parties"):
        write_workbook(LossAnswer(result), target)
    assert target.getvalue() == b""
