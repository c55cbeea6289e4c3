import numpy as np
import pytest

from losstrace.page.panels.compared import compared
from losstrace.page.panels.matrices import sankey_chart, top_matrix
from losstrace.page.panels.numbers import numbers
from losstrace.page.panels.sweep import swept_output
from losstrace.page.panels.working import working
from tests.page.reference import PRINTED, TABLE_II, losses_of, six_bus_net, solved
from tests.page.studies import number, study_of

CASE300_LOSSES = 408.3156  # MATPOWER's


@pytest.mark.parametrize("view", ["", "method=zbus", "method=proportional&load_share=0.5", "group=zone&order=size"])
def test_a_heatmap_adds_up_with_its_others(view):
    matrix = top_matrix(study_of(f"network=case300&{view}"), "loss", 2, 3)
    assert matrix.party_labels[-1].endswith(" others")
    assert matrix.element_labels[-1].endswith(" others")
    assert matrix.cells.sum() == pytest.approx(CASE300_LOSSES, abs=1e-3)


def test_the_selection_has_its_row_and_column_however_small():
    matrix = top_matrix(study_of("network=ieee118&party=G87&element=1-2"), "loss", 2, 3)
    assert ("G87" in matrix.parties, "1-2" in matrix.elements) == (True, True)


def test_devices_without_a_part_in_active_power_are_not_listed_for_it():
    active, reactive = (
        top_matrix(study_of(f"network=ieee14&method=proportional&part={p}"), "loss", 20, 5) for p in "pq"
    )
    assert active.parties == ("G1", "G2", "G3", "G6", "G8")
    assert {"S9", "L4", "network"} < set(reactive.parties)


@pytest.mark.parametrize(("name", "column", "factor"), [("flow", "p_from_mw", 1), ("current", "i_from_ka", 1000)])
def test_flows_and_currents_add_up_to_their_magnitudes(name, column, factor):
    matrix = top_matrix(study_of(""), name, 9, 20)
    expected = factor * solved(six_bus_net()).res_line[column].abs()
    assert matrix.cells.sum(axis=0) == pytest.approx(expected[list(matrix.elements)].to_numpy(), rel=1e-6)


def test_the_difference_has_a_column_for_a_line_that_is_switched_off():
    matrix = top_matrix(study_of("change=2-4:off&change=loads:scale=0.5&diff=1"), "loss", 9, 20)
    column = matrix.cells[:, matrix.elements.index("2-4")]
    assert column == pytest.approx(-TABLE_II.loc["2-4"].to_numpy().real, abs=PRINTED)


def test_the_table_sorts_by_a_party():
    table = numbers(study_of("sort=party:G1"))
    assert [row[0] for row in table.rows()[:-1]] == list(TABLE_II.G1.map(np.real).sort_values().index)


def test_the_sankey_balances_each_generator_and_refuses_negative_shares():
    links = sankey_chart(study_of("method=proportional")).chart.figure["data"][0]["link"]
    assert np.bincount(links["source"], links["value"]) == pytest.approx([228.581, 50, 50], abs=PRINTED)
    assert "negative shares" in sankey_chart(study_of("")).chart.caption


def test_a_sweep_follows_pandapower():
    total, *shares = swept_output(study_of("sweep=G3&sweep_from=20&sweep_to=220")).chart.figure["data"]
    for at in (0, 7, 20):
        net = six_bus_net()
        net.gen.loc[3, "p_mw"] = 20 + 10 * at
        assert (total["x"][at], total["y"][at]) == pytest.approx((20 + 10 * at, losses_of(net)))
        assert sum(share["y"][at] for share in shares) == pytest.approx(total["y"][at])


def test_a_feeders_sweep_shows_the_whole_u():
    losses = swept_output(study_of("network=feeder33&sweep=G14")).chart.figure["data"][0]["y"]
    assert min(losses) < losses[0] < losses[-1]


def test_a_sweep_leaves_a_gap_where_there_is_no_solution():
    chart = swept_output(study_of("sweep=G3&sweep_to=1700")).chart
    assert np.isnan(chart.figure["data"][0]["y"][-1])
    assert "there is no solution" in chart.caption


def test_the_comparison_gathers_methods_by_who_pays():
    table, payers = compared(study_of("compare_load_share=1")).tables[0], {}
    for column in table.columns[1:10]:
        payers.setdefault(column.group, set()).add(column.heading.click["method"])
    assert payers == {
        "Paid by generators": {"superposition", "superposition-teng", "incidence-matrix"},
        "Paid by loads": {"proportional", "current-tracing", "pro-rata"},
        "Paid by generators and loads": {"circulating", "zbus", "marginal"},
    }
    assert [number(cell) for cell in table.rows()[-1][1:10]] == [28.58] * 9


def test_the_working_is_for_small_networks():
    assert "up to 20 buses" in working(study_of("network=ieee30"))
