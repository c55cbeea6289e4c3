"""What a trip leaves without supply, and the open ties that would restore it."""

from math import nan

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.network import Network
from losstrace.network.changes import modify
from losstrace.network.outage import not_served
from losstrace.network.topology import energised
from losstrace.powerflow import solve
from losstrace.studies.planning.limits import OVERLOAD, OVERVOLTAGE, UNDERVOLTAGE, survey

TIE_COLUMNS = ("restored_mw", "not_served_mw", "loss_mw", "vm_min_pu", "vm_max_pu", "loading_max_percent", "breaches")


def open_ties(network: Network) -> pd.Index:
    """The open branches, other than tripped ones, between a bus that has supply and one that a trip has cut off."""
    buses, branches = network.buses.index, network.branches
    live, lost = buses[energised(network).buses], list(network.cut_off)
    start, end = branches.from_bus, branches.to_bus
    spans = (start.isin(live) & end.isin(lost)) | (start.isin(lost) & end.isin(live))
    return branches.index[spans & ~branches.index.isin(network.tripped)]


def restoring_ties(network: Network, q_limits: bool = False, most: int | None = None) -> pd.DataFrame:
    """The table of `losstrace.restoring_ties`, for at most `most` ties."""
    ties, lost, rows = open_ties(network)[:most], not_served(network).load, []
    for tie in ties:
        closed = modify(network, [f"{tie}:on"])
        left = not_served(closed).load
        try:
            point = solve(closed, q_limits=q_limits)
        except LosstraceError:
            rows.append((lost - left, left, *[nan] * 5))
            continue
        found = survey(point)
        extremes = found.values(UNDERVOLTAGE).min(), found.values(OVERVOLTAGE).max(), found.values(OVERLOAD).max()
        rows.append((lost - left, left, point.losses.real, *extremes, len(found.breaches)))
    table = pd.DataFrame(rows, ties.rename("tie"), TIE_COLUMNS, dtype=float)
    table = table.assign(breaches=table.breaches.astype("Int64"), solved=table.loss_mw.notna())
    is_in_breach = table.breaches.fillna(0).to_numpy(dtype=int) > 0
    return table.iloc[np.lexsort((table.loss_mw, is_in_breach, table.not_served_mw.round(9), ~table.solved))]
