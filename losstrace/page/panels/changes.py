"""The list of what-if changes, and undoing one of them."""

from dataclasses import dataclass, replace
from typing import Any

from losstrace.network.changes import Change
from losstrace.network.changes.undoing import undone
from losstrace.page.link.names import name_of
from losstrace.page.link.passes import Run
from losstrace.page.link.study import Study
from losstrace.page.panels.edits import replaces_readings
from losstrace.powerflow.units import power_unit
from losstrace.readers.rates.typed import pairs

NAMING_AN_ELEMENT = ("party", "element", "reference", "sweep", "site_like")


@dataclass(frozen=True)
class ChangeList:
    changes: tuple[str, ...]  # in words, in the link's order
    written: tuple[str, ...]  # as the link has them
    offers_last_only: bool  # the difference can be narrowed to that of the last change


def change_list(study: Study) -> ChangeList | None:
    written = study.view.change
    if not written:
        return None
    return ChangeList(tuple(_in_words(study, each) for each in written), written, study.view.diff and len(written) > 1)


def _in_words(study: Study, text: str) -> str:
    """With the page's names, and in the unit of its forms."""
    change = Change.parse(text)
    named = replace(change, target=name_of(study, change.target), other=change.other and name_of(study, change.other))
    words = named.in_words(in_kilowatts=power_unit(study.original, "p").factor != 1)
    is_flat = replaces_readings(study, change.target, change.action)
    return f"{words} in every interval, in place of its profile" if is_flat else words


def undo(study: Study, place: int) -> tuple[dict[str, Any], str]:
    """What to alter in the link to undo the change at this place, and a sentence on any others that go with it."""
    view = study.view
    stored = Run(typical_day=view.typical_day).network(study.original.network)
    kept, dependent, ids = undone(stored, view.change, place)
    chosen = {name: ids[element] for name in NAMING_AN_ELEMENT if (element := getattr(view, name)) in ids}
    typed = {name: retyped(getattr(view, name), ids) for name in ("factors", "costs")}
    also = "; ".join(_in_words(study, view.change[at]) for at in dependent)
    return {"change": kept, **chosen, **typed}, also and f"Undone with it, as they needed what it added: {also}."


def retyped(text: str, ids: dict[str, str | None]) -> str:
    """Typed factors or costs under these new ids, and without those whose id is None."""
    renamed = ((ids.get(name, name), value) for name, value in pairs(text))
    return ",".join(f"{name}={value:.12g}" for name, value in renamed if name is not None)
