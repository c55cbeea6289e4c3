import re
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from losstrace import METHODS
from losstrace.page.panels import findings as panel
from losstrace.page.panels.checks import check
from losstrace.page.panels.compared import compared
from losstrace.page.panels.summary import notes
from tests.page.reference import LINES, losses_of, six_bus_net, solved
from tests.page.studies import number, study_of, with_result_of


def findings(query):
    return {finding.name: finding for finding in panel.findings(study_of(query)).findings}


def figures(text):
    return [number(each) for each in re.findall(r"(?<![\w-])−?\d[\d,.]*", text)]


def effect_of_g2():
    net = six_bus_net()
    net.gen.loc[2, "in_service"] = False
    return losses_of(six_bus_net()) - losses_of(net)


def test_the_measurement_is_pandapowers_and_a_share_of_the_other_sign_is_marked():
    measured = findings("party=G2")["measured"]
    assert (measured.value, measured.warning) == (
        f"It lowers the losses by {-effect_of_g2():.2f} MW",
        "Yet it is charged",
    )
    assert findings("party=G2&method=marginal")["measured"].warning == ""
    assert findings("network=feeder33&method=superposition&party=G22")["measured"].warning == ""
    assert "slack" in findings("party=G1")["measured"].value


def test_the_comparison_has_the_measurement_and_the_same_range_as_the_first_screen():
    table = compared(study_of("party=G2")).tables[0]
    row = table.rows()[at := table.row_kinds.index("chosen")]
    assert row[0] == "G2"
    assert (number(row[-1]), table.columns[-1].look(at).is_marked) == (approx(effect_of_g2(), abs=0.006), True)
    found = findings("party=G2&price=10")["range"]
    ends = [number(cell) for cell in row[-3:-1]]
    assert figures(found.value) == approx([*ends, *(10 * end for end in ends)], abs=0.06)
    assert (found.warning, findings("party=G1")["range"].warning) == ("Changes sign", "")


def test_a_loads_range_is_over_the_methods_that_charge_loads():
    found = findings("method=zbus&party=L4")["range"]
    assert (found.label, found.click["compare_load_share"]) == ("Its share under 6 methods", "1")


def test_no_two_markers_of_the_comparison_overlap():
    for chart in compared(study_of("network=ieee14")).charts:
        layout = chart.figure["layout"]
        across = (layout["width"] - layout["margin"]["l"] - layout["margin"]["r"]) / np.ptp(layout["xaxis"]["range"])
        down = (layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]) / np.ptp(layout["yaxis"]["range"])
        traces = chart.figure["data"]
        points = [complex(x * across, y * down) for each in traces for x, y in zip(each["x"], each["y"], strict=True)]
        gaps = [abs(a - b) for a, b in combinations(points, 2)]
        assert np.nanmin(gaps) > 1.3 * traces[0]["marker"]["size"]


def test_the_check_holds_the_papers_figures():
    assert check(study_of("party=G1")).equation == "228.58 MW produced = 215.14 supplied + 13.44 lost"


def test_the_check_calls_no_credit_a_loss_and_begins_with_the_chosen_party():
    assert check(study_of("network=feeder33&method=superposition&party=G30")).equation.endswith(" credited")
    assert re.search(r"= [\d.]+ to G3 ", check(study_of("network=six-bus-circulating&party=G3")).equation)


def test_a_small_party_is_legible_in_the_comparison_and_not_counted_among_the_largest():
    shown = compared(study_of("network=cigre-mv&party=G11"))
    row = shown.tables[0].rows()[shown.tables[0].row_kinds.index("chosen")]
    assert len(row[-1].lstrip("−0.")) >= 2
    assert shown.charts[0].caption == "The 8 largest, and PV 11."


@pytest.mark.parametrize("method", METHODS)
def test_the_check_fails_for_shares_of_another_point_and_is_not_offered_where_it_could_not(method, monkeypatch):
    study = study_of(f"method={method}&party=G2&change=G2:p=51")
    if not study.method.tables:
        assert check(study) is None
        return
    assert check(study).holds == (method != "incidence-matrix")  # which does not promise it
    mixed = with_result_of(f"method={method}", study.view.query(), monkeypatch)
    assert not check(mixed).holds


def test_reactive_losses_are_given_with_both_their_parts():
    net = solved(six_bus_net())
    squares = net.res_bus.vm_pu**2
    charging = sum(100 * b / 2 * (squares[start] + squares[end]) for start, end, _, _, b in LINES)
    lost = net.res_line.ql_mvar.sum()
    assert figures(findings("part=q")["reactive"].value) == approx([lost, lost + charging, charging], abs=0.006)


@pytest.mark.parametrize(
    ("query", "method", "says_why"),
    [
        ("network=cigre-mv&suggest=1", "proportional", True),
        ("network=cigre-mv&suggest=1&method=proportional&change=L1:p=1", "proportional", True),
        ("network=cigre-mv&suggest=1&method=superposition", "superposition", False),
        ("network=cigre-mv&method=proportional", "proportional", False),
        ("network=cigre-mv", "superposition", False),
        ("network=ieee14&suggest=1", "superposition", False),
        ("network=ieee14&suggest=1&method=proportional", "proportional", False),
        ("network=feeder33&suggest=1", "current-tracing", False),
    ],
)
def test_proportional_is_suggested_only_when_asked_and_where_superposition_offsets(query, method, says_why):
    study = study_of(query)
    said = " ".join(notes(study))
    assert (study.view.method, study.view.suggest, "Opened with" in said) == (method, says_why, says_why)
