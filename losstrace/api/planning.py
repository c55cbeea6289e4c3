"""From anything that names a network to a planner's tables."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from losstrace.api.stages import as_point, load
from losstrace.errors import LosstraceError
from losstrace.network import DEVICE_COLUMNS, Network, with_defaults
from losstrace.network.profiles import Profiles, reading_table
from losstrace.powerflow import OperatingPoint, solve
from losstrace.readers.sources import with_profiles
from losstrace.studies.planning import outages
from losstrace.studies.planning import siting as trials
from losstrace.studies.planning.limits import period_survey, survey
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.period import Period, Progress
from losstrace.studies.settlement.times import rows_between, span
from losstrace.support.arrays import Complexes

NEWCOMER = "new"  # its name in a meter file


def siting(
    network: Any,
    p_mw: float,
    q_mvar: float = 0.0,
    buses: Iterable[str] | None = None,
    *,
    profile: Any = None,
    start: Any = None,
    end: Any = None,
    scheduler: Any = None,
    q_limits: bool = False,
    follow_load: bool = False,
    fill_from_boundary: bool = False,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """By bus, what a newcomer that injects this power there does to the losses and the limits. A load's is negative.

    It takes an operating point, or anything that `solve` takes. Where `solved` is False, the other columns are empty.
    With a `profile`, the answer covers the period as `settle` would. It is "flat", the id of a device whose profile
    the newcomer follows with this power as its peak, factors on this power by interval, or a meter file or DataFrame
    with a column for the device "new".

    >>> siting("feeder33", 0.5).loss_change_mw.idxmin()
    '25'
    """
    power = trials.checked_power(p_mw, q_mvar)
    point = network if isinstance(network, OperatingPoint) else None
    network, q_limits = (point.network, q_limits or point.q_limits) if point else (load(network), q_limits)
    if profile is None:
        if start is not None or end is not None or follow_load or fill_from_boundary:
            raise LosstraceError('Siting over a period needs a profile for the newcomer, such as "flat".')
        if point is None or point.q_limits != q_limits:
            point = solve(network, q_limits=q_limits)
        return trials.siting(point, power, buses, progress)
    network, powers = _newcomer(network, power, profile)
    period = Period(
        network,
        q_limits=bool(q_limits),
        follow_load=bool(follow_load),
        fill_from_boundary=bool(fill_from_boundary),
        scheduler=scheduler,
    )
    return trials.period_siting(period, rows_between(period.intervals, start, end), powers, buses, progress)


def breaches(result: Any) -> pd.DataFrame:
    """The overloads and the voltages out of band, by element, of a settlement or of anything that `allocate` takes.

    For a settlement, `value` is the worst, `worst` is the interval that has it, and `hours` are those in breach.
    """
    if not isinstance(result, Settlement):
        return survey(as_point(result)).breaches
    found = period_survey(result.period, result.settled).breaches
    return found.assign(worst=result.period.intervals.index[found.worst])


def restoring_ties(network: Any, *, q_limits: bool = False) -> pd.DataFrame:
    """For a network or point with a trip: each open branch that would restore supply, as if it alone were closed.

    Those that leave the least load unserved come first; among them, those that keep the limits, and then by losses.
    """
    if isinstance(network, OperatingPoint):
        network, q_limits = network.network, q_limits or network.q_limits
    return outages.restoring_ties(load(network), q_limits)


def _newcomer(network: Network, power: complex, profile: Any) -> tuple[Network, Complexes]:
    """The network, with the newcomer's intervals if it has none, and the newcomer's MVA in each."""
    if isinstance(profile, str) and (profile == trials.FLAT or profile in network.devices.index):
        return network, np.asarray(power * trials.shape_like(network, profile))
    if isinstance(profile, str) and not os.path.exists(profile):  # noqa: PTH110 - it takes any text
        raise LosstraceError(f'The profile {profile!r} is not "flat", a device of {network.name} or a file.')
    if isinstance(profile, pd.Series) and isinstance(profile.index, pd.DatetimeIndex):
        profile = profile.to_frame(f"{NEWCOMER} (pu)")
    if isinstance(profile, str | os.PathLike | pd.DataFrame):
        return _metered(network, power, profile)
    count = len(trials.shape_like(network, trials.FLAT))
    factors = np.asarray(pd.to_numeric(np.ravel(profile), errors="coerce"), dtype=float)
    if len(factors) != count or not np.isfinite(factors).all():
        raise LosstraceError(f"The newcomer's profile needs a finite factor for each of the {count:,} intervals.")
    return network, power * factors


def _metered(network: Network, power: complex, source: Any) -> tuple[Network, Complexes]:
    """Read as for a network whose only device is the newcomer: a load if its power is negative."""
    kind, sign = ("load", -1) if power.real < 0 else ("generator", 1)
    row = {"kind": kind, "bus": network.buses.index[0], "p_mw": sign * power.real, "q_mvar": sign * power.imag}
    alone = replace(network, devices=with_defaults(pd.DataFrame(row, [NEWCOMER]), DEVICE_COLUMNS), profiles=None)
    own, given = with_profiles(alone, source).profiles, network.profiles
    if own is None or NEWCOMER not in own.values("p_mw"):
        raise LosstraceError(f'The newcomer\'s profile needs a column for its power, such as "{NEWCOMER} (MW)".')
    p, q = (own.values(name).get(NEWCOMER, row[name]) for name in ("p_mw", "q_mvar"))
    if given is None:
        given = Profiles(own.intervals, own.shapes[:, :0], reading_table([], "p_mw", 0))
    elif not (given.intervals.index.equals(own.intervals.index) and given.intervals.hours.equals(own.intervals.hours)):
        raise LosstraceError(
            f"The newcomer's profile must have the network's intervals. It has {len(own.intervals):,}, for "
            f"{span(own.intervals)}, and the network has {len(given.intervals):,}, for {span(given.intervals)}."
        )
    intervals = given.intervals.assign(left_out=given.intervals.left_out.to_numpy() | own.intervals.left_out.to_numpy())
    return replace(network, profiles=replace(given, intervals=intervals)), sign * np.asarray(p + 1j * q)
