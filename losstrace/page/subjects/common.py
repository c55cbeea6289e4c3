"""Parts for subjects that follow the active power, such as carbon and network charges."""

from collections.abc import Callable

import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.names import called, heading
from losstrace.page.link.study import Study
from losstrace.page.panels.edits import edits_for
from losstrace.page.panels.inspector import Inspection, id_remark, subtitle_of
from losstrace.readers.rates.typed import pairs

MOST_IN_STATEMENT = 500  # rows of a table in the report
ONLY_FOR_LOSSES = (("part", "q"), ("diff", "1"), ("loading", "1"), ("layout", "zones"))


def typed_values(study: Study, text: str, table: str) -> list[tuple[str, float]]:
    """What was typed for the "devices" or the "branches", but for those that a what-if has removed."""
    before, after = (getattr(network, table).index for network in (study.original.network, study.network))
    return [(name, value) for name, value in pairs(text) if name in after or name not in before]


def live_parties(study: Study, groups: pd.Series | None) -> pd.Series:
    """By live device, itself or its group."""
    devices = study.point.circuit.devices.index
    return devices.to_series() if groups is None else groups[devices]


def before(study: Study, words: Callable[[Study], str]) -> str:
    """What held without the what-if changes. Over a period that would take a job of its own."""
    try:
        return f" Before the changes, {words(study.unchanged)}." if study.view.change and not study.is_period else ""
    except (LosstraceError, Waiting):
        return ""


def inspector_head(study: Study, whole: str) -> Inspection:
    """For the selected element, or else the party, or else the `whole`."""
    element, devices = study.view.element or study.party, study.network.devices
    if element is None:
        return Inspection(whole)
    if not study.view.element and (study.view.group or element == NETWORK_PARTY):
        return Inspection("The network itself" if element == NETWORK_PARTY else element)
    place = [id_remark(study, element)]
    if element in devices.index:
        place += [f"at {called(study, devices.bus[element], short=True)}", devices.fuel[element]]
    edits = edits_for(study, element)
    return Inspection(heading(study, element), subtitle_of(*place), edits=edits, is_selection=bool(study.view.element))
