"""What a reader must know about a settled period: which hours it covers, and what was assumed on the way."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.network.outage import idle_readings, not_served
from losstrace.powerflow.flow import COLLAPSED_PU
from losstrace.studies.settlement.ledger import Ledger
from losstrace.studies.settlement.period import MISSING, NO_SOLUTION, Period
from losstrace.studies.settlement.schedule import profiles_of
from losstrace.studies.settlement.times import span, stamp
from losstrace.support.arrays import Positions
from losstrace.support.notes import Code, Note, not_about, warning, warnings_first
from losstrace.support.numbers import significant
from losstrace.support.words import counted, listed

FAR_OUT = 0.1  # of the stored load: how far the slack may go beyond the range from 0 to twice its stored output


def period_notes(ledger: Ledger, rows: Positions) -> tuple[str, ...]:
    period, settled = ledger.period, ledger.settled(rows)
    network, profiles = period.network, profiles_of(period.network)
    notes = (
        *network.change_notes,
        Note(coverage(ledger, rows), Code.COVERAGE),
        *_failures(ledger, rows),
        *network.notes,
        *(note for note in not_about(profiles.notes, Code.IDLE_READINGS) if note not in profiles.gaps.notes),
        *_idle(period, settled),
        *period.notes,
        *_not_served(period, settled),
        *_switching(period, settled),
        *(period.estimates.notes(settled) if period.estimates else ()),
        *_state(ledger, settled),
        *_balancing(ledger, settled),
        *_check_meters(ledger, settled),
    )
    return warnings_first(notes)


def method_notes(ledger: Ledger) -> tuple[str, ...]:
    settled = len(ledger.rows) - len(ledger.failures)
    return tuple(
        note if count == settled else f"{note} This holds in {count:,} of the {settled:,} intervals settled."
        for note, count in ledger.method_notes.items()
    )


def coverage(ledger: Ledger, rows: Positions) -> str:
    intervals = ledger.period.intervals
    asked, settled = intervals.iloc[rows], intervals.iloc[ledger.settled(rows)]
    covered = f"{_hours(settled)} hours in {counted(len(settled), 'interval')}"
    if len(settled) < len(asked):
        covered = f"{_hours(settled)} of {_hours(asked)} hours, in {len(settled):,} of {len(asked):,} intervals"
    text, filled = f"The totals cover {covered}: {span(asked)}.", ledger.settled(rows)[settled.filled.to_numpy()]
    if not len(filled):
        return text
    text += f" In {counted(len(filled), 'interval')} a missing reading was filled in"
    if columns := _columns(profiles_of(ledger.period.network).gaps.filled, filled):
        when = "first at" if len(filled) > 1 else "at"
        text += f" by interpolation, {when} {stamp(intervals.index[filled[0]])}: {columns}"
    return f"{text}."


def _columns(gaps: Mapping[str, Positions], rows: Positions | list[int]) -> str:
    """The labels of the meter columns that have a gap in these rows, in words."""
    return listed([label for label, own in gaps.items() if np.isin(own, rows).any()])


def unaccounted(ledger: Ledger, settled: Positions) -> pd.Series:
    """MWh by slack that has a check meter: metered less calculated, over the intervals with a reading."""
    period = ledger.period
    slacks = period.circuit.devices.index[period.circuit.is_slack]
    metered = profiles_of(period.network).values("metered_mw", settled)
    metered = metered.loc[:, metered.columns.isin(slacks)]
    gaps = metered.to_numpy() - ledger.series("slacks", slacks.get_indexer(metered.columns), settled)
    energy = np.nansum(gaps * period.intervals.hours.to_numpy()[settled, None], axis=0)
    return pd.Series(energy, metered.columns.rename("party"), name="unaccounted_mwh")


def _not_served(period: Period, settled: Positions) -> list[str]:
    load, generation = np.sum([not_served(*each) for each in _by_state(period, settled)], axis=0)
    if not period.switching:
        return [f"Over these hours, {significant(load)} MWh of load is not served."] if load else []
    said = [f"{significant(load)} MWh of load is not served"] if load else []
    said += [f"{significant(generation)} MWh of generation does not run"] if generation else []
    return [warning(f"As the network is switched over these hours, {listed(said)}.")] if said else []


def _switching(period: Period, settled: Positions) -> list[str]:
    if not (columns := profiles_of(period.network).states) or not period.switching:
        return []
    count = counted(len(np.unique(period.switching.state_of[settled])), "state")
    return [
        f"The readings say when {listed(columns)} {'is' if len(columns) == 1 else 'are'} on. The period has {count}."
    ]


def _by_state(period: Period, rows: Positions) -> list[tuple[Network, Positions]]:
    if not (switching := period.switching):
        return [(period.network, rows)]
    states = switching.state_of[rows]
    return [(switching.network_in(state), rows[states == state]) for state in np.unique(states)]


def _idle(period: Period, settled: Positions) -> list[str]:
    if (energy := _idle_readings(period, settled)).empty:
        return []
    return [
        warning(
            f"Readings of {significant(energy.sum())} MWh do not count, since the network has their devices out of "
            f"service: {listed(energy.index)}. If they ran, switch them on, as with the change {energy.index[0]}:on.",
            Code.IDLE_READINGS,
        )
    ]


def _idle_readings(period: Period, settled: Positions) -> pd.Series:
    energy = pd.concat([idle_readings(*each) for each in _by_state(period, settled)])
    return energy.groupby(level=0, sort=False).sum().sort_values(ascending=False, kind="stable")


def _hours(intervals: pd.DataFrame) -> str:
    return significant(float(intervals.hours.sum()), 7)


def _failures(ledger: Ledger, rows: Positions) -> list[str]:
    """A note for each reason that left intervals out. Of a method's refusals, the first stands for all."""
    kinds: dict[str, list[int]] = {}
    for row in np.intersect1d(rows, list(ledger.failures)).astype(int).tolist():
        reason = ledger.failures[row]
        kinds.setdefault(reason if reason in (MISSING, NO_SOLUTION) else "", []).append(row)
    notes: list[str] = []
    for reason, some in kinds.items():
        starts = [stamp(start) for start in ledger.period.intervals.index[some[:3]]]
        named = listed(starts + [""] * (len(some) - len(starts)), 3)
        pronoun = "it" if len(some) == 1 else "them"
        why = reason or f"The method refuses {pronoun}. The first: {ledger.failures[some[0]]}"
        if reason == MISSING and (columns := _columns(profiles_of(ledger.period.network).gaps.missing, some)):
            why = f"{MISSING.removesuffix('.')}: {columns}."
        text = f"Left out, and in no total: {counted(len(some), 'interval')} ({named}). {why}"
        notes.append(Note(text, Code.INCOMPLETE))
    return notes


def _state(ledger: Ledger, settled: Positions) -> list[str]:
    lowest, at_limit = ledger.series("state", [0, 1], settled).T
    notes = []
    if limited := int((at_limit > 0).sum()):
        notes.append(
            f"In {counted(limited, 'interval')}, up to {counted(int(at_limit.max()), 'generator')} ran at a reactive "
            "limit, and so did not hold voltage."
        )
    if collapsed := int((lowest <= COLLAPSED_PU).sum()):
        text = (
            f"In {counted(collapsed, 'interval')} a voltage falls to as little as {lowest.min():.2f} per unit. No real "
            "network runs like this: check the units of the readings."
        )
        notes.append(Note(text, Code.IMPLAUSIBLE))
    return notes


def _balancing(ledger: Ledger, settled: Positions) -> list[str]:
    period = ledger.period
    c, stored = period.circuit, period.devices.stored.p_mw[:, 0]
    followers = period.schedule.followers & (stored != 0)
    if not followers.any():
        return []
    named = followers if period.follow_load else period.schedule.unprofiled & (stored != 0)
    generators = f"{counted(int(named.sum()), 'generator')} without a profile"
    if period.follow_load:
        return [f"The output of {generators} rises and falls in proportion to the load."]
    output = ledger.series("slacks", np.arange(c.is_slack.sum()), settled).sum(axis=1)
    demand = stored[c.is_load].sum()
    usual, margin = 2 * (demand - stored[c.is_generator].sum()), FAR_OUT * abs(demand)
    if min(usual, 0) - margin <= output.min() and output.max() <= max(usual, 0) + margin:
        return []
    text = (
        f"The slack alone balances the readings, and runs from {significant(output.min())} to "
        f"{significant(output.max())} MW, while the output of {generators} stays as stored. If that is not how the "
        "network was run, have the generators follow the load."
    )
    return [Note(text, Code.IMPLAUSIBLE)]


def _check_meters(ledger: Ledger, settled: Positions) -> list[str]:
    return [
        f"The check meter of {slack} reads {significant(abs(round(energy, 6)))} MWh {'less' if energy < 0 else 'more'} "
        "than was calculated. That energy is unaccounted for, and is in nobody's share."
        for slack, energy in unaccounted(ledger, settled).items()
        if round(energy, 6) or not ledger.period.estimates
    ]
