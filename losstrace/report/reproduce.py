"""The command that writes a view's report again."""

from losstrace.export.command import Command, command, period_ends
from losstrace.page.link.study import Study
from losstrace.page.link.view import PARAMETERS
from losstrace.page.resolve import reopened
from losstrace.studies.settlement.schedule import profiles_of

OUTPUT = "reproduced.html"
OPTIONS = [name for name, each in PARAMETERS.items() if each.in_report == "option"]


def report_command(study: Study) -> Command | None:
    view, usual_side = study.view, reopened(study.with_view(side="")).view.side
    options = {name: getattr(view, name) or None for name in OPTIONS if name != "network"} | {"party": study.party}
    rest = view.changed(**{name: each.default for name, each in PARAMETERS.items() if each.in_report != "view"})
    if view.side == usual_side:
        rest = rest.changed(side="")
    if view.at:
        rest = rest.changed(period="")
    elif view.period and not view.typical_day and (ends := period_ends(study.settlement)) is not None:
        has_meter_files = bool(profiles_of(study.original.network).files)
        options |= ends if ends else dict.fromkeys(["period"], not has_meter_files)
        rest = rest.changed(period="")
    has_readings = bool(view.period or view.at) and not view.typical_day
    options |= {"view": rest.query(), "output": OUTPUT}
    return command("report", study.original.network, options, with_readings=has_readings)
