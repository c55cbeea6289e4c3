import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from math import cos, dist, isfinite, radians
from pathlib import Path

import pytest

import losstrace
from losstrace.diagram.additions import with_device
from losstrace.diagram.boxes import bounds, shortened
from losstrace.diagram.layouts import draw, layouts_for
from tests.diagram.networks import awkward, chain, example, lattice, network_of
from tests.diagram.rules import crossings, faults, on_path, overlaps

DRAW_ALL = """
from tests.diagram.networks import awkward, lattice
from losstrace.diagram.excerpts import Graph, draw_excerpt, footprint
from losstrace.diagram.layouts import draw
from losstrace.diagram.zones import draw_zones
grid = lattice(18)
drawings = [draw(n, way) for n in (awkward(9), awkward(4)) for way in ("schematic", "free")]
drawings += [draw(grid, "free"), draw_excerpt(footprint(Graph(grid), grid.branches.ratio, ["9,9", "2,3"]))]
drawings += [draw_zones({"a": 1, "b": 2, "c": 3}, [("ab", "a", "b")])]
"""


def located(places, branches=()):
    return network_of([(bus, {"x": x, "y": y}) for bus, (x, y) in places.items()], branches)


def centres(drawing):
    return {bus.id: bus.at for bus in drawing.buses}


def test_another_process_draws_the_same():
    other = subprocess.run(
        [sys.executable, "-c", DRAW_ALL + "print(ascii(drawings))"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "12345", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    here = {}
    exec(DRAW_ALL, here)
    assert other.stdout.strip() == ascii(here["drawings"])


def test_layouts_are_offered_where_they_apply():
    assert layouts_for(chain(200)) == ("schematic", "free")
    assert layouts_for(chain(201)) == ("free",)
    assert layouts_for(located({"a": (0, 0), "b": (1, 0)})) == ("schematic", "geographic", "free")
    assert "geographic" not in layouts_for(located({"a": (0, 0), "b": (0, 0)}))
    with pytest.raises(losstrace.LosstraceError, match=r"no 'geographic' layout\. Choose schematic or free"):
        draw(chain(3), "geographic")


def test_a_map_in_degrees_has_true_proportions_and_north_up():
    places = {"here": (8.01, 60.01), "east": (8.11, 60.01), "north": (8.01, 60.11)}
    at = centres(draw(located(places, [("here", "east"), ("here", "north")]), "geographic"))
    east, north = at["east"][0] - at["here"][0], at["here"][1] - at["north"][1]
    assert north > 0
    assert east / north == pytest.approx(cos(radians(60.06)), rel=2e-3)


def test_a_bus_without_coordinates_lies_between_its_neighbours_and_twins_are_parted():
    places = {"a": (0, 0), "b": (None, None), "c": (40, 30), "d": (40, 30)}
    at = centres(draw(located(places, [("a", "b"), ("b", "c"), ("c", "d")]), "geographic"))
    assert (at["c"][0] - at["a"][0]) / (at["a"][1] - at["c"][1]) == pytest.approx(4 / 3, rel=2e-3)
    assert dist(at["a"], at["b"]) == pytest.approx(dist(at["a"], at["c"]) / 2, abs=0.2)
    assert dist(at["c"], at["d"]) > 14


@pytest.mark.parametrize("side", [6, 20])
def test_a_free_lattice_is_untangled(side):
    drawing = draw(lattice(side), "free")
    assert crossings(drawing) == 0
    assert overlaps(drawing, ("bus", "symbol")) == []


@pytest.mark.parametrize("seed", range(12))
def test_a_free_drawing_has_everything_apart_and_joined_to_its_buses(seed):
    network = awkward(seed)
    drawing = draw(network, "free")
    at = centres(drawing)
    assert all(map(isfinite, bounds(drawing)))
    assert all(dist(a, b) > 50 for a, b in combinations(at.values(), 2))
    assert [device.port for device in drawing.devices] == [at[bus] for bus in network.devices.bus]
    for branch, (_, row) in zip(drawing.branches, network.branches.iterrows(), strict=True):
        assert (branch.path[0], branch.path[-1]) == (at[row.from_bus], at[row.to_bus])
        assert on_path(branch.arrow, branch.path)
    assert len({frozenset(branch.path) for branch in drawing.branches}) == len(drawing.branches)


@pytest.mark.parametrize("layout", ["schematic", "free"])
def test_added_devices_move_nothing_and_cover_no_symbol(layout):
    network = example("six-bus")
    added = [(kind, bus) for bus in "125" for kind in ("generator", "load")]
    after = draw(network, layout)
    for kind, bus in added:
        after = with_device(after, f"{kind[0].upper()}{bus}.2", kind, bus)
    assert replace(after, devices=after.devices[:-6]) == draw(network, layout)
    assert [(device.symbol, device.bus) for device in after.devices[-6:]] == added
    assert overlaps(after, ("bus", "symbol", "arrow")) == []


def test_a_generator_added_to_an_upright_bar_stands_on_it_and_the_name_steps_aside():
    network = chain(30)
    before = draw(network, "schematic")
    after = with_device(before, "G4", "generator", "4")
    assert centres(after) == centres(before)
    assert after.devices[-1].at[0] == centres(after)["4"][0]
    assert faults(after) == []


def test_a_long_name_keeps_both_ends():
    assert shortened("Substation Westerwald north") == "Substatio…ld north"
    assert shortened("Westerwald north") == "Westerwald north"
