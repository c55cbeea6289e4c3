"""A bus with many devices of one kind shows a few of them, and one symbol for all the others."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from losstrace.diagram.boxes import shortened
from losstrace.diagram.drawing import Drawing
from losstrace.diagram.topology import Symbol, node_ids, symbols_of
from losstrace.network import Network

MOST_APART = 8
SLOTS = 3  # a crowd's devices that have a symbol of their own


@dataclass(frozen=True, eq=False)
class Crowd:
    id: str  # of the symbol for the others
    node: str
    symbol: Symbol
    members: pd.Index  # a slack first, then by size

    def apart(self, wanted: Collection[str]) -> tuple[str, ...]:
        """The devices that get their own symbol: the first members, of which the last make way for the wanted ones."""
        slots = list(self.members[:SLOTS])
        free = [at for at, member in enumerate(slots) if member not in wanted]
        for device in wanted:
            if device in self.members and device not in slots:
                slots[free.pop()] = device
        return tuple(slots)


def gathered(network: Network) -> tuple[Network, list[Crowd]]:
    """The network to draw, in which one device stands for each crowd's others."""
    devices = network.devices
    if len(devices) <= MOST_APART:
        return network, []
    nodes = node_ids(network.buses)[network.buses.index.get_indexer(pd.Index(devices["bus"]))]
    place, places = pd.factorize(pd.Series(list(zip(nodes, symbols_of(devices), strict=True))))
    order = np.lexsort((-devices["p_mw"].abs().to_numpy(), (devices["control"] != "slack").to_numpy()))
    crowds, ids, is_drawn = [], devices.index.to_numpy(copy=True), np.ones(len(devices), dtype=bool)
    for number in np.flatnonzero(np.bincount(place) > MOST_APART).tolist():
        (node, symbol), rows = places[number], order[place[order] == number]
        crowds.append(Crowd(f"{symbol}s\n{node}", node, symbol, devices.index[rows]))
        ids[rows[SLOTS]], is_drawn[rows[SLOTS + 1 :]] = crowds[-1].id, False
    return (replace(network, devices=devices.set_axis(ids)[is_drawn]) if crowds else network), crowds


def with_slots_filled(
    drawing: Drawing, crowds: Sequence[Crowd], apart: Sequence[Sequence[str]], names: Mapping[str, str]
) -> Drawing:
    """Relabel each crowd's own symbols with its devices in `apart`. Nothing moves."""
    taken = {
        first: device
        for crowd, devices in zip(crowds, apart, strict=True)
        for first, device in zip(crowd.members, devices, strict=False)
    }
    devices = (
        replace(shape, id=device, label=replace(shape.label, text=shortened(names[device])))
        if (device := taken.get(shape.id))
        else shape
        for shape in drawing.devices
    )
    return replace(drawing, devices=tuple(devices))
