"""Changes made in order. Only a trip may leave a bus without supply."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network.changes.grammar import MOST_CHANGES, Change
from losstrace.network.changes.making import MAKERS, made
from losstrace.network.changes.switching import Switching, holds_in
from losstrace.network.model import Network
from losstrace.network.times import hours_since, span, stamp
from losstrace.network.topology import energised
from losstrace.support.notes import warning
from losstrace.support.words import counted, listed


def modify(before: Network, changes: Iterable[str]) -> Network:
    """A copy of a network with the changes made in order. The dated ones count after all others."""
    texts = [changes] if isinstance(changes, str) else list(changes)
    parsed = list(map(Change.parse, texts))
    if not parsed:
        return before
    if len(parsed) > MOST_CHANGES:
        raise LosstraceError(f"At most {MOST_CHANGES} changes can be made at once, not {len(parsed)}.")
    after = deque(steps(before, parsed), maxlen=1).pop()
    actions = {change.action for change in parsed if not change.dates}
    notes = _check_still_whole(before, after, "off" in actions) if actions & {"off", "trip", "remove"} else ()
    dated = (*before.dated, *(text for text, change in zip(texts, parsed, strict=True) if change.dates))
    if dated:
        after = replace(after, dated=dated)
        notes += _check_dated(after)
    origin, earlier = before.as_metered
    return replace(
        after,
        changes=(*before.changes, *map(str, parsed)),
        notes=before.notes + notes,
        unchanged=before.unchanged or replace(before, profiles=None),
        origin=(origin, (*earlier, *texts)) if before.profiles else None,
    )


def steps(network: Network, changes: Iterable[Change]) -> Iterator[Network]:
    """The network after each change, which a dated one leaves as it is. Buses without supply are not checked for."""
    for change in changes:
        if not change.dates:
            network = _without_states(made(network, change), change)
        yield network


def _without_states(network: Network, change: Change) -> Network:
    """Switching an element for the whole period replaces its column of states, as a set point does a profile."""
    if (
        not (profiles := network.profiles)
        or not profiles.states
        or change.action not in ("on", "off", "trip", "remove")
    ):
        return network
    kept = {*network.branches.index, *network.devices.index} - {change.target}
    states = {element: own for element, own in profiles.states.items() if element in kept}
    return replace(network, profiles=replace(profiles, states=states))


def _check_dated(network: Network) -> tuple[str, ...]:
    """Refuses what cannot be made at its time, and warns of a time within an interval."""
    changes, notes = list(map(Change.parse, network.dated)), []
    for change in changes:
        MAKERS[change.action](network, change)
    if network.profiles is None:
        return ()
    intervals = network.profiles.intervals
    for change in changes:
        if not holds_in(intervals, change).any():
            raise LosstraceError(f"{change}: no interval begins in that time. The profiles cover {span(intervals)}.")
        since = (hours_since(intervals, time) for time in change.dates or () if time)
        if any(((own < -1e-9) & (own + intervals.hours.to_numpy() > 1e-9)).any() for own in since):
            notes.append(warning(f"{change}: that is within an interval, which counts wholly as it begins."))
    if any(change.action == "off" or change.target in network.devices.index for change in changes):
        _check_states(Switching(network), intervals.index)
    return tuple(note for note in notes if note not in network.notes)


def _check_states(switching: Switching, starts: pd.Index) -> None:
    for state, row in enumerate(switching.first_rows):
        try:
            after = switching.network_in(state)
            if any(change.action == "off" for change in switching.dated_in(state)):
                _check_still_whole(switching.before_dated(state), after, is_switching=True)
        except LosstraceError as error:
            raise LosstraceError(f"At {stamp(starts[row])}: {error}") from error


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
