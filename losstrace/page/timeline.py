"""The timeline under the diagram, for `assets/timeline.js`: its controls with each scene, and its curves on request."""

from itertools import pairwise
from typing import Any

import numpy as np

from losstrace.network.ids import NOBODY
from losstrace.page.canvas.sketch import digest
from losstrace.page.link.names import capital, party_name
from losstrace.page.link.request import HEAVY, cached, cached_as
from losstrace.page.link.series import export_series, loss_series, series_unit, share_series
from losstrace.page.link.study import Study
from losstrace.page.link.times import WHOLE, Calendar, RowRange
from losstrace.powerflow.units import power_unit
from losstrace.support.arrays import Floats
from losstrace.support.numbers import Unit

MOST_BINS = 400
MOST_TICKS = 24
MOST_OFFERED = 60
MINUTES_OF_A_BIN = (5, 15, 30, 60, 120, 180, 360, 720, 1440)
NO_EXPORT = "No power leaves through the slack in this period."


def time_controls(study: Study) -> dict[str, Any] | None:
    """They need no settlement, so that an interval opens at once."""
    if not study.has_readings:
        return None
    view, calendar, (first, stop) = study.view, study.calendar, study.row_range
    row = study.row
    usable = first + np.flatnonzero(~calendar.intervals.left_out.to_numpy()[first:stop])
    before, after = (usable, usable) if row is None else (usable[usable < row], usable[usable > row])
    period = _of_losses(study).view
    return {
        "isShown": bool(view.period or view.at),
        "key": digest(period.query()),
        "period": period.period,
        "words": capital(calendar.period_words(study.row_range)),
        "offered": _offered(study),
        "wider": _wider(calendar, study.row_range),
        "row": row,
        "interval": row is not None and capital(calendar.interval_words(row)),
        "previous": calendar.at(before[-1]) if len(before) else None,
        "next": calendar.at(after[0]) if len(after) else None,
    }


def _of_losses(study: Study) -> Study:
    """All that the curves depend on. Beside another subject, a party's share of the losses would be taken for that."""
    run = (
        "change",
        "diff",
        "diff_last",
        "q_limits",
        "follow_load",
        "fill_from_boundary",
        "typical_day",
        "period",
        "part",
    )
    shares = ("method", "load_share", "group", "side", "party")
    own = study.over_period.with_only(*run, *shares)
    return own if study.view.is_of_losses else own.with_view(party=NOBODY)


@cached
def _offered(study: Study) -> list[tuple[str, str]]:
    """All the readings; then their years and their months, or else their days."""
    calendar, spans = study.calendar, []
    for unit in "YMD" if calendar.has_dates else "":
        parts = list(pairwise(calendar.starts(unit)))
        if 1 < len(parts) <= MOST_OFFERED and (unit != "D" or len(calendar.starts("M")) <= 3):
            spans += parts
    whole = "A typical day" if study.view.typical_day else f"All readings: {calendar.period_words(calendar.whole)}"
    return [(WHOLE, whole), *{calendar.period(span): calendar.period_words(span) for span in spans}.items()]


def _wider(calendar: Calendar, span: RowRange) -> str | None:
    """The day, the month or the year around a period, or else all the readings."""
    if span == calendar.whole:
        return None
    around = (part for unit in "DMY" for part in pairwise(calendar.starts(unit)))
    return calendar.period(
        next((a, b) for a, b in (*around, calendar.whole) if a <= span[0] and span[1] <= b and (a, b) != span)
    )


def timeline(study: Study) -> dict[str, Any]:
    """Intervals are gathered in bins of whole hours or days. A click on one opens its interval of most loss."""
    study = _of_losses(study)
    frame = _frame(study)
    lanes, view = [frame["losses"]], study.view
    # A party's shares take a pass of their own, and the losses are drawn meanwhile.
    if study.party is not None and (shares := study.attempt(lambda: share_series(study))) is not None:
        name = party_name(study, study.party, short=True)
        title = f"Change for {name}" if view.diff else f"Share of {name}"
        lanes.append(_lane(study, title, shares, frame["edges"]) | {"colour": study.colour(study.party)})
    waiting = {"waiting": study.request.waits[0].described()} if study.request.waits else {}
    return {name: value for name, value in frame.items() if name != "losses"} | {"lanes": lanes} | waiting


@cached_as(HEAVY)
def _frame(study: Study) -> dict[str, Any]:
    calendar, (first, stop), losses = study.calendar, study.row_range, loss_series(study)
    edges = _edges(calendar, study.row_range)
    size = np.nan_to_num(abs(losses), nan=-1)
    peaks = [a + int(size[a - first : b - first].argmax()) for a, b in pairwise(edges)]
    noun = "losses" if study.view.part == "p" else "net reactive losses"
    return {
        "edges": edges,
        "words": [
            calendar.interval_words(a) if b == a + 1 else calendar.period_words((a, b)) for a, b in pairwise(edges)
        ],
        "ends": [calendar.ends(span) for span in pairwise(edges)] if calendar.has_times else None,
        "peaks": [calendar.at(row) if size[row - first] >= 0 else None for row in peaks],
        "ticks": _ticks(calendar, first, stop),
        "losses": _lane(study, f"Change of {noun}" if study.view.diff else capital(noun), losses, edges),
        "jumps": _jumps(study.with_view(diff=False, part="p")),
    }


def _edges(calendar: Calendar, span: RowRange) -> list[int]:
    first, stop = span
    if stop - first <= MOST_BINS:
        return list(range(first, stop + 1))
    if calendar.has_dates:
        minutes = calendar.clock[first:stop].astype("datetime64[m]").astype(np.int64)
        days = -(-int(np.ptp(minutes)) // (1440 * MOST_BINS))
        for length in (*MINUTES_OF_A_BIN, 1440 * days):
            # The greatest so far, so that an hour that the clocks repeat makes no bins of its own.
            starts = np.flatnonzero(np.diff(np.maximum.accumulate(minutes // length))) + 1
            if len(starts) <= MOST_BINS:
                return [first, *(first + starts).tolist(), stop]
    return [*range(first, stop, -((first - stop) // MOST_BINS)), stop]


def _lane(study: Study, title: str, values: Floats, edges: list[int]) -> dict[str, Any]:
    """By bin the mean, the least and the most; None where all of it is left out."""
    (values, unit), starts = series_unit(study).converted(values), np.array(edges[:-1]) - edges[0]
    hours = study.calendar.hours[edges[0] : edges[-1]] * ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        mean = np.add.reduceat(np.nan_to_num(values) * hours, starts) / np.add.reduceat(hours, starts)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    least, most = float(np.nanmin(low, initial=0)), float(np.nanmax(high, initial=0))
    decimals = unit.decimals(max(most, -least))
    curves = {"mean": mean, "low": low, "high": high}
    return {name: np.ma.masked_invalid(each.round(decimals + 1)).tolist() for name, each in curves.items()} | {
        "title": title,
        "unit": unit.symbol,
        "decimals": decimals,
        "span": (least, most) if most - least > unit.noise else (0, 1),
        "range": f"{unit.number(least, 3)} to {unit.text(most, 3)}",
    }


def _ticks(calendar: Calendar, first: int, stop: int) -> list[tuple[int, str]]:
    """Rows, and their labels. The browser leaves out those that do not fit."""
    if calendar.has_dates:
        for unit, form in (("Y", "%Y"), ("M", "%b"), ("D", "%d %b")):
            rows = [row for row in calendar.starts(unit)[1:-1] if first <= row < stop]
            if len(rows) >= 2:
                is_on_start = calendar.clock[first] == calendar.clock[first].astype(f"datetime64[{unit}]")
                rows = sorted({*rows, first} if is_on_start else rows)
                return [(row, calendar.clock[row].item().strftime(form).lstrip("0")) for row in rows]
    step = next(step for step in (1, 2, 4, 12, 24, 168, 720, stop) if stop - first <= step * MOST_TICKS)
    return [(row, calendar.at(row).rpartition("T")[2].removesuffix("~2")) for row in range(first, stop, step)]


def _jumps(study: Study) -> dict[str, tuple[str | None, str]]:
    """By button, its interval and its help."""
    calendar, first, losses, sent = study.calendar, study.row_range[0], loss_series(study), export_series(study)

    def jump(values: Floats, unit: Unit, words: str) -> tuple[str, str]:
        at = int(np.nanargmax(values))
        when = capital(calendar.interval_words(first + at))
        return calendar.at(first + at), f"{when}: {unit.text(values[at])} {words}."

    unit = power_unit(study.original, "p")
    return {
        "loss": jump(losses, series_unit(study), "is lost"),
        "export": jump(sent, unit, "leaves through the slack") if sent.max() > unit.noise else (None, NO_EXPORT),
    }
