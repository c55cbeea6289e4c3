import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.api.notebook import study_of
from losstrace.page.panels.summary import notes
from losstrace.report import report_of
from tests.page.reference import PRINTED, paper_losses

MARKUP = "<b>&$x$"


@pytest.fixture(scope="module")
def point():
    return losstrace.solve("six-bus")


def cells(figure):
    """Elements down and parties across, as in `table`."""
    meta = figure.layout.meta
    return pd.DataFrame(np.array(figure.data[0].z).T, meta["elements"], meta["parties"])


def texts(markup):
    return [text for text in ElementTree.fromstring(markup).itertext() if text.strip()]


def test_a_heatmap_holds_the_papers_figures(point):
    figure = losstrace.allocate(point).heatmap("loss")
    assert figure.layout.title.text == "Generator × branch: loss, MW"
    assert cells(figure)["G2"].to_dict() == approx(paper_losses("G2"), abs=PRINTED)


@pytest.mark.parametrize("method", losstrace.METHODS)
def test_every_table_has_a_heatmap(point, method):
    result = losstrace.allocate(point, method)
    assert [name for name in result.tables if not cells(result.heatmap(name)).abs().to_numpy().sum() > 0] == []


def test_the_parts_of_a_voltage_add_up_to_its_magnitude(point):
    parts = cells(losstrace.allocate(point).heatmap("voltage"))
    assert parts.sum(axis=1).to_dict() == approx(point.buses.vm_pu.to_dict())


@pytest.mark.parametrize("load_share", [0, 0.5, 1])
@pytest.mark.parametrize(("side", "part"), [(None, "p"), ("source", "p"), ("sink", "q")])
def test_a_heatmap_shows_the_table_of_the_same_arguments(point, load_share, side, part):
    result = losstrace.allocate(point, "proportional", load_share=load_share)
    shown, table = cells(result.heatmap("loss", side=side, part=part)), result.table("loss", side=side)
    expected = table.map(np.real if part == "p" else np.imag)
    assert shown.reindex_like(expected).fillna(0).to_numpy() == approx(expected.to_numpy(), abs=1e-9)


def test_a_grouped_result_shows_its_groups():
    result = losstrace.allocate("ieee14").grouped("voltage")
    assert set(cells(result.heatmap("loss"))) == set(result.totals.index)
    assert result.totals.index[0] in texts(result.diagram(result.totals.index[0]).svg)[0]


def test_a_diagram_is_saved_as_it_is_shown(point, tmp_path):
    diagram = losstrace.allocate(point).diagram("G2")
    assert {"G2’s part of the loss, MW", "−0.51"} < set(texts(diagram._repr_svg_()))  # line 2-4 in Table II
    diagram.save(tmp_path / "G2.svg")
    assert (tmp_path / "G2.svg").read_text(encoding="utf-8") == diagram._repr_svg_()


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda result: result.heatmap("losses"), "has no table 'losses'. Its tables are"),
        (lambda result: result.heatmap("loss", part="Q"), "`part` must be p or q, not 'Q'"),
        (lambda result: result.diagram("G9"), "'G9' is not a party here. The parties are G1, G2 and G3"),
        (lambda result: result.diagram("G1", side="sink"), "only one side"),
        (lambda result: result.diagram("G1", show="supply"), "`show` must be loss, flow or current"),
        (lambda result: result.diagram().save("G1.png"), "end its name in .svg"),
    ],
)
def test_what_cannot_be_shown_is_refused(point, ask, said):
    with pytest.raises(losstrace.LosstraceError, match=re.escape(said)):
        ask(losstrace.allocate(point))


def test_a_what_if_in_the_page_does_not_hide_that_a_shown_network_was_changed():
    study = study_of(losstrace.allocate(losstrace.modify("six-bus", ["G2:p=80"]))).with_view(change=("G3:p=10",))
    assert "G2 set to 80 MW" in notes(study)[0]
    assert "G2 set to 80 MW" in report_of(study).partition('id="statements"')[0]


def test_summaries_hold_the_papers_figures_and_keep_text_as_text(point):
    network = replace(point.network, name=MARKUP, notes=(MARKUP,))
    result = losstrace.allocate(network)
    of_network, of_point, of_result = (texts(each._repr_html_()) for each in (network, result.point, result))
    assert of_network[:3] == [f"Network {MARKUP}", "Buses", "6"]
    assert of_point[of_point.index("Losses") + 1] == "28.58 MW"
    assert of_result[1:4] + of_result[10:13] == ["G1", "13.44 MW", "47%", "All losses", "28.58 MW", "100%"]
    assert MARKUP in set(of_network) & set(of_point) & set(of_result)


def test_a_settlement_shows_itself_for_its_own_hours():
    frame = pd.DataFrame({"loads (pu)": [0.5, 1, 1]}, pd.date_range("2026", periods=3, freq="h"))
    period = losstrace.settle(losstrace.load("six-bus", profiles=frame), start="2026-01-01 01:00")
    twice = {line: 2 * loss for line, loss in paper_losses("G2").items()}
    assert cells(period.heatmap())["G2"].to_dict() == approx(twice, abs=2 * PRINTED)
    assert "19.73 MWh of the 57.16 MWh lost" in " ".join(ElementTree.fromstring(period.diagram("G2").svg).itertext())
    assert re.search("cover 2 hours.*G2</th><td>19.73 MWh", period._repr_html_())
    with pytest.raises(losstrace.LosstraceError, match="Currents do not add up"):
        period.diagram("G2", "current")
