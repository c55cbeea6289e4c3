"""Which choices a network and a method offer, and the reason for each that they do not."""

from losstrace.allocation.groups import GROUPINGS, find_groups, groupings, own_groupings
from losstrace.diagram.layouts import layouts_for
from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.network.changes import settable
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.view import PARAMETERS, QUANTITIES
from losstrace.studies.settlement.boundary import loads_to_estimate
from losstrace.support.words import listed

MOST_BUSES_DRAWN = 1500
MOST_BUSES_OPENED_WHOLE = 500  # more take too long to repaint on every click
FEWEST_BUSES_EXCERPTED = 50
NO_CURRENTS = "Currents do not add up over time. Click an interval in the timeline to see them."


def why_no_table(study: Study, table: str) -> str:
    """Empty if the method has it."""
    if table in study.tables:
        return ""
    if table == "current" and study.is_period:
        return NO_CURRENTS
    others = listed([method.title for method in METHODS.values() if table in method.tables][:3], last="or")
    return f"{study.method.title} does not {study.table_kind(table).ability}. For that, choose {others}."


@cached
def available_groupings(study: Study) -> tuple[str, ...]:
    return groupings(study.original.network)


@cached
def available_layouts(study: Study) -> tuple[str, ...]:
    """The best first."""
    network = study.original.network
    whole = layouts_for(network) if len(network.buses) <= MOST_BUSES_DRAWN else ()
    excerpts = ("footprint", "nearby") if len(network.buses) >= FEWEST_BUSES_EXCERPTED else ()
    drawings = whole + excerpts if len(network.buses) <= MOST_BUSES_OPENED_WHOLE else excerpts + whole
    return (*drawings, *(("zones",) if own_groupings(network) else ()))


@cached
def can_fill(study: Study) -> bool:
    """Whether there are loads to estimate from a boundary's meter."""
    try:
        return not loads_to_estimate(study.original.network, study.original.circuit).empty
    except LosstraceError:
        return False


@cached
def _has_ratings(study: Study) -> bool:
    return bool((study.network.branches.rating_mva > 0).any())


def layout_of(study: Study) -> str:
    return study.view.layout or available_layouts(study)[0]


def unavailable(study: Study) -> dict[tuple[str, str], str]:
    """By parameter and value, why that choice cannot be made."""
    view, method = study.view, study.method
    losses = study.with_view(show="loss")
    reasons = {("pairs", "pair-loss"): why_no_table(losses, "pair-loss")}
    if method.tables:  # without any, the diagram shows the power flow's own values
        reasons |= {("show", table): why_no_table(losses, table) for table in QUANTITIES}
    if method.charges != "either":
        either = listed([other.title for other in METHODS.values() if other.charges == "either"], last="or")
        reasons["side", "sink"] = f"{method.title} does not trace power back from the loads. For that, choose {either}."
    for by in set(GROUPINGS) - set(available_groupings(study)):
        reasons["group", by] = f"This network has no two groups by {by}."
    if view.group and view.group not in (*GROUPINGS, *available_groupings(study)):
        reasons["group", view.group] = _why_no_groups(study)
    for layout in set(PARAMETERS["layout"].options) - set(available_layouts(study)):
        reasons["layout", layout] = _no_layout(study, layout)
    if not view.element:
        reasons.setdefault(("layout", "nearby"), "Select or search for an element first.")
    if study.is_period:
        reasons["show", "current"] = NO_CURRENTS
        reasons["loss_factors", "1"] = "A bus has a loss factor in each interval. Choose one, or see the tab Over time."
    if not (view.site_mw or view.site_mvar):
        reasons["buses", "siting"] = "Try a generator or a load first, in the tab What if."
    if not _has_ratings(study):
        reasons["loading", "1"] = "No branch has a rating. Click one to give it its own."
    elif view.layout == "zones" and not view.zone:
        reasons["loading", "1"] = "Loading is shown for single branches. Open a zone, or choose another layout."
    if view.diff:
        reasons["percent", "1"] = "Differences are shown in their own unit, not in percent."
    return {choice: reason for choice, reason in reasons.items() if reason}


def _why_no_groups(study: Study) -> str:
    try:
        find_groups(study.network, study.view.group)
    except LosstraceError as error:
        return str(error)
    return ""


def _no_layout(study: Study, layout: str) -> str:
    buses = len(study.original.network.buses)
    if layout in ("footprint", "nearby"):
        return "This network is small enough to be drawn whole."
    if layout == "zones":
        return "This network has no zones, areas or voltage levels to group by."
    if buses > MOST_BUSES_DRAWN:
        return f"{buses:,} buses are too many to draw at once."
    if layout == "geographic":
        return "This network has no coordinates."
    return f"{buses:,} buses are too many for a schematic."


def is_sweepable(study: Study, device: str) -> bool:
    devices = study.point.circuit.devices
    return device in devices.index and devices.kind[device] == "generator" and "p" in settable(study.network, device)
