"""The rules of a one-line diagram, checked on the finished geometry alone."""

from itertools import combinations, pairwise
from math import dist

import numpy as np

from losstrace.diagram.boxes import box_at, bus_text_box, name_box, value_box
from losstrace.diagram.drawing import SYMBOL_SIZE, TRANSFORMER_SIZE, VALUE_FONT

LEAST_APART = 10  # between two lines side by side, which may each be 7 wide
HALF_STROKE = 2


def on_path(point, path):
    return any(dist(a, point) + dist(point, b) - dist(a, b) < 0.01 for a, b in pairwise(path))


def solids(drawing):
    """Each with its kind and its owner's id."""
    for bus in drawing.buses:
        yield "bus", bus.id, box_at(bus.at, bus.width, bus.height)
        if bus.label.text:
            yield "name", bus.id, bus_text_box(bus.label) if drawing.roomy else name_box(bus.label)
    for device in drawing.devices:
        yield "symbol", device.id, box_at(device.at, SYMBOL_SIZE, SYMBOL_SIZE)
        yield "name", device.id, name_box(device.label, VALUE_FONT)
        yield "value", device.id, value_box(device.value)
    for branch in drawing.branches:
        yield "value", branch.id, value_box(branch.value)
        yield "arrow", branch.id, box_at(branch.arrow, 10, 10)
        if at := branch.transformer:
            is_upright = any(a[0] == b[0] and on_path(at, (a, b)) for a, b in pairwise(branch.path))
            yield "coils", branch.id, box_at(at, *TRANSFORMER_SIZE[:: 1 if is_upright else -1])


def lines(drawing):
    """Each with its owner's id, and the buses that it starts or ends on."""
    for branch in drawing.branches:
        for k, (a, b) in enumerate(pairwise(branch.path)):
            ends = ([branch.from_bus] if k == 0 else []) + ([branch.to_bus] if k == len(branch.path) - 2 else [])
            yield branch.id, ends, a, b
    for device in drawing.devices:
        yield device.id, [device.bus], device.port, device.at


def touching(first, second):
    """The places in two lists of boxes that overlap."""
    first, second = (np.array(boxes, dtype=float).reshape(-1, 4) for boxes in (first, second))
    sides = np.minimum(first[:, None, 2:], second[:, 2:]) - np.maximum(first[:, None, :2], second[:, :2])
    return np.argwhere((sides > 0.11).all(axis=2)).tolist()


def overlaps(drawing, kinds=("bus", "name", "symbol", "value", "arrow", "coils")):
    things = [thing for thing in solids(drawing) if thing[0] in kinds]
    boxes = [box for *_, box in things]
    return [f"{things[i][:2]} overlaps {things[j][:2]}" for i, j in touching(boxes, boxes) if i < j]


def _stroke(a, b, half):
    (left, right), (top, bottom) = sorted((a[0], b[0])), sorted((a[1], b[1]))
    return (left - half, top, right + half, bottom) if left == right else (left, top - half, right, bottom + half)


def faults(drawing):
    found = overlaps(drawing)
    things, strokes = list(solids(drawing)), list(lines(drawing))
    buses = {bus.id: bus for bus in drawing.buses}
    found += [f"{id_} is askew or has no length" for id_, _, a, b in strokes if (a[0] == b[0]) == (a[1] == b[1])]

    for i, j in touching([_stroke(a, b, HALF_STROKE) for *_, a, b in strokes], [box for *_, box in things]):
        (id_, ends, *_), (kind, owner, _) = strokes[i], things[j]
        is_own = owner == id_ and kind in ("symbol", "arrow", "coils")
        if not is_own and not (kind == "bus" and owner in ends and buses[owner].shape == "dot"):
            found.append(f"{id_} runs through the {kind} of {owner}")

    wide = [_stroke(a, b, LEAST_APART / 2) for *_, a, b in strokes]
    for i, j in touching(wide, wide):
        (first, _, a, b), (second, _, c, d) = strokes[i], strokes[j]
        if i < j and (a[0] == b[0]) == (c[0] == d[0]):
            found.append(f"{first} runs along {second}")

    ports = [(device.id, device.bus, device.port) for device in drawing.devices]
    for branch in drawing.branches:
        ports += [(branch.id, branch.from_bus, branch.path[0]), (branch.id, branch.to_bus, branch.path[-1])]
        if not all(on_path(at, branch.path) for at in (branch.arrow, branch.transformer) if at):
            found.append(f"the arrow or the coils of {branch.id} are off its path")
    for id_, bus, (x, y) in ports:
        left, top, right, bottom = box_at(buses[bus].at, buses[bus].width, buses[bus].height)
        if not (left <= x <= right and top <= y <= bottom):
            found.append(f"{id_} does not reach {bus}")
    on_bars = [at for _, bus, at in ports if buses[bus].shape == "bar"]
    return found + ["a port is shared"] * (len(set(on_bars)) < len(on_bars))


def crossings(drawing):
    def side(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    legs = [leg for branch in drawing.branches for leg in pairwise(branch.path)]
    return sum(
        side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
        for (a, b), (c, d) in combinations(legs, 2)
    )
