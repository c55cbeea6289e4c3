"""Each party's part of the branches' costs, by average participation."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from losstrace.allocation.groups import Groups, coded, summed_by_group
from losstrace.allocation.result import blend, check_load_share
from losstrace.errors import LosstraceError
from losstrace.methods.proportional import active_part
from losstrace.methods.shares import Table
from losstrace.methods.tracing import Part
from losstrace.network import NETWORK_PARTY, Network
from losstrace.network.rates import Assets
from losstrace.powerflow.operators import Operator, Sparse, gather, last_column, scatter
from losstrace.studies.scope import Scope
from losstrace.studies.settlement.blocks import Block, Kept
from losstrace.studies.settlement.period import Progress
from losstrace.studies.settlement.tables import times
from losstrace.support.arrays import Floats, ratio
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, Note, about
from losstrace.support.numbers import significant
from losstrace.support.words import counted, listed

Sums = Mapping[Hashable, np.ndarray]
SIDES = ("source", "sink")
RECOVERIES = ("full", "used")
STAMP_MEANS = (
    "The postage stamp spreads what the same side pays by MWh alone, wherever they are made or used. A positive "
    "difference is what a party pays more by use."
)


@dataclass(frozen=True)
class Uses:
    """MWh: what enters each branch, and what each device gives and draws. No cost has a say in them."""

    is_whole: bool = False  # and by side, each party's MWh in each branch, after which nothing takes a further pass

    def __call__(self, block: Block) -> Kept:
        part = active_part(block.point)
        amounts = {"branches": part.taken.sum(axis=1)} | {side: part.towards(side)[1].put_in for side in SIDES}
        kept = Kept({name: block.energy(power) * block.point.base_mva for name, power in amounts.items()})
        for side in SIDES if self.is_whole else ():
            branches, parties = len(block.point.circuit.one.from_node), block.devices + 1
            is_wide = branches < parties
            cells = _participation(block, part, side, np.eye(min(branches, parties)), is_wide)
            kept.sums["cells", side] = cells.T if is_wide else cells
        return kept


def _participation(block: Block, part: Part, side: str, weights: Floats, is_transposed: bool) -> Floats:
    """The block's MWh, with branches down and parties across, times the weights."""
    c, (nodes, mix) = block.point.circuit, part.towards(side)
    count = len(c.one.from_node)
    down = np.tile(np.arange(count), len(block.rows))
    across = np.append(np.tile(np.arange(block.devices), len(block.rows)), block.devices)
    entries = (part.taken.ravel(), (np.repeat(down, 2), nodes.ravel()))
    energy = Sparse(sparse.coo_array(entries, shape=(count, c.size + 1)))
    product = times(energy @ mix.fractions @ gather(across, block.devices + 1), weights, is_transposed)
    return product * block.hours * block.point.base_mva


@dataclass(frozen=True, eq=False)
class _Participation:
    """By side: each party's MWh in each branch, times weights by party or, if transposed, by branch."""

    sides: tuple[str, ...]
    weights: Floats  # by position
    is_transposed: bool

    def __call__(self, block: Block) -> Kept:
        part, kept = active_part(block.point), Kept()
        for side in self.sides:
            kept.sums[side] = _participation(block, part, side, self.weights, self.is_transposed)
        return kept


class _Paid(Operator):
    """Live branches down, positions of parties across. Over a period, it takes a pass unless the uses are whole."""

    def __init__(self, scope: Scope, uses: Sums, per_mwh: Floats, load_share: float) -> None:
        super().__init__(float, (len(per_mwh), len(scope.parties)))
        self.scope, self.uses, self.per_mwh, self.blend = scope, uses, per_mwh[:, None], blend(load_share)

    def by_side(self, x: np.ndarray, is_transposed: bool, progress: Progress | None = None) -> dict[str, Floats]:
        weights = x.reshape(len(x), -1) * (self.per_mwh if is_transposed else 1)
        sums: Sums
        if ("cells", "sink") in self.uses:
            cells = {side: self.uses["cells", side] for side in self.blend}
            sums = {side: (each.T if is_transposed else each) @ weights for side, each in cells.items()}
        else:
            sums = self.scope.fold(_Participation(tuple(self.blend), weights, is_transposed), progress)
        scale = 1 if is_transposed else self.per_mwh
        return {side: (part * scale * sums[side]).reshape(-1, *x.shape[1:]) for side, part in self.blend.items()}

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        return np.sum(list(self.by_side(x, False).values()), axis=0)

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return np.sum(list(self.by_side(x, True).values()), axis=0)


class Charges:
    """Two passes: each branch's use, and then everyone's charge from one solve a side.

    `uses` gives the sums of `Uses`, once the terms are known to be good. Whole ones spare all further passes.
    """

    def __init__(
        self,
        scope: Scope,
        assets: Assets,
        load_share: float = 0.5,
        recover: str = "full",
        progress: Progress | None = None,
        uses: Callable[[], Sums] | None = None,
    ) -> None:
        check_terms(load_share, recover)
        self.scope, self.assets, self.load_share, self.recover = scope, assets, float(load_share), recover
        table, live = assets.table, scope.circuit.branches.index
        table = table.assign(cost=table.cost * np.where(table.index.isin(assets.yearly), scope.years, 1))
        check_assets(scope.network, assets)
        if live.empty:
            raise LosstraceError(f"No branch of {scope.network.name} is in service, so there is no use to charge for.")
        unrated = live[(table.cost[live] > 0) & table.rating_mva[live].isna()]
        if recover == "used" and len(unrated):
            raise LosstraceError(
                f"To recover only what is used, each branch with a cost needs a rating in MVA, and {listed(unrated)} "
                f"{'has' if len(unrated) == 1 else 'have'} none. Give the ratings, or recover the full cost."
            )
        self._energy = uses() if uses else scope.fold(Uses(), progress)
        # A branch that is open at one end takes only its own loss, which is no use of it.
        is_open = (scope.circuit.branches.from_open | scope.circuit.branches.to_open).to_numpy()
        use = pd.Series(self._energy["branches"] * ~is_open, live).reindex(table.index, fill_value=0.0)
        fraction = (use / scope.hours / table.rating_mva).clip(upper=1) if recover == "used" else use > 0
        self.recovered = (table.cost * fraction).fillna(0.0)
        self.branches = table.assign(mean_mw=use / scope.hours)[table.cost.notna()].rename_axis("branch")
        self._paid = _Paid(scope, self._energy, ratio(self.recovered[live], use[live], 0), self.load_share)
        self._by_side = self._paid.by_side(np.ones(len(live)), True, progress)

    @property
    def cost(self) -> float:
        return float(self.branches.cost.sum())

    def parties(self, groups: Groups | None = None) -> pd.DataFrame:
        """The charge, a postage stamp that raises as much from each side, and the MWh that a party gives and draws."""
        charge, stamp = np.zeros((2, len(self.scope.parties)))
        for side, paid in self._by_side.items():
            energy = self._energy[side]
            charge += paid
            stamp += np.append(paid[:-1].sum() * ratio(energy, energy.sum(), 0), paid[-1])
        table = pd.DataFrame({"charge": charge, "postage_stamp": stamp}, self.scope.parties)
        table.loc[NETWORK_PARTY] += self._unused.sum()
        given, drawn = (np.append(self._energy[side], 0) for side in ("source", "sink"))
        table = table.assign(difference=charge - stamp, export_mwh=given, import_mwh=drawn)[self._is_party]
        return (summed_by_group(table, groups.parties) if groups else table).rename_axis("party") + 0.0

    def table(self, groups: Groups | None = None) -> Table:
        """Branches with a cost down, parties across. A row adds up to the branch's cost."""
        rows, parties, live = self.branches.index, self.scope.parties, self.scope.circuit.branches.index
        at = live.get_indexer(rows)
        operator = gather(at.clip(0), len(live), 1.0 * (at >= 0)) @ self._paid
        operator = operator + last_column(self._unused, len(parties))
        operator, parties = operator @ scatter(np.flatnonzero(self._is_party), len(parties)), parties[self._is_party]
        if groups:
            codes, parties = coded(parties, groups.parties)
            operator = operator @ gather(codes, len(parties))
        return Table(rows, parties, operator)

    def cells(self, groups: Groups | None = None) -> pd.DataFrame:
        """That table, written out."""
        table = self.table(groups)
        cells = table.cells(np.arange(len(table.rows)), np.arange(len(table.parties))).real + 0.0
        return pd.DataFrame(cells, table.rows, table.parties.rename("party"))

    @property
    def notes(self) -> tuple[str, ...]:
        """Its own, without those of the flows."""
        return (Note(self.basis, Code.BASIS), *self.assets.notes, *self._rest_notes())

    @property
    def basis(self) -> str:
        what = "Each branch's cost" if self.recover == "full" else "The used part of each branch's cost"
        how = "" if self.recover == "full" else " That part is its mean MW over its rating."
        return (
            f"{what} is shared by average participation: in proportion to each party's part of the active power that "
            f"enters it, by proportional sharing. Sources pay {100 * (1 - self.load_share):g}% and consumers "
            f"{100 * self.load_share:g}%.{how} {self.time_basis}"
        )

    @property
    def time_basis(self) -> str:
        """For which time the amounts are."""
        if not self.assets.yearly:
            return "The costs have no stated period, so they count as given, and are not scaled to the hours covered."
        part = f"charged for the {significant(100 * self.scope.years, 3)}% of a year that is in view"
        how = part if self.scope.is_period else "charged for a whole year"
        if not len(undated := self._undated):
            return f"The costs are stated for a year, and are {how}."
        return (
            f"Costs that are stated for a year are {how}. Those of {counted(len(undated), 'branch')} "
            f"({listed(undated)}) have no stated period, so they count as given."
        )

    @property
    def time_words(self) -> str:
        """The same in a few words, to follow an amount. A point's costs without a period need none."""
        if not self.assets.yearly:
            return " as given, for no stated period" if self.scope.is_period else ""
        if len(self._undated):
            return ", some of them for no stated period"
        return f" for {significant(100 * self.scope.years, 3)}% of a year" if self.scope.is_period else " a year"

    @property
    def _undated(self) -> pd.Index:
        return self.branches.index[(self.branches.cost > 0) & ~self.branches.index.isin(self.assets.yearly)]

    @lazy
    def _unused(self) -> Floats:
        return (self.branches.cost - self.recovered[self.branches.index]).to_numpy()

    @lazy
    def _is_party(self) -> np.ndarray:
        c = self.scope.circuit
        return np.append(c.is_generator | c.is_load | (self._energy["source"] + self._energy["sink"] > 0), True)

    def _rest_notes(self) -> Iterator[str]:
        live, branches = self.scope.circuit.branches.index, self.branches
        if len(free := live[~live.isin(branches.index)]):
            yield f"Without a cost, and so in nobody's charge: {counted(len(free), 'branch')} ({listed(free)})."
        if len(idle := branches[(branches.mean_mw == 0) & (branches.cost > 0)]):
            yield (
                f"Left to {NETWORK_PARTY}, for being open or carrying no active power: {counted(len(idle), 'branch')} "
                f"({listed(idle.index)}), at a cost of {significant(idle.cost.sum(), 6)}."
            )


def charged(
    scope: Scope, assets: Assets, load_share: float, recover: str, is_whole: bool, progress: Progress | None = None
) -> Charges:
    """With `is_whole`, for a caller who will ask for the cells."""
    task = Uses(is_whole and scope.is_period)
    return Charges(scope, assets, load_share, recover, progress, lambda: scope.fold(task, progress))


def check_assets(network: Network, assets: Assets) -> None:
    if assets.table.cost.isna().all():
        faults = about(network.notes, Code.COSTS_NOT_READ)
        advice = "Give the branches' costs, or a cost per km or per MVA where they have a length or a rating."
        raise LosstraceError(" ".join([f"No branch of {network.name} has a cost. {advice}", *faults]))


def check_terms(load_share: float, recover: str) -> None:
    check_load_share(load_share)
    if recover not in RECOVERIES:
        raise LosstraceError(f"Recover the 'full' cost or only the part that is 'used', not {recover!r}.")
