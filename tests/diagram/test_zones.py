from cmath import rect
from itertools import combinations, permutations
from math import hypot, tau
from random import Random

import pytest

from losstrace.diagram.boxes import bus_text_box
from losstrace.diagram.zones import draw_zones


def reach(zone, point):
    """1 on the zone's rim."""
    return hypot(2 * (point[0] - zone.at[0]) / zone.width, 2 * (point[1] - zone.at[1]) / zone.height)


@pytest.mark.parametrize(("count", "link_count"), [(1, 0), (2, 1), (3, 3), (6, 15), (9, 0), (30, 50), (100, 250)])
def test_zones_are_apart_hold_their_text_and_are_linked_rim_to_rim(count, link_count):
    random = Random(count)
    sizes = {random.choice(["{}", "Area {}", "WESTERN WOODLANDS OF {}"]).format(k): 3 ** (k % 8) for k in range(count)}
    links = [(f"{a}\n{b}", a, b) for a, b in random.sample(list(combinations(sizes, 2)), link_count)]
    drawing = draw_zones(sizes, links)
    zones = {zone.id: zone for zone in drawing.buses}
    assert list(zones) == list(sizes)

    turns = [rect(0.5, tau * k / 16) for k in range(16)]
    for zone, other in permutations(drawing.buses, 2):
        rim = ((zone.at[0] + turn.real * zone.width, zone.at[1] + turn.imag * zone.height) for turn in turns)
        assert all(reach(other, point) > 1 for point in rim)
        assert sizes[zone.id] <= sizes[other.id] or zone.height >= other.height
    for zone in drawing.buses:
        assert zone.shape == "zone"
        assert reach(zone, bus_text_box(zone.label)[:2]) < 1
    for branch, (id_, start, end) in zip(drawing.branches, links, strict=True):
        assert (branch.id, branch.from_bus, branch.to_bus) == (id_, start, end)
        ends = [reach(zones[start], branch.path[0]), reach(zones[end], branch.path[-1])]
        assert ends == pytest.approx([1, 1], abs=0.01)


def test_no_zones():
    assert draw_zones({}, []).buses == ()
