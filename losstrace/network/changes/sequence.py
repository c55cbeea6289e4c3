"""Changes made in order. Only a trip may leave a bus without supply."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.changes import devices, elements
from losstrace.network.changes.grammar import MOST_CHANGES, QUANTITIES, Change
from losstrace.network.model import Network
from losstrace.network.topology import energised
from losstrace.support.words import counted, listed

_MAKERS: Mapping[str, Callable[[Network, Change], Network]] = {
    **dict.fromkeys(("p", "q", "v", "hold"), devices.with_set_point),
    **dict.fromkeys(("add-generator", "add-load", "add-capacitor", "add-reactor"), devices.with_device),
    "scale": devices.with_loads_scaled,
    **dict.fromkeys(("on", "off", "trip"), elements.switched),
    **dict.fromkeys(QUANTITIES, elements.with_data),
    "add-bus": elements.with_bus,
    "add-line": elements.with_line,
    "remove": elements.without,
}


def modify(before: Network, changes: Iterable[str]) -> Network:
    """A copy of a network with the changes made in order."""
    parsed = [Change.parse(text) for text in ([changes] if isinstance(changes, str) else changes)]
    if not parsed:
        return before
    if len(parsed) > MOST_CHANGES:
        raise LosstraceError(f"At most {MOST_CHANGES} changes can be made at once, not {len(parsed)}.")
    after = deque(steps(before, parsed), maxlen=1).pop()
    actions = {change.action for change in parsed}
    notes = _check_still_whole(before, after, "off" in actions) if actions & {"off", "trip", "remove"} else ()
    unchanged = before.unchanged or replace(before, profiles=None)
    return replace(after, changes=(*before.changes, *map(str, parsed)), notes=before.notes + notes, unchanged=unchanged)


def steps(network: Network, changes: Iterable[Change]) -> Iterator[Network]:
    """The network after each change. These are not checked for buses without supply."""
    for change in changes:
        network = _with_cut_off(network, _MAKERS[change.action](network, change), change.action == "trip")
        yield network


def _dead(network: Network) -> pd.Index:
    return network.buses.index[~energised(network).buses]


def _with_cut_off(before: Network, after: Network, is_trip: bool) -> Network:
    """Update `cut_off`: a bus counts as cut off from the trip until it has supply again."""
    if not (is_trip or before.cut_off):
        return after
    dead = _dead(after)
    is_cut_off = dead.isin(before.cut_off) | (is_trip & ~dead.isin(_dead(before)))
    return replace(after, cut_off=tuple(dead[is_cut_off]))


def _check_still_whole(before: Network, after: Network, is_switching: bool) -> tuple[str, ...]:
    whole, changed, buses = energised(before), energised(after), after.buses
    may_be_dead = buses.index.isin([*before.buses.index[~whole.buses], *after.cut_off]) | buses.internal.to_numpy()
    if len(cut_off := buses.index[~changed.buses & ~may_be_dead]):
        advice = "To accept that, trip the element instead." if is_switching else "Remove such buses first."
        raise LosstraceError(
            f"This change splits the network: {counted(len(cut_off), 'bus')} ({listed(cut_off)}) "
            f"would have no path to a slack generator. {advice}"
        )
    if changed.islands > whole.islands:
        return (f"The changes split the network into {changed.islands} islands, each with its own slack.",)
    return ()
