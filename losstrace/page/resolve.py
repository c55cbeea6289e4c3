"""From a link to a study in which every value is valid for its network and method."""

from collections.abc import Callable

from losstrace.allocation.result import OFFSETTING_WARNED
from losstrace.errors import Busy, LosstraceError
from losstrace.examples import EXAMPLES
from losstrace.lessons import find_lesson
from losstrace.methods import DEFAULT_METHOD
from losstrace.network import NETWORK_PARTY
from losstrace.network.ids import NOBODY
from losstrace.page.link.availability import available_groupings, available_layouts, can_fill, is_sweepable, unavailable
from losstrace.page.link.jobs import Waiting
from losstrace.page.link.names import kind_of, name_of
from losstrace.page.link.request import Screen, Workspace
from losstrace.page.link.study import Study
from losstrace.page.link.times import WHOLE
from losstrace.page.link.totals import party_totals, usual_offsetting
from losstrace.page.link.view import DEFAULTS, PARAMETERS, View
from losstrace.page.subjects import SUBJECTS, subject_of

SUBJECT_TABLES = {name: subject.table for name, subject in SUBJECTS.items() if subject.table}
SUGGESTED_METHOD = "proportional"


def open_link(
    query: str,
    workspace: Workspace,
    screen: Screen,
    lenient: bool = False,
    admit: Callable[[Study], None] | None = None,
) -> tuple[Study, list[str]]:
    """The study that a link asks for, and a sentence on each thing that had to differ.

    What cannot be computed is refused or, if `lenient`, left out. An unknown network is always refused.
    A server's `admit` sees the study before any work on it, and may hold it back or refuse it.
    """
    view, notices = _with_lesson(query, workspace)
    network = view.network or workspace.first_network
    usual_method = EXAMPLES[network].method if network in EXAMPLES else DEFAULT_METHOD
    leaves_method = not view.method
    view = view.changed(network=network, method=view.method or usual_method, diff=view.diff and bool(view.change))
    view = view.changed(diff_last=view.diff_last and view.diff and len(view.change) > 1)
    study = Study.of(view, workspace, screen, SUBJECT_TABLES)
    if view.load_share and study.method.charges != "either":
        notices.append(f"{study.method.title} decides by itself who pays, so the loads’ share is not used.")
        study = study.with_view(load_share=0.0)
    _ = study.original
    if admit:
        admit(study)
    study = _without_excluded(_checked_time(study, notices))
    try:
        _ = study.point
    except LosstraceError as error:
        if not lenient or isinstance(error, Busy):
            raise
        if study.view.at:
            notices.append(f"{error} The period is shown instead.")
            return _opened_instead(notices, study.with_view(at="", period=study.view.period or WHOLE), lenient)
        notices.append(f"{error} The network is shown as it was stored.")
        study = study.with_view(change=(), q_limits=False, diff=False)
    study = _checked_terms(study, notices, lenient)
    if study.is_period:  # before any job is started for another method
        study, leaves_method = _checked_method(study, leaves_method), False
    try:
        _ = study.result, (study.view.diff or study.is_period) and study.unchanged.result
        _ = study.view.diff and study.baseline.result
    except Waiting as waiting:
        study.request.unchecked_until = waiting
        return _checked_choices(_checked_elements(study, notices), notices), notices
    except LosstraceError as error:
        if not lenient or isinstance(error, Busy):
            raise
        if study.is_period:
            notices.append(f"{error} The stored point is shown instead.")
            return _opened_instead(notices, study.with_view(period=""), lenient)
        study = study.with_view(method=usual_method, load_share=0.0, diff=False)
        notices.append(f"{error} {study.method.title} is shown instead.")
    study = _checked_method(study, leaves_method)
    for check in (_checked_elements, _checked_choices, _checked_payer if view.is_of_losses else _checked_party):
        study = check(study, notices)
    return study, notices


def reopened(study: Study) -> Study:
    """A changed view, with the choices that it leaves to the page made afresh."""
    return _opened_instead([], study, lenient=False)[0]


def _opened_instead(notices: list[str], instead: Study, lenient: bool) -> tuple[Study, list[str]]:
    study, more = open_link(instead.view.query(), instead.workspace, instead.request.screen, lenient)
    return study, notices + more


def unavailable_choices(study: Study) -> dict[tuple[str, str], str]:
    """By parameter and value, why that choice cannot be made."""
    return unavailable(study) | dict.fromkeys(_excluded(study), "That is for the losses only.")


def _excluded(study: Study) -> list[tuple[str, str]]:
    subject = subject_of(study)
    tabs = [("tab", tab) for tab in PARAMETERS["tab"].options if tab not in (*subject.tabs, "lessons")]
    return [*tabs, *subject.excluded(study)]


def _without_excluded(study: Study) -> Study:
    """What was chosen for another subject is dropped without a word: the visitor has only changed the subject."""
    texts = study.view.texts()
    return study.with_view(**{name: DEFAULTS[name] for name, value in _excluded(study) if texts[name] == value})


def _checked_terms(study: Study, notices: list[str], lenient: bool) -> Study:
    """Typed data that do not fit the network are refused or, if `lenient`, left out."""
    for name, read in (each for subject in SUBJECTS.values() for each in subject.typed.items()):
        try:
            if getattr(study.view, name):
                read(study)
        except LosstraceError as error:
            if not lenient:
                raise
            notices.append(f"{error} The link’s {name} were left out.")
            study = study.with_view(**{name: ""})
    return study


def _checked_time(study: Study, notices: list[str]) -> Study:
    """The period and the interval are written in their usual form. To ask for all of no readings is no fault."""
    view = study.view
    if view.typical_day and study.original.network.profiles is not None:
        study = study.with_view(typical_day=False)
    if not study.has_readings:
        if view.at or view.period not in ("", WHOLE):
            notices.append(f"{study.original.network.name} has no readings, so its stored point is shown.")
        return study.with_view(period="", at="", follow_load=False, fill_from_boundary=False)
    if view.fill_from_boundary and not can_fill(study):
        notices.append("No loads without readings lie behind a boundary’s meter, so none are filled from it.")
        study = study.with_view(fill_from_boundary=False)
    if not view.period and not view.at:
        return study
    calendar, period, at = study.calendar, WHOLE, ""
    try:
        period = view.period and calendar.period(study.row_range)
    except LosstraceError as error:
        notices.append(f"{error} All of them are shown.")
    try:
        at = view.at and calendar.at(row := calendar.row(view.at))
    except LosstraceError as error:
        notices.append(f"{error} The period is shown instead.")
        period = period or WHOLE
    study = study.with_view(period=period, at=at)
    return study.with_view(period=WHOLE) if at and not study.row_range[0] <= row < study.row_range[1] else study


def _with_lesson(query: str, workspace: Workspace) -> tuple[View, list[str]]:
    """A link that names a lesson and no network starts from the step's own view."""
    view, notices = View.parse(query)
    if not view.lesson:
        return view.changed(step=1), notices
    try:
        steps = find_lesson(view.lesson, workspace.lessons).steps
    except LosstraceError as error:
        return view.changed(lesson="", step=1), [*notices, str(error)]
    number = min(view.step, len(steps))
    if not view.network:
        view, notices = View.parse(f"{steps[number - 1].view}&{query.removeprefix('?')}")
    if view.step > number:
        notices.append(f"The lesson has no step {view.step}, so its last is shown.")
    return view.changed(step=number), notices


def _checked_method(study: Study, leaves_method: bool) -> Study:
    """`suggest` stays in the link only while its reason holds, so that the page can give it."""
    view = study.view
    if not view.suggest:
        return study
    applies = view.method == (DEFAULT_METHOD if leaves_method else SUGGESTED_METHOD)
    if applies and usual_offsetting(study) > OFFSETTING_WARNED:
        return study.with_view(method=SUGGESTED_METHOD)
    return study.with_view(suggest=False)


def _checked_elements(study: Study, notices: list[str]) -> Study:
    view, network = study.view, study.network
    if view.element and not kind_of(network, view.element):
        notices.append(f"{network.name} has no element “{view.element}”, so none is selected.")
        study = study.with_view(element="")
    if view.reference and view.reference not in study.point.circuit.buses.index:
        notices.append(f"There is no live bus “{view.reference}”, so loss factors refer to the slack.")
        study = study.with_view(reference="")
    if view.sweep and not is_sweepable(study, view.sweep):
        notices.append(f"“{view.sweep}” is not a running generator whose output can be set, so it is not swept.")
        study = study.with_view(sweep="", sweep_from=0.0, sweep_to=0.0)
    return study


def _checked_choices(study: Study, notices: list[str]) -> Study:
    view = study.view
    if view.layout == "zones" and not view.group:
        study = study.with_view(group=next(iter(available_groupings(study)), ""))
    if view.layout == "nearby" and not view.element:
        study = study.with_view(layout="")
    texts = study.view.texts()
    for (name, value), reason in unavailable_choices(study).items():
        if texts[name] == value and getattr(study.view, name) != DEFAULTS[name]:
            notices.append(reason)
            study = study.with_view(**{name: DEFAULTS[name]})
    if study.view.layout == "zones" and not study.view.group:
        study = study.with_view(layout="")
    if study.view.layout == available_layouts(study)[0]:
        study = study.with_view(layout="")
    zone = study.view.zone
    if zone and (study.view.layout != "zones" or study.groups is None):
        study = study.with_view(zone="")
    elif zone and study.groups and not (study.groups.buses == zone).any():
        notices.append(f"There is no group “{zone}” to open, so all are shown.")
        study = study.with_view(zone="")
    return study


def _checked_payer(study: Study, notices: list[str]) -> Study:
    party = study.view.party
    sides = [""]
    if study.result.shares.sink:
        sides = ["sink", "source"] if _prefers_sink(study, party) else ["source", "sink"]
    sides.sort(key=lambda side: side != study.view.side)
    for side in sides:
        candidate = study.with_view(side=side)
        if party == NOBODY or _is_on_side(candidate, party):
            return candidate

    study = study.with_view(side=sides[0])
    totals = party_totals(study.with_view(diff=False, part="p")).values.drop(NETWORK_PARTY, errors="ignore")
    totals = totals[totals.index.isin(study.by_party.side(study.side).parties)]
    first = str(totals.round(9).idxmax()) if len(totals) else NOBODY
    if party:
        is_device = party in study.network.devices.index and not study.view.group
        cause = f"{study.method.title} gives {name_of(study, party)} no share here"
        cause = cause if is_device else f"There is no party “{party}”"
        notices.append(f"{cause}, so {name_of(study, first) if first != NOBODY else 'nobody'} is shown.")
    return study.with_view(party=first)


def _checked_party(study: Study, notices: list[str]) -> Study:
    """Any of the subject's parties may be chosen, whichever of them the method charges for the losses."""
    party = study.view.party
    if party not in ("", NOBODY, NETWORK_PARTY) and not (subject_of(study).parties(study) == party).any():
        notices.append(f"There is no party “{party}” here, so the whole network is shown.")
        party = ""
    return study.with_view(party=party or NOBODY, side="")


def _prefers_sink(study: Study, party: str) -> bool:
    circuit = study.point.circuit
    if party not in circuit.devices.index:
        return study.view.load_share == 1
    at = circuit.devices.index.get_loc(party)
    power = study.flows.injection[at].real
    return bool(power < 0 or (power == 0 and not circuit.is_generator[at]))


def _is_on_side(study: Study, party: str) -> bool:
    studies = (study, study.baseline) if study.view.diff else (study,)
    return any(party in each.by_party.side(study.side).parties for each in studies)
