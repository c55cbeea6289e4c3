"""Islands are allocated apart: nobody pays for losses in a part that they are not connected to."""

from collections.abc import Callable

import numpy as np

from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Complexes, Flags, Floats
from losstrace.support.words import listed

ROUNDINGS_TOLERATED = 200  # twice the power flow's own tolerance


def island_losses(point: OperatingPoint) -> Complexes:
    c = point.circuit
    return c.sum_by_node(point.power_from + point.power_to, c.island[c.from_node])[: c.island.max() + 1]


def island_noise(circuit: Circuit) -> Floats:
    """By island, the power that may be no more than the power flow's error."""
    return ROUNDINGS_TOLERATED * np.bincount(circuit.island, circuit.rounding).astype(float)


class IslandNote(str):
    """A note on some islands. In a stack, it holds for `copies` of the intervals."""

    copies = 1


def island_notes(circuit: Circuit, chosen: Flags, wording: Callable[[Flags], str]) -> tuple[str, ...]:
    """A note on the chosen islands, if there are any. `wording` is told which of one copy's islands they are."""
    if not chosen.any():
        return ()
    notes = []
    for islands, copies in zip(*np.unique(chosen.reshape(circuit.copies, -1), axis=0, return_counts=True), strict=True):
        if islands.any():
            notes.append(IslandNote(wording(islands)))
            notes[-1].copies = int(copies)
    return tuple(notes)


def island_name(circuit: Circuit, chosen: Flags) -> str:
    """The subject of a sentence about the chosen islands."""
    one = circuit.one
    if len(one.roots) == 1:
        return "The network"
    roots = one.roots[chosen.reshape(-1, len(one.roots)).any(axis=0)]
    return f"The part of the network around bus {listed(one.node_ids[roots])}"
