"""Readings that are a meter's running total, whose differences are the energies."""

import numpy as np

from losstrace.readers.timeseries.stamps import Seconds
from losstrace.support.arrays import Flags, Floats

FEWEST_RISES = 20
RISES_A_FALL = 10  # at least; a total may start again each day


def keeps_rising(values: Floats, fewest: int = FEWEST_RISES) -> bool:
    """Whether readings in the order of time rise as only a total does, apart from resets and stray values."""
    steps = np.diff(values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if rises < max(fewest, RISES_A_FALL * falls):
        return False
    sound = values[~strays(values)]
    drops = np.flatnonzero(np.diff(sound) < 0)
    return bool((sound[drops + 1] < sound[drops] / 2).all() and sound.min() >= 0)


def is_running_total(values: Floats, times: Seconds, is_said: bool) -> bool:
    """Where the header suggests it, fewer readings are enough."""
    order = slice(None) if (np.diff(times) >= 0).all() else np.argsort(times, kind="stable")
    values = values[order][~np.isnan(values[order])]
    steps = np.diff(values)
    if is_said:
        return len(steps) > 0 and (steps.min() >= 0 or keeps_rising(values, 1))
    # Equal steps are as likely a made-up profile as the total of a constant load.
    return keeps_rising(values) and not np.allclose(steps[steps > 0], steps.max())


def strays(totals: Floats) -> Flags:
    """A mask of the readings that dip or leap, after which the total goes on from where it was."""
    is_stray = np.zeros(len(totals), dtype=bool)
    changes = np.append(np.flatnonzero(np.diff(totals)) + 1, len(totals))
    for at in np.flatnonzero(np.diff(totals) < 0) + 1:
        after = changes[np.searchsorted(changes, at, "right")]
        if after < len(totals) and totals[after] >= totals[at - 1]:
            is_stray[at:after] = True
        elif at > 1 and totals[at] >= totals[at - 2] and not is_stray[at - 2]:
            is_stray[at - 1] = True
    return is_stray
