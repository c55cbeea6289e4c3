"""What stands around the answer: the ranked parties, the warnings and the notes."""

from dataclasses import dataclass

import pandas as pd

from losstrace.figures.bars import Bars
from losstrace.network.ids import NOBODY
from losstrace.page.link.measures import are_unexpected
from losstrace.page.link.names import payers, with_names
from losstrace.page.link.periods import reading_notes
from losstrace.page.link.prices import currency, prices
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import party_totals
from losstrace.page.panels.charts import element_bars, party_bars
from losstrace.page.panels.meters import Remedy, remedies
from losstrace.page.panels.over_time import understood_note
from losstrace.page.panels.remarks import joined, unexpected
from losstrace.support.amounts import Amounts
from losstrace.support.notes import Code, as_note, is_doubt, not_about, without_doubts
from losstrace.support.tables import largest

MOST_RANKED = 60


@dataclass(frozen=True)
class Ranking:
    bars: Bars
    remark: str
    split: Bars | None = None  # a method's own kinds of loss


@dataclass(frozen=True)
class Notes:
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Warnings:
    warnings: tuple[str, ...]
    remedies: tuple[tuple[Remedy, ...], ...]  # of each


def ranking(study: Study) -> Ranking:
    """The same for all the parties that are large enough to be in it, so that a click on one does not make it anew."""
    return _ranking(study.with_view(party=NOBODY) if study.party in _ranked(study) else study)


@cached
def _ranked(study: Study) -> frozenset[str]:
    totals = listed_totals(study).values
    return frozenset(totals.index[largest(totals, MOST_RANKED)])


@cached
def _ranking(study: Study) -> Ranking:
    side = None if study.is_blended else study.view.side or None
    title = "Change of share" if study.view.diff else "Share of the losses"
    bars = party_bars(study, title, listed_totals(study, study.party), MOST_RANKED, side, keep_zeros=True)
    remark = "" if study.is_charged else f"Traced, not charged: as set, the {payers(study)} pay all the losses."
    if study.method.charges != "both" and not study.is_blended:
        remark = joined(remark, unexpected(study, (row.id for row in bars.rows), study.side))
    if not (split := study.result.shares.split):
        return Ranking(bars, remark)
    by_device, unit = party_totals(study.with_view(group=""))
    kinds = pd.Series({label: by_device.reindex(parties).sum() for label, parties in split.items()})
    return Ranking(bars, remark, element_bars(study, "By kind", Amounts(kinds, unit), len(kinds), keep_zeros=True))


def listed_totals(study: Study, also: str | None = None) -> Amounts:
    """Without the unexpected devices that have no share."""
    totals, unit = party_totals(study)
    is_idle = are_unexpected(study, totals.index, study.side) & (abs(totals) <= unit.noise)
    return Amounts(totals[~is_idle | (totals.index == also)], unit)


@cached
def warnings(study: Study) -> Warnings | None:
    """The method's own are about the losses alone."""
    shown = list(filter(is_doubt, study.result.notes if study.view.is_of_losses else study.flows.notes))
    if study.view.at and not study.view.typical_day:  # an interval's own notes do not repeat those of its readings
        shown += [note for note in filter(is_doubt, reading_notes(study)) if note not in shown]
    texts = tuple(with_names(study, as_note(each).text) for each in shown)
    return Warnings(texts, tuple(remedies(study, each) for each in shown)) if shown else None


def unlisted(study: Study, notes: tuple[str, ...]) -> tuple[str, ...]:
    """Without the warnings and the link's changes, which have panels of their own."""
    notes = without_doubts(notes)
    return notes if study.original.network.changes else not_about(notes, Code.CHANGES)


@cached
def notes(study: Study) -> tuple[str, ...]:
    view, shown = study.view, unlisted(study, study.result.notes)
    if view.period or view.at:
        shown = _with_readings(study, shown)
    shown = not_about(shown, Code.STORED_POINT)  # the offer under the diagram says this
    if view.currency and prices(study) is not None and currency(study) != view.currency:
        typed = f"The currency {view.currency} goes with a price that is typed beside it."
        shown = (f"The readings’ own prices are in {currency(study)}. {typed}", *shown)
    return shown


def _with_readings(study: Study, notes: tuple[str, ...]) -> tuple[str, ...]:
    """What was read comes first. The sentence names the time, so a note on that stays only if something is missing."""
    is_filled = study.calendar.intervals.filled.to_numpy()
    if study.row is not None:
        is_complete = not is_filled[study.row]
    else:
        settled = study.settlement.settled
        is_complete = len(settled) == len(study.settlement.rows) and not is_filled[settled].any()
    kept = not_about(notes, Code.INTERVAL, Code.COVERAGE) if is_complete else notes
    first = () if study.view.typical_day else (understood_note(study),)
    return tuple(dict.fromkeys((*first, *kept, *without_doubts(reading_notes(study)))))
