"""What a what-if adds to the stored network's drawing, and what it takes away."""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

from losstrace.diagram.additions import with_device
from losstrace.diagram.drawing import Drawing
from losstrace.diagram.extensions import with_bus, with_line
from losstrace.network.changes import Change, steps
from losstrace.page.link.passes import Run
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study


class Addition(NamedTuple):
    kind: str  # bus, line, or the kind of a device
    id: str  # for a bus, that of its line
    node: str
    far_node: str = ""


@cached
def additions(study: Study) -> tuple[Addition, ...]:
    """In the order of the changes, so that a later one moves no earlier one."""
    changes, added = list(map(Change.parse, study.view.change)), []
    if not any(change.action.startswith("add-") for change in changes):
        return ()
    stored = Run(typical_day=study.view.typical_day).network(study.original.network)
    for change, network in zip(changes, steps(stored, changes), strict=True):
        node = network.buses.node
        if change.action in ("add-bus", "add-line"):
            kind = change.action.removeprefix("add-")
            added.append(Addition(kind, network.branches.index[-1], node[change.target], node[change.other]))
        elif change.action.startswith("add-"):
            added.append(Addition(network.devices.kind.iloc[-1], network.devices.index[-1], node[change.target]))
    return tuple(added)


def stored_bus(study: Study, bus: str) -> str:
    """The bus itself or, for an added one, the stored bus that it hangs from."""
    for addition in reversed(additions(study)):
        if addition.kind == "bus" and addition.far_node == bus:
            bus = addition.node
    return bus


def with_addition(drawing: Drawing, addition: Addition) -> Drawing:
    """What hangs from no drawn bus is left out."""
    kind, id_, node, far_node = addition
    # The id of something removed may have been given out again.
    drawing = without(drawing, {id_, far_node} if kind == "bus" else {id_})
    drawn = {bus.id for bus in drawing.buses}
    if node not in drawn:
        return drawing
    if kind == "bus":
        return with_bus(drawing, far_node, id_, node)
    if kind == "line":
        return with_line(drawing, id_, node, far_node) if far_node in drawn else drawing
    return with_device(drawing, id_, kind, node)  # type: ignore[arg-type]  # a device's kind is a symbol


def without(drawing: Drawing, ids: Container[str]) -> Drawing:
    """A bus goes with all that is on it."""
    return replace(
        drawing,
        buses=tuple(bus for bus in drawing.buses if bus.id not in ids),
        devices=tuple(each for each in drawing.devices if each.id not in ids and each.bus not in ids),
        branches=tuple(
            each for each in drawing.branches if not any(id_ in ids for id_ in (each.id, each.from_bus, each.to_bus))
        ),
    )


@cached
def removed(study: Study) -> frozenset[str]:
    """The ids of what was there at some time, and is no more."""
    if not any(change.endswith(":remove") for change in study.view.change):
        return frozenset()
    before, after = (
        {*each.buses.index, *each.branches.index, *each.devices.index}
        for each in (study.original.network, study.network)
    )
    return frozenset(before.union(*((each.id, each.far_node) for each in additions(study))) - after - {""})
