"""Every party under every method, over a period and in one pass."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.groups import Groups
from losstrace.allocation.result import blend, check_load_share
from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.methods.exemption import rule_of, shares_by
from losstrace.methods.shares import and_network
from losstrace.network import NETWORK_PARTY
from losstrace.studies.comparison import Comparison, chosen_methods, side_by_side
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.energies import Energies
from losstrace.studies.settlement.result import Settlement

REFUSED = "It refuses some of the intervals, so its totals would not cover the same hours."


@dataclass(frozen=True)
class EveryMethod:
    """A task that sums, by method and side: its parties, their shares, and the cost at the intervals' prices."""

    methods: tuple[str, ...] = tuple(METHODS)
    exempt: tuple[str, ...] = ()

    def __call__(self, block: Block) -> Kept:
        kept, weight = Kept(), block.hours * block.point.base_mva
        for name in self.methods:
            try:
                for which, side in shares_by(rule_of(name, self.exempt), block.point).sides.items():
                    totals = block.totals(side) * weight
                    kept.sums[name, which, "parties"] = block.named(side.parties)
                    kept.sums[name, which, "energy"] = totals.sum(axis=0)
                    kept.sums[name, which, "cost"] = block.prices @ totals.real
            except LosstraceError:
                kept.sums[name, "refused"] = np.array(True)
        return kept


def period_comparison(
    sums: Mapping[Hashable, np.ndarray],
    flows: Energies,
    load_share: float,
    groups: Groups | None,
    what: str = "energy",
    methods: Iterable[str] = METHODS,
) -> Comparison:
    """A comparison from the sums of `EveryMethod`. `what` is "energy" or "cost"."""
    ids, totals, offsetting = and_network(flows.circuit.devices.index), {}, {}
    refusals = {name: REFUSED for name in METHODS if (name, "refused") in sums}
    chosen = {name: METHODS[name] for name in methods}
    for name in (name for name in chosen if name not in refusals):
        sides = blend(load_share if METHODS[name].charges == "either" else 0.0)
        is_party = np.any([sums[name, side, "parties"] for side in sides], axis=0)
        values = np.sum([part * sums[name, side, what] for side, part in sides.items()], axis=0, dtype=complex)
        shares, whole = pd.Series(values, ids)[is_party], abs(values.real.sum())
        offsetting[name] = float(abs(values.real).sum() / whole) if whole > 1e-9 else 1.0
        if groups is not None:
            shares = shares.groupby(groups.parties.reindex(shares.index, fill_value=NETWORK_PARTY)).sum()
        totals[name] = shares
    return side_by_side(flows, chosen, totals, load_share, refusals, {}, offsetting, flows.hours)


def compared_period(result: Settlement, methods: Iterable[str] | None, load_share: float | None) -> Comparison:
    """Over a settlement's intervals, with its groups and exemptions, and by default its load share."""
    names, share = tuple(chosen_methods(methods)), result.load_share if load_share is None else load_share
    check_load_share(share)
    sums = result.period.fold(EveryMethod(names, result.exempt), result.settled).sums
    return period_comparison(sums, result.point, share, result.groups, methods=names)
