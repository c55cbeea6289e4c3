"""A what-if as a network of its own."""

from collections.abc import Sequence
from dataclasses import replace

from losstrace.errors import LosstraceError
from losstrace.examples import NEW_NETWORK
from losstrace.network import Network
from losstrace.network.changes import Change, modify
from losstrace.network.typical_day import with_typical_day
from losstrace.page.canvas.growth import removed
from losstrace.page.link.study import Study
from losstrace.page.panels.changes import retyped
from losstrace.support.words import listed

MOST_READINGS = 2_500_000  # cells, which take about half a minute to write


def dated_among(changes: Sequence[str]) -> tuple[str, ...]:
    """No file holds these. They count after all others, so they mean the same in the saved network's link."""
    return tuple(text for text in changes if Change.parse(text).dates)


def network_workbook(name: str, stored: Network, changes: Sequence[str], typical_day: bool = False) -> bytes:
    """A plain workbook, with the readings. Its caveats list the changes, unless it was built from nothing."""
    from losstrace.export.convert import plain_workbook  # slow to import

    dated = dated_among(changes)
    network = modify(with_typical_day(stored) if typical_day else stored, [c for c in changes if c not in dated])
    if dated:
        note = f"Dated changes count only where a link or a command gives them. Saved without: {listed(dated)}."
        network = replace(network, notes=(*network.notes, note))
    if typical_day:  # a newcomer may have its profile from it, but it is not saved as if it were readings
        network = replace(network, profiles=stored.profiles)
    if network.profiles and (cells := network.profiles.shapes.size) > MOST_READINGS:
        raise LosstraceError(
            f"Its {cells:,} readings are too many for the page, where {MOST_READINGS:,} fit. "
            "Use the command losstrace convert with --change."
        )
    return plain_workbook(replace(network, changes=()) if name == NEW_NETWORK else network)


def saved_link(study: Study) -> tuple[str, list[str]]:
    """The query of the same study once its changes are part of the network, and what will not be the same."""
    view, gone = study.view, dict.fromkeys(removed(study))
    typed = {name: retyped(getattr(view, name), gone) for name in ("factors", "costs")}
    remarks, dated = [], dated_among(view.change)
    if dated:
        remarks.append("Dated changes cannot be part of a network, so they stay in the link.")
    if view.diff and len(dated) < len(view.change):
        which = "other changes" if dated else "changes"
        remarks.append(f"The {which} are now part of the network, so their difference is no longer shown.")
    if view.fill_from_boundary and len(dated) < len(view.change):
        remarks.append(
            "Loads are now estimated as if the boundary’s meter had measured the changed network, so figures over time "
            "may differ from those before saving."
        )
    if view.typical_day or view.follow_load:
        rule = "The typical day now scales" if view.typical_day else "Generators that follow the load now start from"
        remarks.append(f"{rule} the saved values, so figures over time may differ from those before saving.")
    return view.changed(change=dated, diff=view.diff and bool(dated), **typed).query(), remarks
