"""The tab Over time: a carpet, the months, and what the readings were taken for."""

from dataclasses import dataclass
from urllib.parse import urlencode

import numpy as np

from losstrace.figures.carpet import Weave, carpet
from losstrace.network.profiles import SET_POINTS
from losstrace.page.link.availability import can_fill
from losstrace.page.link.names import name_of, party_name
from losstrace.page.link.periods import period_of, reading_notes
from losstrace.page.link.request import cached
from losstrace.page.link.series import loss_series, series_unit, share_series
from losstrace.page.link.study import Study
from losstrace.page.panels.matrices import Chart
from losstrace.page.panels.months import months
from losstrace.studies.settlement.times import span
from losstrace.support.numbers import significant
from losstrace.support.tables import ResultTable
from losstrace.support.words import counted, listed

MOST_NAMED = 6
FOLLOWING = "The generators’ output rises and falls in proportion to the load."


@dataclass(frozen=True)
class OverTime:
    template: str  # the address of a meter file to fill in
    read: tuple[tuple[str, str], ...] = ()  # empty without readings
    carpet: Chart | None = None
    tables: tuple[ResultTable, ...] = ()
    price_label: str = ""
    price: float | None = None
    currency: str = ""
    has_own: bool = False  # readings, and not a typical day
    may_follow: bool = False
    may_fill: bool = False
    has_meters: bool = False


@cached
def over_time(study: Study) -> OverTime:
    view = study.view
    template = f"meters.xlsx?{urlencode({'network': view.network})}"
    if not study.has_readings:
        return OverTime(template)
    study = study.over_period
    intervals, period = study.calendar.intervals, study.settlement.period
    has = {"month": study.calendar.has_dates, "period": intervals.period.iloc[slice(*study.row_range)].any()}
    breakdowns: list[str | None] = [by for by in has if has[by]]
    return OverTime(
        template,
        understood(study),
        _carpet(study),
        tuple(months(study.with_view(diff=False, part="p"), by) for by in breakdowns or [None]),
        "One price per MWh, in place of the file’s" if intervals.price.notna().any() else "Price per MWh",
        view.price or None,
        view.currency,
        not view.typical_day,
        not view.typical_day and (view.follow_load or bool(period.schedule.followers.any())),
        can_fill(study),
        not study.profiles.meters.empty,
    )


@cached
def weave_of(study: Study) -> Weave | None:
    return Weave.of(study.calendar.intervals.iloc[slice(*study.row_range)])


def _carpet(study: Study) -> Chart | None:
    if (weave := weave_of(study)) is None:
        return None
    unit, losses = series_unit(study), "losses" if study.view.part == "p" else "net reactive losses"
    what = (
        f"The {losses}"
        if study.party is None
        else f"{party_name(study, study.party, short=True)}’s share of the {losses}"
    )
    values = loss_series(study) if study.party is None else share_series(study)
    is_mean = weave.minutes > 60 * np.median(weave.hours) + 0.5
    return Chart(
        f"{what} by day and time{', change' if study.view.diff else ''}, {unit.symbol}",
        "Each cell is an hour’s mean. Click one for its first interval."
        if is_mean
        else "Click a cell for that interval.",
        carpet(weave, values, unit, study.theme, study.tab_width, study.font_size),
    )


@cached
def understood(study: Study) -> tuple[tuple[str, str], ...]:
    """What the stored readings were taken for. It needs no settlement."""
    profiles = study.profiles
    intervals, devices = profiles.intervals, study.original.circuit.devices.index
    is_read = devices.isin(profiles.readings.device[profiles.readings.quantity.isin(SET_POINTS)])
    names = listed([name_of(study, device, short=True) for device in devices[is_read]], MOST_NAMED)
    gaps = {"filled in": int(intervals.filled.sum()), "left out": int(intervals.left_out.sum())}
    missing = [f"{counted(count, 'interval')} {what}" for what, count in gaps.items() if count]
    if unknown := profiles.meters.meter[profiles.meters.device == ""].nunique():
        missing.append(f"{counted(unknown, 'meter')} without a device left out")
    if study.view.fill_from_boundary and (estimates := period_of(study).estimates):
        missing.append(f"{counted(len(estimates.loads), 'load')} estimated from the boundary’s meter")
    return (
        ("Period", span(intervals)),
        ("Step", f"{counted(len(intervals), 'interval')} of {_step(intervals.hours.to_numpy())}"),
        ("Devices", f"{int(is_read.sum()):,} of {counted(len(devices), 'device')} ({names})"),
        ("Missing", listed(missing) or "nothing filled in or left out"),
        *(("Note", note) for note in (*reading_notes(study), *([FOLLOWING] if study.view.typical_day else []))),
    )


def understood_note(study: Study) -> str:
    period, step, devices, missing = (text for _, text in understood(study)[:4])
    return f"Read {step}, {period}; {missing}. The readings are for {devices}."


def _step(hours: np.ndarray) -> str:
    least, most = (
        f"{significant(60 * each)} min" if each < 1 else f"{significant(each, 6)} h"
        for each in (hours.min(), hours.max())
    )
    return least if least == most else f"{least} to {most}"
