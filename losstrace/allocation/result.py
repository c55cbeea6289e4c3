"""`allocate`, and its result: the totals, tables and notes of one method."""

from collections.abc import Iterable, Sequence
from math import isfinite
from numbers import Real
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
import pandas as pd

from losstrace.allocation.groups import GroupBy, Groups, find_groups, group_shares, party_key, summed_by_group
from losstrace.errors import LosstraceError
from losstrace.methods import DEFAULT_METHOD, METHODS, Method
from losstrace.methods.exemption import rule_of, shares_by
from losstrace.methods.fixed import fixed_totals
from losstrace.methods.shares import POWER_TABLES, Shares, Side, Table
from losstrace.network import NETWORK_PARTY, Network
from losstrace.powerflow.circuit import Circuit
from losstrace.powerflow.operators import gather
from losstrace.powerflow.point import OperatingPoint
from losstrace.support.arrays import Complexes, Positions
from losstrace.support.cache import lazy
from losstrace.support.notes import Code, Note
from losstrace.support.renderers import render
from losstrace.support.words import listed

OFFSETTING_WARNED = 1.5
BALANCED = 1e-7  # of the summed magnitudes: a sum that is this close is right


class Flows(Protocol):
    """What is shared out: an operating point, or the energies of a period."""

    @property
    def network(self) -> Network: ...
    @property
    def circuit(self) -> Circuit: ...
    @property
    def base_mva(self) -> float: ...
    @property
    def losses(self) -> complex: ...
    @property
    def notes(self) -> tuple[str, ...]: ...


Point = TypeVar("Point", bound=Flows)


class Result(Generic[Point]):
    """What an `Allocation` and a `Settlement` have in common. For a period, read MVAh for MVA."""

    def __init__(
        self, point: Point, method: Method, shares: Shares, load_share: float, exempt: tuple[str, ...] = ()
    ) -> None:
        self.exempt = exempt
        self.point, self.method, self.shares, self.load_share = point, method, shares, load_share
        self._built: dict[tuple[str, str | None], Table] = {}

    @property
    def tables(self) -> tuple[str, ...]:
        return self.method.tables

    @lazy
    def totals(self) -> pd.Series:
        """Complex MVA by party; they add up to the power flow's losses."""
        return self._totals().rename("loss_mva")

    def _totals(self) -> pd.Series:
        charged, places = self._charged
        totals = np.zeros(len(charged), dtype=complex)
        for name, weight in self._blend.items():
            totals[places[name]] += weight * self.side_totals(name)
        return pd.Series(totals, index=charged.rename("party"))

    @property
    def fixed(self) -> pd.Series:
        """By party, the no-load part of its active total."""
        raise NotImplementedError

    @property
    def variable(self) -> pd.Series:
        """By party, the rest of its active total."""
        fixed = self.fixed
        return (self.totals.to_numpy().real - fixed).rename(str(fixed.name).replace("fixed", "variable"))

    @lazy
    def offsetting(self) -> float:
        """The magnitudes of the active shares over the active losses: 1 where no share is negative."""
        shares, losses = self.totals.to_numpy().real, abs(self.point.losses.real)
        noise = 1e3 * self.point.circuit.rounding.sum() * self.point.base_mva
        return float(abs(shares).sum() / losses) if losses > noise else 1.0

    @lazy
    def notes(self) -> tuple[str, ...]:
        """Sentences that the reader should see beside the numbers."""
        return self.point.notes + self.method_notes

    @property
    def method_notes(self) -> tuple[str, ...]:
        """The notes on how the losses were shared out, without those on the network and its power flow."""
        notes = self.shares.notes + exemption_notes(self.method, self.exempt)
        if not self.offsetting > OFFSETTING_WARNED:
            return notes
        advice = "" if self.method.name == "proportional" else " The method `proportional` avoids this."
        text = (
            "Large positive and negative shares offset each other: their magnitudes add up to "
            f"{self.offsetting:,.1f} times the losses, so one share says little by itself.{advice}"
        )
        return (*notes, Note(text, Code.OFFSETTING))

    def table(
        self,
        name: str,
        parties: Iterable[str] | None = None,
        elements: Iterable[str] | None = None,
        side: str | None = None,
    ) -> pd.DataFrame:
        """Complex shares, elements down and parties across. Only the cells asked for are computed."""
        table = self.linear(name, side)
        rows = positions_in(table.rows, elements, f"a row of the {name} table")
        columns = positions_in(table.parties, parties, f"a party of the {name} table", self._hint(name, side))
        index, across = table.rows[rows].rename("element"), table.parties[columns].rename("party")
        return pd.DataFrame(table.cells(rows, columns), index=index, columns=across, copy=False)

    def side(self, name: str) -> Side:
        if name not in ("source", "sink"):
            raise LosstraceError(f'There is no side {name!r}. Choose "source" or "sink".')
        if name not in self.shares.sides:
            raise LosstraceError(f"{self.method.name} has only one side. Leave out `side`.")
        return self.shares.sides[name]

    def side_totals(self, name: str) -> Complexes:
        """MVA by party of one side, as if it paid everything."""
        totals = self.side(name).totals
        if totals is not None:
            return totals * self.point.base_mva
        loss = self.linear("loss", name)
        return loss.row(np.ones(len(loss.rows)))

    def linear(self, name: str, side: str | None = None) -> Table:
        """A table as a linear operator, with powers in MVA."""
        if (name, side) not in self._built:
            self._built[name, side] = self._build(name, side)
        return self._built[name, side]

    def _build(self, name: str, side: str | None) -> Table:
        if name not in self.tables:
            has = f"Its tables are {listed(self.tables, 9)}." if self.tables else "It gives totals only."
            raise LosstraceError(f"{self.method.name} has no table {name!r}. {has}")
        if side is None:
            return self._blended_loss() if name == "loss" else self.linear(name, "source")
        builders = self.side(side).tables
        if name not in builders:
            raise LosstraceError(f"The {side} side has no {name} table, only {listed(builders)}. Leave out `side`.")
        table = builders[name]()
        scale = self.point.base_mva if name in POWER_TABLES else 1.0
        return Table(table.rows, table.parties, table.operator * scale)

    @lazy
    def _blend(self) -> dict[str, float]:
        return blend(self.load_share)

    @lazy
    def _charged(self) -> tuple[pd.Index, dict[str, Positions]]:
        """The parties that pay, and by side its parties' positions among them."""
        sides = {name: self.side(name).parties for name in self._blend}
        first, *others = sides.values()
        if not others:
            return first, dict.fromkeys(sides, np.arange(len(first)))
        charged = in_network_order(self.point, [first, *others])
        return charged, {name: charged.get_indexer(parties) for name, parties in sides.items()}

    def _blended_loss(self) -> Table:
        tables = {name: self.linear("loss", name) for name in self._blend}
        first, *others = tables.values()
        if not others:
            return first
        charged, places = self._charged
        source, sink = (
            tables[name].operator @ gather(places[name], len(charged)) * weight for name, weight in self._blend.items()
        )
        return Table(first.rows, charged, source + sink)

    def _hint(self, name: str, side: str | None) -> str:
        if self.shares.sink is None or side is not None or name not in self.shares.sink.tables:
            return ""
        return " For one that this leaves out, name its side: source (generators) or sink (loads)."

    def heatmap(self, table: str = "loss", *, side: str | None = None, part: str = "p") -> Any:
        """A Plotly figure of a table's largest parties and elements, with the rest summed. `part` is p or q."""
        return render("heatmap", self, table, side, part)

    def diagram(self, party: str | None = None, show: str = "loss", *, side: str | None = None, part: str = "p") -> Any:
        """The network with a party's part of each branch's loss, flow or current. `save(path)` writes it as SVG."""
        return render("diagram", self, party, show, side, part)

    def _repr_html_(self) -> str:
        return str(render("allocation_summary", self))


class Allocation(Result[OperatingPoint]):
    """One operating point's losses by party.

    `totals`, `fixed`, `variable`, `tables`, `table`, `notes`, `grouped`, `heatmap` and `diagram` are public.
    """

    grouped_by = ""
    _ungrouped: "tuple[Allocation, Groups] | None" = None

    @lazy
    def fixed(self) -> pd.Series:
        """MW by party: the no-load part of its active total."""
        if self._ungrouped:
            whole, groups = self._ungrouped
            fixed = summed_by_group(whole.fixed.to_frame(), groups.parties).iloc[:, 0]
            return fixed.reindex(self.totals.index)
        values, places = np.zeros(len(self.totals)), self._charged[1]
        for name, weight in self._blend.items():
            values[places[name]] += weight * self.point.base_mva * fixed_totals(self.point, self.side(name))
        return pd.Series(values + 0.0, self.totals.index, name="fixed_mw")

    def __repr__(self) -> str:
        return f"<Allocation of {self.point.network.name} by {self.method.name}: {len(self.totals)} parties>"

    def by_element(self) -> "Allocation":
        """The same parties, with single elements as the tables' rows."""
        if not self._ungrouped:
            return self
        whole, groups = self._ungrouped
        shares = group_shares(whole.shares, groups, rows_too=False)
        return Allocation(self.point, self.method, shares, self.load_share, self.exempt)

    def grouped(self, by: GroupBy) -> "Allocation":
        """The same answer by zone, area, voltage, fuel, customer, class, another column of the customers' table, or a
        mapping from devices to groups. Rows of supply, loss and pair-loss are groups too.
        """
        groups = find_groups(self.point.network, by)
        shares = group_shares(self.shares, groups, rows_too=True)
        result = Allocation(self.point, self.method, shares, self.load_share, self.exempt)
        result.grouped_by, result._ungrouped = groups.by, (self, groups)
        return result


def blend(load_share: float) -> dict[str, float]:
    """The sides that pay, each with its fraction of the losses."""
    weights = {"source": 1 - load_share, "sink": load_share}
    return {name: weight for name, weight in weights.items() if weight}


def in_network_order(point: Flows, parties: Sequence[pd.Index]) -> pd.Index:
    """Each party once: devices as the network lists them, or groups by name; then `network`."""
    devices = point.circuit.devices.index
    is_named, others = np.zeros(len(devices), dtype=bool), set[str]()
    for ids in parties:
        at = devices.get_indexer(ids)
        is_named[at[at >= 0]] = True
        others.update(ids[at < 0])
    return pd.Index([*devices[is_named].tolist(), *sorted(others, key=party_key)], dtype=object)


def positions_in(index: pd.Index, ids: Iterable[str] | None, role: str, hint: str = "") -> Positions:
    if ids is None:
        return np.arange(len(index))
    wanted = [ids] if isinstance(ids, str) else [str(name) for name in ids]
    unknown = [repr(name) for name in wanted if name not in index]
    if unknown:
        raise LosstraceError(f"Not {role}: {listed(unknown)}. It has {listed(index) or 'none'}.{hint}")
    return np.array([index.get_loc(name) for name in wanted], dtype=np.intp)


def find_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise LosstraceError(f"There is no method {name!r}. Choose {listed(METHODS, 20, 'or')}.")
    return METHODS[name]


def check_load_share(load_share: float) -> None:
    if not isinstance(load_share, Real) or not 0 <= load_share <= 1:
        raise LosstraceError(f"The load share must be a number from 0 to 1, not {load_share!r}.")


def checked_price(price: float) -> float:
    if not isinstance(price, Real) or not isfinite(price):
        raise LosstraceError(f"The price per MWh must be a number, not {price!r}.")
    return float(price)


def choose_method(name: str, load_share: float) -> Method:
    """The method of this name. It is refused if it does not take this load share."""
    chosen = find_method(name)
    check_load_share(load_share)
    if load_share and chosen.charges != "either":
        either = [other.name for other in METHODS.values() if other.charges == "either"]
        raise LosstraceError(
            f"{name} decides by itself who pays, so it takes no load share. For one, use {listed(either, 9, 'or')}."
        )
    return chosen


def exempt_devices(network: Network, exempt: Iterable[str] | None) -> tuple[str, ...]:
    """Each once. A device that is switched off may be named too."""
    ids = network.devices.index
    return () if exempt is None else tuple(ids[np.unique(positions_in(ids, exempt, "a device that could be exempt"))])


def exemption_notes(method: Method, exempt: tuple[str, ...]) -> tuple[str, ...]:
    who = f"Their part goes to {NETWORK_PARTY}."
    if "pair-loss" in method.tables:
        who = f"The other party of each pair pays their part, or {NETWORK_PARTY} if both are exempt."
    return (f"Exempt, and so charged nothing: {listed(exempt, 20)}. {who}",) if exempt else ()


def allocate(
    point: OperatingPoint, method: str = DEFAULT_METHOD, *, load_share: float = 0.0, exempt: Iterable[str] | None = None
) -> Allocation:
    """Where the method can charge either side, `load_share` (0 to 1) is the part that the loads pay."""
    chosen, exempt = choose_method(method, load_share), exempt_devices(point.network, exempt)
    return Allocation(point, chosen, shares_by(rule_of(method, exempt), point), float(load_share), exempt)
