from dataclasses import replace
from functools import cache

import pytest

from losstrace.diagram.boxes import bounds
from losstrace.diagram.drawing import BranchShape, Label
from losstrace.diagram.layouts import draw
from tests.diagram.networks import awkward, chain, example, network_of, slack
from tests.diagram.rules import crossings, faults

PLANAR = ["six-bus", "five-node", "four-bus", "six-bus-tracing", "six-bus-circulating", "ieee14-sulaiman", "ieee14"]
EXAMPLES = [*PLANAR, "ieee30", "ieee39", "ieee118", "feeder33", "cigre-mv", "oberrhein"]


@cache
def schematic(name):
    return draw(example(name), "schematic")


def ids(shapes):
    return [shape.id for shape in shapes]


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_keep_the_rules(name):
    network, drawing = example(name), schematic(name)
    assert faults(drawing) == []
    assert ids(drawing.buses) == list(network.buses.node.unique())
    assert ids(drawing.devices) == list(network.devices.index)
    assert ids(drawing.branches) == list(network.branches.index)
    assert [branch.from_bus for branch in drawing.branches] == list(network.buses.node[network.branches.from_bus])
    assert [bool(branch.transformer) for branch in drawing.branches] == list(network.branches.kind == "transformer")


@pytest.mark.parametrize("seed", [*range(10), 45, 157])
def test_awkward_networks_keep_the_rules(seed):
    network = awkward(seed)
    drawing = draw(network, "schematic")
    assert faults(drawing) == []
    assert ids(drawing.branches) == list(network.branches.index)


@pytest.mark.parametrize(
    "network",
    [
        network_of(["a"]),
        network_of(["a"], [("a", "a")] * 2, [slack("a"), *[("a", "load")] * 40]),
        network_of("ab", [("a", "b"), ("b", "a", {"kind": "transformer"})] * 4),
        network_of("abcdefg"),
        network_of("abcdef", [(a, b) for a in "abc" for b in "def"]),
        network_of([str(k) for k in range(25)], [("0", str(k)) for k in range(1, 25)]),
        chain(60),
    ],
    ids=["one bus", "crowd", "parallels", "no branches", "not planar", "hub", "chain"],
)
def test_extremes_keep_the_rules(network):
    assert faults(draw(network, "schematic")) == []


@pytest.mark.parametrize("name", [*PLANAR, "ieee30", "ieee39"])
def test_small_planar_grids_have_no_crossings(name):
    assert crossings(schematic(name)) == 0


def test_118_buses_have_fewer_crossings_than_a_force_layout():
    assert crossings(schematic("ieee118")) < 31  # Graphviz's sfdp


@pytest.mark.parametrize(
    ("name", "zoom"),
    [("six-bus", 1), ("ieee14", 0.9), ("ieee30", 0.6), ("ieee39", 0.6), ("feeder33", 0.6), ("cigre-mv", 0.6)],
)
def test_examples_are_legible_in_the_pane(name, zoom):
    left, top, right, bottom = bounds(schematic(name))
    assert min(800 / (right - left), 520 / (bottom - top)) >= zoom


@pytest.mark.parametrize("name", ["feeder33", "cigre-mv", "five-node"])
def test_a_feeder_goes_down_or_right_from_its_substation_without_crossing_itself(name):
    network, drawing = example(name), schematic(name)
    closed = network.branches.query("in_service and not from_open and not to_open")
    at = {bus.id: bus.at for bus in drawing.buses}
    reached = list(network.devices.bus[network.devices.control == "slack"])
    for bus in reached:
        for other in {*closed.to_bus[closed.from_bus == bus], *closed.from_bus[closed.to_bus == bus]} - {*reached}:
            assert at[other][::-1] > at[bus][::-1]
            reached.append(other)
    assert len(reached) == len(at)
    assert crossings(replace(drawing, branches=[b for b in drawing.branches if b.id in closed.index])) == 0


def test_a_long_feeder_runs_in_a_straight_line_through_upright_bars():
    drawing = draw(chain(30), "schematic")
    assert all(bus.height > bus.width for bus in drawing.buses[:8])
    assert len({y for branch in drawing.branches[:7] for _, y in branch.path}) == 1


def test_switched_buses_are_one_bar_and_a_star_point_is_a_nameless_dot():
    buses = ["hv", "mv", "lv", ("lv2", {"node": "lv"}), ("star", {"internal": True})]
    windings = [(bus, "star", {"kind": "transformer"}) for bus in ("hv", "mv", "lv")]
    drawing = draw(network_of(buses, windings, [slack("hv"), ("lv2", "load")]), "schematic")
    assert [(bus.label.text, bus.shape) for bus in drawing.buses] == [
        ("hv", "bar"),
        ("mv", "bar"),
        ("lv", "bar"),
        ("", "dot"),
    ]
    assert drawing.devices[1].bus == "lv"
    assert faults(drawing) == []


def test_the_rules_notice_what_breaks_them():
    drawing = draw(chain(3), "schematic")
    first, second = drawing.branches

    def faults_with(*branches):
        return " ".join(faults(replace(drawing, branches=branches)))

    through = replace(first, to_bus="2", path=(first.path[0], second.path[-1]))
    assert "runs through the bus of 1" in faults_with(through)
    assert "runs along" in faults_with(first, replace(first, id="twin"))
    assert "overlaps" in faults_with(replace(first, value=Label("", drawing.devices[0].at)))
    assert "does not reach" in faults_with(replace(first, to_bus="2"))
    assert "askew" in faults_with(replace(first, path=(first.path[0], (0, 0))))
    cross = [BranchShape("", "", "", path, (0, 0), first.value) for path in (((-1, 0), (1, 0)), ((0, -1), (0, 1)))]
    assert crossings(replace(drawing, branches=cross)) == 1
