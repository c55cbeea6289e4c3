import csv
import re
from datetime import date
from io import BytesIO
from xml.etree import ElementTree

import openpyxl
import pytest

import losstrace
from losstrace.page import downloads
from losstrace.page.static_svg import diagram_svg
from losstrace.report import render_report
from losstrace.report.statements import statements
from tests.page.reference import LOSSES, PRINTED, losses_of, paper_losses, six_bus_net
from tests.page.studies import Networks, number, study_of


def test_a_table_can_be_narrowed_to_the_party():
    rows = list(csv.DictReader("".join(downloads.csv_file(study_of("party=G2"), "loss", True)).splitlines()))
    assert {row["element"]: float(row["p_mw"]) for row in rows} == pytest.approx(paper_losses("G2"), abs=PRINTED)


def test_a_large_table_is_refused_with_its_size_and_a_narrower_one_offered():
    study = study_of("network=pegase9241")
    offer = next(item for item in downloads.downloads(study).tables if item.title == "Parts of each branch’s loss")
    assert re.search(r"16,049 rows by [\d,]+ parties\. Too large", offer.detail)
    assert [label for label, _ in offer.links] == [f"Only {study.party}"]
    with pytest.raises(losstrace.LosstraceError, match="the limit here is 1,000,000"):
        downloads.csv_file(study, "loss", False)


@pytest.mark.parametrize(
    ("limit", "said"), [("MOST_WORKBOOK_CELLS", "the limit here is 20"), ("MOST_POWER_FLOW_CELLS", "where 20 fit")]
)
def test_one_partys_workbook_keeps_the_limits_too(monkeypatch, limit, said):
    study = study_of("party=G2")
    assert len(downloads.downloads(study).documents[1].links) == 2
    monkeypatch.setattr(downloads, limit, 20)
    assert downloads.downloads(study).documents[1].links == ()
    with pytest.raises(losstrace.LosstraceError, match=said):
        downloads.workbook(study, only_party=True)


def test_changes_appear_in_every_export():
    study = study_of("change=G2:p=80&title=Plan B")
    assert downloads.file_name(study, "loss.csv") == "six-bus-changed-G2-p-80-superposition-loss.csv"
    assert "G2 set to 80 MW" in diagram_svg(study)
    provenance = list(openpyxl.load_workbook(BytesIO(downloads.workbook(study, False)))["Provenance"].values)
    assert {("Change", "G2 set to 80 MW"), ("Title", "Plan B")} < set(provenance)


def test_statements_hold_the_papers_figures():
    *first, cost, places = statements(study_of("price=50")).rows()[0]
    assert first == ["G1", "produces 228.6 MW", "13.442", "47%"]
    assert number(cost) == pytest.approx(50 * 13.442, abs=50 * PRINTED)
    assert places == "line 1-2: 9.52 MW; line 1-5: 6.83 MW; line 2-4: 4.31 MW; elsewhere: −7.22 MW"


def test_statements_are_of_those_who_pay_whoever_is_followed():
    rows = statements(study_of("method=proportional&party=L5")).rows()
    assert [row[0] for row in rows] == ["G1", "G2", "G3", "Total"]


@pytest.mark.parametrize("method", losstrace.METHODS)
def test_every_method_has_a_report(method):
    report = render_report(Networks.point("ieee14"), method=method, group="voltage")
    assert "Sum of the shares: <strong>13.39 MW</strong>" in report  # MATPOWER's
    assert "<script" not in report


def test_a_report_on_an_unknown_party_is_refused():
    with pytest.raises(losstrace.LosstraceError, match="'G9' is not a party"):
        render_report(Networks.point("six-bus"), method="superposition", party="G9")


def test_the_totals_are_of_the_side_in_view_and_say_if_it_is_only_traced():
    study = study_of("method=proportional&party=L4&side=sink")
    rows = list(csv.DictReader("".join(downloads.csv_file(study, "totals", False)).splitlines()))
    assert [row["party"] for row in rows if abs(float(row["p_mw"])) > PRINTED] == ["L4", "L5", "L6"]
    assert sum(float(row["p_mw"]) for row in rows) == pytest.approx(LOSSES.real, abs=PRINTED)
    assert "traced" in downloads.file_name(study, "totals.csv")
    assert statements(study).caption == "A negative share is a credit. As set, only the generators are charged."


def test_a_report_opens_on_its_party_and_gives_before_and_after():
    net = six_bus_net()
    net.gen.loc[3, "in_service"] = False
    report = render_report(Networks.point("six-bus"), method="superposition", party="G2", change=["G3:off"])
    order = [
        f'made on <span id="date">{date.today().day} ',
        "Statement for G2",
        f"of the {losses_of(net):.2f} MW lost",
        "Before the changes, its share was 9.863 MW of 28.58 MW.",
        "Under 9 methods, with the changes",
        "Measured",
        "Evidence",
        "Glossary",
    ]
    places = [report.index(words) for words in order]
    assert places == sorted(places)
    *rows, total = statements(study_of("change=G3:off")).rows()
    assert {row[0]: number(row[4]) for row in rows} == {"G1": 13.442, "G2": 9.863, "G3": 5.277}
    assert (rows[-1][1], number(total[4])) == ("switched off", 28.581)


def test_what_the_sentence_names_is_legible_in_a_large_exported_diagram():
    root = ElementTree.fromstring(diagram_svg(study_of("network=ieee118&method=proportional&party=G89")))
    on_a_page = 1000 / float(root.get("width"))
    legible = {each.text for each in root.iterfind(".//{*}text") if float(each.get("font-size")) * on_a_page > 11}
    assert {"G89", "89-92"} <= legible


@pytest.mark.parametrize("element", ["3-5", "5", "L5"])
def test_the_picture_shows_the_selection(element):
    assert 'class="selected"' not in diagram_svg(study_of(""))
    picture = ElementTree.fromstring(diagram_svg(study_of(f"element={element}")))
    assert len(picture.findall(".//*[@class='selected']")) == 1
    assert element != "3-5" or element in picture.find(".//*[@class='tags']").itertext()
