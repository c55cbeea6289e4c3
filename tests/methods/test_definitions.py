"""Values derived by hand, or by dense matrices straight from a method's definition."""

import numpy as np
import pytest
from pytest import approx

import losstrace
from tests.methods.networks import build, generator, line, load, slack


def meshed(b=0.0):
    branches = [line(1, 2, b=b), line(2, 3, 0.03, 0.05), line(3, 4), line(4, 1, 0.01, 0.08), line(2, 4)]
    devices = [slack(1, 1.02), generator(2, 30, control="pv", vm=1.03), load(3, 50, 20), load(4, 25, 5)]
    return losstrace.solve(build(branches, devices))


def notes(point, method):
    return " ".join(losstrace.allocate(point, method).notes)


@pytest.mark.parametrize("charging", [0, 0.1])
def test_zbus_is_the_formula_of_conejo_galiana_and_kockar(charging):
    point = meshed(charging)
    current = np.conj(point.injection / point.voltage)
    resistance = np.linalg.pinv(point.circuit.y_bus.toarray(), rcond=1e-12).real
    expected = 100 * (current.conj() * (resistance @ current)).real
    assert losstrace.allocate(point, "zbus").totals.to_numpy().real == approx(expected)


def test_zbus_without_ground_is_the_pseudo_inverse_behind_a_transformer_too():
    point = losstrace.solve(build([line(1, 2, ratio=1.1, shift=30), line(2, 3)], [slack(1), load(2, 5), load(3, 9, 4)]))
    c = point.circuit
    voltages = np.linalg.pinv(c.y_bus.toarray(), rcond=1e-12) * np.conj(point.injection / point.voltage)
    expected = c.y_ff[:, None] * voltages[c.from_node] + c.y_ft[:, None] * voltages[c.to_node]
    assert losstrace.allocate(point, "zbus").table("current").to_numpy() == approx(expected)


@pytest.mark.parametrize("charging", [0, 0.1])
def test_circulating_currents_follow_equations_20_to_24(charging):
    point = meshed(charging)
    c, y = point.circuit, point.circuit.y_bus.toarray()
    to_loads = -np.linalg.solve(y[2:, 2:], y[2:, :2])
    reduced = y[:2, :2] + y[:2, 2:] @ to_loads
    at_generators = np.linalg.pinv(reduced, rcond=1e-12) * (reduced @ point.voltage[:2])
    voltages = np.vstack([at_generators, to_loads @ at_generators])
    expected = c.y_ff[:, None] * voltages[c.from_node] + c.y_ft[:, None] * voltages[c.to_node]
    found = losstrace.allocate(point, "circulating").table("current", parties=["G1", "G2"])
    assert found.to_numpy() == approx(expected)


def test_circulating_splits_its_losses_three_ways():
    result = losstrace.allocate("six-bus-circulating", "circulating")
    split = {label: result.totals[parties].sum() for label, parties in result.shares.split.items()}
    # Table 3, case A, of Modupalli and Ambalam.
    expected = {"Load loss": 15 + 49.3j, "Circulating loss": 15.1 + 45.4j, "Network loss": -0.4 + 0.2j}
    assert split == approx(expected, abs=0.1)


def test_circulating_charges_nothing_at_a_generator_bus_but_its_voltage_holders():
    devices = [slack(1), generator(2, 5, control="pv", vm=1.02), generator(2, 3), load(2, 20), generator(3, 4, 1)]
    result = losstrace.allocate(build([line(1, 2), line(2, 3)], devices), "circulating")
    assert result.totals[["G2.2", "L2"]].tolist() == [0, 0]
    assert "G3" in result.shares.split["Load loss"]


def test_proportional_shares_a_line_by_what_arrives_and_what_leaves():
    devices = [slack(1), generator(2, 20), load(2, 15), load(3, 40)]
    point = losstrace.solve(build([line(1, 2), line(2, 3)], devices))
    first, second = point.branches.loss_mw
    arrives, leaves = -point.branches.p_to_mw["1-2"], point.branches.p_from_mw["2-3"]
    by_source = {"G1": first + second * arrives / (arrives + 20), "G2": second * 20 / (arrives + 20)}
    by_sink = {"L2": first * 15 / (15 + leaves), "L3": second + first * leaves / (15 + leaves)}
    totals = losstrace.allocate(point, "proportional", load_share=0.25).totals
    expected = {party: 0.75 * share for party, share in by_source.items()}
    expected |= {party: 0.25 * share for party, share in by_sink.items()}
    assert {party: totals[party].real for party in expected} == approx(expected)


@pytest.mark.parametrize("side", ["source", "sink"])
def test_proportional_credits_charging_to_network(side):
    point = losstrace.solve(build([line(1, 2, b=0.02)], [slack(1), load(2, 20, 30)]))
    loss = losstrace.allocate(point, "proportional").table("loss", side=side).loc["1-2"]
    charging, series = point.buses.vm_pu**2, 0.06 / 0.02 * point.losses.real
    passed_on = series * charging["1"] / (charging["1"] + point.devices.q_mvar["G1"])
    assert loss["network"] == approx(1j * (passed_on * (side == "source") - charging.sum()))


def test_a_line_fed_from_both_ends_is_paid_by_both_and_reaches_no_load():
    devices = [slack(1), generator(2, 0.1, control="pv", vm=1.03), load(1, 10)]
    point = losstrace.solve(build([line(1, 2, 0.02, 0.03)], devices))
    flows, result = point.branches.loc["1-2"], losstrace.allocate(point, "proportional")
    assert flows.p_from_mw > 0
    assert result.totals[["G1", "G2"]].to_numpy().real == approx([flows.p_from_mw, 0.1])
    assert result.table("loss", side="sink").loc["1-2", "network"].real == approx(flows.loss_mw)


def test_current_tracing_refers_through_a_transformer():
    """An ideal transformer with its far side's impedances scaled is the same circuit."""
    devices = [slack(1), generator(2, 8, 1), load(3, 30, 10), load(2, 3, 2)]
    plain = build([line(1, 2), line(2, 3)], devices)
    scaled = {"r": 0.02 / 1.1**2, "x": 0.06 / 1.1**2}
    stepped = build([line(1, 2, ratio=1.1, shift=150, **scaled), line(2, 3, **scaled)], devices)
    for table in ("pair-loss", "supply", "loss"):
        expected, found = (losstrace.allocate(each, "current-tracing").table(table) for each in (plain, stepped))
        assert found.to_numpy() == approx(expected.to_numpy())


def test_current_tracing_leaves_iron_losses_to_network():
    point = losstrace.solve(build([line(1, 2, g_from=0.004)], [slack(1), load(2, 20, 5)]))
    assert losstrace.allocate(point, "current-tracing").totals["network"] == approx(0.4)


def test_incidence_matrix_depends_on_the_listing_and_says_what_is_left_to_network():
    devices = [slack(1), generator(2, 20), load(2, 15), load(3, 40)]
    forward, backward = (
        losstrace.allocate(build([first, line(2, 3)], devices), "incidence-matrix")
        for first in (line(1, 2), line(2, 1))
    )
    assert abs(forward.totals["G2"] - backward.totals["G2"]) > 1e-4
    assert "Left to" not in forward.notes[0]
    # The line's 10 Mvar of charging feed the load and the slack, and no generator gives any.
    fed = build([line(1, 2, r=0, x=1e-3, b=0.1)], [slack(1), load(2, 0, 2)])
    assert "0 MW and 10 Mvar of the supply" in notes(fed, "incidence-matrix")


def test_pro_rata_goes_by_megawatts():
    point = meshed()
    made = point.devices.p_mw["G1"] + 30
    expected = {"G1": 0.6 * (made - 30) / made, "G2": 0.6 * 30 / made, "L3": 0.4 * 50 / 75, "L4": 0.4 * 25 / 75}
    assert dict(losstrace.allocate(point, "pro-rata", load_share=0.4).totals / point.losses) == approx(expected)


def test_pro_rata_leaves_losses_to_network_where_no_load_could_pay():
    point = losstrace.solve(build([line(1, 2, b=0.1)], [slack(1)]))
    assert dict(losstrace.allocate(point, "pro-rata", load_share=1).totals) == approx({"network": point.losses})


def test_notes_tell_of_a_missing_or_weak_ground():
    assert "The network has no path to ground" in notes(meshed(), "zbus")
    assert "only a weak path to ground" in notes(meshed(1e-4), "zbus")
    assert "return evenly through the generator buses" in notes(meshed(), "circulating")
    assert notes(meshed(0.1), "zbus") == notes(meshed(), "superposition") == ""
    parts = build([line(1, 2, b=0.1), line(3, 4)], [slack(1), load(2, 5), slack(3), load(4, 5)])
    assert notes(parts, "zbus").startswith("The part of the network around bus 3 has no path")


def test_notes_tell_when_a_method_is_outside_its_scope():
    assert notes("five-node", "current-tracing") == ""
    assert notes(build([line(1, 2), line(2, 1)], [slack(1), load(2, 5)]), "current-tracing") == ""
    assert "meshed" in notes(meshed(), "current-tracing")
    assert "without shunts" in notes(build([line(1, 2, b=0.1)], [slack(1), load(2, 5)]), "current-tracing")
    assert "no current circulates" in notes("five-node", "circulating")
    assert "turned the signs of the reactive shares" in notes("six-bus-tracing", "marginal")


def test_large_offsetting_shares_get_a_note():
    result = losstrace.allocate("five-node", "circulating")
    ratio = abs(result.totals.to_numpy().real).sum() / result.point.losses.real
    assert f"{ratio:.1f} times the losses" in result.notes[-1]
    assert "`proportional`" in result.notes[-1]
    assert losstrace.allocate("six-bus").notes == ()
