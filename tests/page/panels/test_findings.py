import re

import pytest
from pytest import approx

import losstrace
from losstrace import METHODS
from losstrace.page.panels import findings as panel
from losstrace.page.panels.checks import check
from losstrace.page.panels.compared import compared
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
    assert (found.label, found.click["compare_load_share"]) == ("Under 6 methods", "1")


def test_the_range_leaves_out_methods_whose_shares_offset_and_names_them():
    totals = {name: losstrace.allocate("cigre-mv", method=name).totals.map(lambda x: x.real) for name in METHODS}
    unfit = {name for name, each in totals.items() if each.abs().sum() > 2 * each.sum()}
    assert "zbus" in unfit
    found = findings("network=cigre-mv&method=proportional&party=G11")["range"]
    fit = [1e3 * each["G11"] for name, each in totals.items() if name not in unfit]
    assert figures(found.value) == approx([min(fit), max(fit)], abs=0.006)
    assert found.label == f"Under {len(fit)} methods ({len(unfit)} unfit here left out)"
    assert all(METHODS[name].title in found.explanation.partition("Left out")[2] for name in unfit)


def test_the_range_says_when_it_leaves_out_the_method_in_view():
    assert findings("network=cigre-mv&method=zbus&party=G11")["range"].label.endswith("left out, this one too)")


def test_the_comparison_leads_with_a_labelled_bar_for_each_method_and_the_measurement():
    bars = {bar.label: number(bar.value) for bar in compared(study_of("party=G2")).bars.rows}
    assert set(bars) == {each.title for each in METHODS.values()} | {"Measured, with and without it"}
    assert bars["Superposition"] == approx(9.863, abs=0.006)  # the paper's
    assert bars["Measured, with and without it"] == approx(effect_of_g2(), abs=0.006)


def test_the_check_holds_the_papers_figures():
    assert check(study_of("party=G1")).equation == "228.58 MW produced = 215.14 supplied + 13.44 lost"


def test_the_check_calls_no_credit_a_loss_and_begins_with_the_chosen_party():
    assert check(study_of("network=feeder33&method=superposition&party=G30")).equation.endswith(" credited")
    assert re.search(r"= [\d.]+ to G3 ", check(study_of("network=six-bus-circulating&party=G3")).equation)


def test_a_small_party_is_legible_in_the_comparison():
    shown = compared(study_of("network=cigre-mv&party=G11"))
    row = shown.tables[0].rows()[shown.tables[0].row_kinds.index("chosen")]
    assert len(row[-1].lstrip("−0.")) >= 2
    assert shown.bars.title == "The share of PV 11, by method"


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
    assert (study.view.method, study.view.suggest, "suggested" in findings(query)) == (method, says_why, says_why)
