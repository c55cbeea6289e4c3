from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components

from losstrace import LosstraceError
from losstrace.diagram.boxes import bounds
from losstrace.diagram.excerpts import Graph, draw_excerpt, footprint, neighbourhood, within
from losstrace.diagram.topology import adjacency, topology_of
from tests.diagram.networks import awkward, chain, lattice, network_of
from tests.diagram.rules import overlaps

GRID = Graph(lattice(30))
NONE = pd.Series(dtype=float)


def pieces(excerpt):
    topology = topology_of(excerpt)
    return connected_components(adjacency(len(topology.ids), topology.links))[0]


def random_weights(graph, seed):
    branches = graph.network.branches.index
    return pd.Series(np.random.default_rng(seed).standard_cauchy(len(branches)), branches)


def test_a_footprint_joins_heavy_branches_of_either_sign_to_the_anchor():
    excerpt = footprint(GRID, pd.Series({"5,8-5,9": -9.0, "2,5-3,5": 4.0, "20,20-20,21": np.nan}), ["5,5"])
    assert {"5,8-5,9", "2,5-3,5", "5,5-5,6", "5,6-5,7", "5,7-5,8", "3,5-4,5", "4,5-5,5"} <= set(excerpt.branches.index)
    assert len(excerpt.buses) <= 9
    assert pieces(excerpt) == 1
    assert list(excerpt.devices.bus) == list(excerpt.buses.index)


def test_a_footprint_follows_the_weights_rather_than_an_idle_short_cut():
    ring = network_of("abcdef", [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("a", "f"), ("f", "d")])
    weights = pd.Series({"b0": 8.0, "b1": 8.0, "b2": 8.0, "b3": 9.0})
    assert list(footprint(Graph(ring), weights, ["a"]).buses.index) == list("abcde")


def test_what_is_too_far_to_join_is_shown_apart():
    excerpt = footprint(Graph(chain(500)), pd.Series({"b0": 1.0, "b250": 5.0}), ["0", "498", "499"], most_buses=20)
    assert list(excerpt.branches.index) == ["b0", "b250", "b498"]


@pytest.mark.parametrize("seed", range(5))
def test_a_footprint_fills_its_budget_and_has_the_anchors_and_the_heaviest_branch(seed):
    weights = random_weights(GRID, seed)
    excerpt = footprint(GRID, weights, ["0,0", "15,15"], most_buses=80)
    assert 70 <= len(excerpt.buses) <= 80
    assert {"0,0", "15,15"} <= set(excerpt.buses.index)
    assert weights.abs().idxmax() in excerpt.branches.index


def test_a_footprint_needs_neither_anchors_nor_weights():
    assert list(footprint(GRID, pd.Series({"3,3-3,4": 2j}), []).branches.index) == ["3,3-3,4"]
    assert len(footprint(GRID, NONE, ["9,9"], most_buses=13).buses) == 13


def test_a_neighbourhood_is_the_nearest_buses():
    diamond = {f"{9 + r},{9 + c}" for r in range(-2, 3) for c in range(-2, 3) if abs(r) + abs(c) <= 2}
    assert set(neighbourhood(GRID, ["9,9"], most_buses=13).buses.index) == diamond
    corners = neighbourhood(GRID, ["0,0", "29,29"], most_buses=6)
    assert set(corners.buses.index) == {"0,0", "0,1", "1,0", "29,29", "28,29", "29,28"}


def test_a_dense_mesh_is_thinned_but_stays_whole_and_keeps_the_chosen_bus_s_branches():
    buses = [str(k) for k in range(20)]
    network = network_of(buses, [(a, b, {"x": 1.0 + int(a) * int(b)}) for a, b in combinations(buses, 2)])
    excerpt = neighbourhood(Graph(network), ["19"])
    assert (excerpt.branches.to_bus == "19").sum() == 19
    assert len(excerpt.branches) <= 2 * 19
    assert pieces(excerpt) == 1


def test_switched_buses_stay_together():
    network = network_of(["a", "b", ("b2", {"node": "b"}), "c"], [("a", "b"), ("b", "c")], [("b2", "load")])
    excerpt = neighbourhood(Graph(network), ["a"], most_buses=2)
    assert list(excerpt.buses.index) == ["a", "b", "b2"]
    assert [device.bus for device in draw_excerpt(excerpt).devices] == ["b"]


def test_a_zone_is_whole_if_small_and_else_its_heaviest_branches():
    zone = [f"{row},{column}" for row in range(10) for column in range(10)]
    whole = within(GRID, zone, NONE)
    assert (list(whole.buses.index), len(whole.branches)) == (zone, 2 * 9 * 10)
    weights = pd.Series({"20,20-20,21": 99.0, "9,9-9,10": 99.0, "1,1-1,2": 5.0, "1,4-1,5": -4.0})
    assert list(within(GRID, zone, weights, most_buses=60).buses.index) == ["1,1", "1,2", "1,3", "1,4", "1,5"]
    assert len(within(GRID, zone, NONE, most_buses=60).buses) == 20


def test_a_zone_without_branches_or_buses_can_be_drawn():
    scattered = [f"{row},{row}" for row in range(30)]
    assert len(draw_excerpt(within(GRID, scattered, NONE, most_buses=15)).buses) == 5
    assert draw_excerpt(within(GRID, [], NONE)).buses == ()


def test_an_unknown_bus_is_named():
    with pytest.raises(LosstraceError, match="has no bus 'nowhere'"):
        neighbourhood(GRID, ["0,0", "nowhere"])


@pytest.mark.parametrize("seed", range(12))
def test_excerpts_of_awkward_networks_are_networks(seed):
    graph = Graph(network := awkward(seed))
    buses, weights = list(network.buses.index), random_weights(graph, seed)
    for excerpt in (
        footprint(graph, weights, buses[-2:], 8),
        neighbourhood(graph, buses[-1:], 8),
        within(graph, buses, weights, 8),
    ):
        assert 1 <= len(excerpt.buses) <= 8
        assert [branch.id for branch in draw_excerpt(excerpt).branches] == list(excerpt.branches.index)


@pytest.mark.parametrize("graph", [GRID, Graph(chain(400))], ids=["mesh", "chain"])
def test_a_footprint_s_names_are_legible_in_the_pane(graph):
    drawing = draw_excerpt(footprint(graph, random_weights(graph, 0), []))
    left, top, right, bottom = bounds(drawing)
    assert 14 * min(800 / (right - left), 520 / (bottom - top)) >= 6.5  # the page hides smaller text
    assert overlaps(drawing, ("bus", "symbol", "name")) == []
