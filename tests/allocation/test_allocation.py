"""The registry, grouping, and questions that are refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import losstrace
from losstrace import METHODS, LosstraceError
from losstrace.methods import shares
from losstrace.powerflow.operators import Solver
from tests.methods.networks import FEATURES, build, changed, generated
from tests.methods.rules import assert_same, sides


@pytest.fixture(scope="module")
def point():
    network = build(*generated(4, True, FEATURES))
    network = changed(network, "devices", fuel=np.where(network.devices.control == "slack", "coal", "wind"))
    return losstrace.solve(changed(network, "buses", kv=np.where(network.buses.index < "4", 110.0, 20.0)))


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_what_the_registry_says(point, name):
    method, result = METHODS[name], losstrace.allocate(point, name)
    assert method.title and method.source and method.limits.endswith(".")
    assert method.summary.count(".") == 1
    assert tuple(result.side("source").tables) == method.tables
    assert (result.shares.sink is not None) == (method.charges == "either")
    if method.charges == "both":
        assert set(point.devices.index) <= set(result.totals.index)


def expected_groups(point, by):
    """Each party's, each consumer's and each branch's group."""
    buses = point.buses.kv.map("{:g} kV".format) if by == "voltage" else point.buses.zone
    consumers = parties = point.devices.bus.map(buses)
    if by == "fuel":
        parties = point.network.devices.fuel.where(point.devices.kind == "generator", point.devices.kind + "s")
    start, end = point.branches.from_bus.map(buses), point.branches.to_bus.map(buses)
    branches = start.where(start == end, "between levels" if by == "voltage" else "between zones")
    return ({**groups, "network": "network"} for groups in (parties, consumers, branches))


@pytest.mark.parametrize("by", ["zone", "voltage", "fuel"])
@pytest.mark.parametrize("name", METHODS)
def test_groups_are_sums_of_the_ungrouped_table(point, name, by):
    result = losstrace.allocate(point, name, load_share=0.3 * (METHODS[name].charges == "either"))
    grouped, (parties, consumers, branches) = result.grouped(by), expected_groups(point, by)
    assert_same(grouped.totals, result.totals.groupby(parties).sum(), 1)
    assert "network" not in grouped.totals.index[:-1]
    wanted = [(table, side) for side in sides(result) for table in result.side(side).tables]
    for table, side in wanted + ([("loss", None)] if "loss" in result.tables else []):
        expected = result.table(table, side=side).T.groupby(parties).sum().T
        if rows := {"loss": branches, "supply": consumers, "pair-loss": consumers}.get(table):
            expected = expected.groupby(rows).sum()
        found = grouped.table(table, side=side)
        assert (set(found.index), set(found.columns)) == (set(expected.index), set(expected.columns))
        assert_same(found, expected, 1, table)


def test_a_zone_called_network_stays_apart_from_the_party(point):
    network = point.network
    renamed = replace(network, buses=network.buses.assign(zone=network.buses.zone.replace("odd", "network")))
    totals = losstrace.allocate(renamed, "circulating").grouped("zone").totals
    assert list(totals.index) == ["even", "zone network", "network"]


def test_a_table_made_in_blocks_is_the_same(point, monkeypatch):
    result = losstrace.allocate(point, "zbus")
    whole = result.table("loss")
    monkeypatch.setattr(shares, "BLOCK_CELLS", 40)
    pd.testing.assert_frame_equal(result.table("loss"), whole)
    assert result.table("loss", parties=[]).shape == (len(whole), 0)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p: losstrace.allocate(p, "shapley"), "no method 'shapley'. Choose superposition, "),
        (lambda p: losstrace.allocate(p, ["zbus"]), "no method"),
        (lambda p: losstrace.allocate(p, "proportional", load_share=1.1), "from 0 to 1, not 1.1"),
        (lambda p: losstrace.allocate(p, "proportional", load_share=float("nan")), "from 0 to 1, not nan"),
        (lambda p: losstrace.allocate(p, "proportional", load_share="0.5"), "from 0 to 1, not '0.5'"),
        (lambda p: losstrace.allocate(p, "zbus", load_share=0.5), "use proportional, current-tracing or pro-rata"),
        (lambda p: losstrace.allocate(p, "zbus").table("supply"), "Its tables are flow, current and loss"),
        (lambda p: losstrace.allocate(p, "marginal").table("loss"), "totals only"),
        (lambda p: losstrace.allocate(p).table("loss", side="sink"), "only one side"),
        (lambda p: losstrace.allocate(p).table("loss", side="left"), "no side 'left'"),
        (lambda p: losstrace.allocate(p).table("loss", parties=["G99"]), "Not a party of the loss table: 'G99'"),
        (lambda p: losstrace.allocate(p).table("loss", elements="G1"), "Not a row of the loss table: 'G1'"),
        (lambda p: losstrace.allocate(p, "proportional").table("flow", parties=["x"]), "name its side"),
        (lambda p: losstrace.allocate(p, "proportional").table("supply", side="sink"), "sink side has no supply"),
        (lambda p: losstrace.allocate(p).grouped("area"), "two groups by area. Group it by zone, voltage or fuel"),
        (lambda p: losstrace.allocate(p).grouped("owner"), "'owner' is no grouping"),
        (lambda _: Solver(sparse.csc_array(np.ones((2, 2)))), "no single solution"),
    ],
)
def test_refusals(point, ask, message):
    with pytest.raises(LosstraceError, match=message):
        ask(point)
