"""The losses and the chosen party's share, interval by interval. They are powers, also over a period."""

import numpy as np
import pandas as pd

from losstrace.allocation.result import blend
from losstrace.network import NETWORK_PARTY
from losstrace.page.link.study import Study
from losstrace.powerflow.units import loss_unit
from losstrace.support.arrays import Floats
from losstrace.support.numbers import Unit


def series_unit(study: Study) -> Unit:
    return loss_unit(study.original, study.view.part)


def loss_series(study: Study) -> Floats:
    """By interval of the period; NaN where one is left out."""
    values = study.settlement.intervals["loss_mw" if study.view.part == "p" else "loss_mvar"].to_numpy()
    return values - loss_series(study.baseline) if study.view.diff else values


def share_series(study: Study) -> Floats:
    """The same for the chosen party: as charged, or as traced on a side that pays nothing."""
    settled, party, groups = study.settlement, study.party, study.groups
    values = 0 * loss_series(study.with_view(diff=False))
    if party == NETWORK_PARTY or party in (groups.parties.array if groups else study.flows.circuit.devices.index):
        settled = settled.with_groups(groups, rows_too=False) if groups else settled
        sides = blend(study.view.load_share) if study.is_charged else {study.side: 1.0}
        found = settled.power_series(pd.Index([party]), sides, "real" if study.view.part == "p" else "imag")
        values = found.to_numpy()[:, 0]
    return values - share_series(study.baseline) if study.view.diff else values


def export_series(study: Study) -> Floats:
    """MW that the slacks take in, together."""
    settled = study.settlement
    slacks = np.arange(settled.period.circuit.is_slack.sum())
    return -settled.ledger.series("slacks", slacks, settled.rows).sum(axis=1)
