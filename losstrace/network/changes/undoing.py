"""Taking one change out of a list, so that the others still mean the same elements."""

from collections.abc import Sequence
from typing import NamedTuple

from losstrace.network.changes.grammar import Change
from losstrace.network.changes.sequence import steps
from losstrace.network.model import Network


class Undone(NamedTuple):
    changes: list[str]
    dependent: list[int]  # the places of later changes that went too, as they were about what is no longer added
    ids: dict[str, str | None]  # what each added element is called now; None if it is gone


def undone(network: Network, changes: Sequence[str], place: int) -> Undone:
    """An added element takes the first free id, so without an earlier change it may get another."""
    kept: list[str] = []
    dependent: list[int] = []
    ids: dict[str, str | None] = {}
    as_it_was = as_it_is = network
    for at, text in enumerate(changes):
        change = Change.parse(text)
        as_it_was, added = _made(as_it_was, change)
        rewritten = None if at == place else _rewritten(text, change, ids)
        if rewritten is None:
            ids |= dict.fromkeys(added)
            if at != place:
                dependent.append(at)
            continue
        as_it_is, added_now = _made(as_it_is, Change.parse(rewritten))
        ids |= zip(added, added_now, strict=True)
        kept.append(rewritten)
    return Undone(kept, dependent, ids)


def _made(before: Network, change: Change) -> tuple[Network, list[str]]:
    """The changed network, and the ids that are new in it."""
    after = next(steps(before, [change]))
    pairs = ((getattr(before, table), getattr(after, table)) for table in ("buses", "branches", "devices"))
    return after, [element for old, new in pairs for element in new.index[len(old) :]]


def _rewritten(text: str, change: Change, ids: dict[str, str | None]) -> str | None:
    """None if it names an element that is gone. A bus keeps the name that it was given."""
    target = ids.get(change.target, change.target)
    other = change.other if change.action == "add-bus" else ids.get(change.other, change.other)
    if target is None or other is None:
        return None
    return target + text.removeprefix(change.target).replace(f",like={change.other}", f",like={other}")
