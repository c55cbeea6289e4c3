"""The answer on the losses: who is charged what, and what that costs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.allocation.result import BALANCED, Allocation, Flows
from losstrace.errors import LosstraceError
from losstrace.export.answer import Answer, Rows
from losstrace.export.statements import statements
from losstrace.export.tables import AnyResult, Passes, power_columns
from losstrace.network import NETWORK_PARTY
from losstrace.powerflow.charging import reactive_remark
from losstrace.powerflow.units import hour_suffix
from losstrace.studies.scope import Scope
from losstrace.studies.settlement import Settlement
from losstrace.support.cache import lazy
from losstrace.support.numbers import percent
from losstrace.support.spreadsheet import csv_chunks
from losstrace.support.tables import Column, ResultTable, figure_column, text_column
from losstrace.support.words import counted, listed


@dataclass(frozen=True, eq=False)
class LossAnswer(Answer):
    result: AnyResult
    side: str | None = None  # whose totals are wanted as if it paid everything; None for the shares as charged
    price: float | None = None  # of a MWh; without one, a period's own prices count
    currency: str = ""
    parties: Sequence[str] | None = None  # to which the tables are narrowed
    is_one_sided: bool = True  # whether a workbook has only the tables of `side`

    @property
    def scope(self) -> Scope:
        return Scope(self.result.point)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.result.notes

    @lazy
    def totals(self) -> pd.Series:
        """Complex MVA or MVAh, for every party."""
        result, side = self.result, self.side
        return result.totals if side is None else pd.Series(result.side_totals(side), result.side(side).parties)

    @lazy
    def costs(self) -> pd.Series | None:
        """By party, and for an hour at a point. None without a price."""
        if self.price is not None:
            return pd.Series(self.totals.to_numpy().real * self.price + 0.0, self.totals.index)
        return self._paying.costs() + 0.0 if isinstance(self.result, Settlement) and self.result.has_prices else None

    @property
    def _paying(self) -> Settlement:
        assert isinstance(self.result, Settlement)
        return self.result if self.side is None else self.result.paid_by(self.side)

    def statements(self, by: str | None, passes: Passes | None = None) -> pd.DataFrame:
        """Of a period, by month or tariff period."""
        return statements(self._paying, by, self.parties, self.price, passes)

    def totals_table(self, for_readers: bool = False) -> ResultTable:
        """For readers, the largest share is first, and the parties not asked for are one row, so that it adds up."""
        totals, costs, scope = self.totals, self.costs, self.scope
        ids = self._listed()
        if for_readers:
            ids = ids[np.argsort(-totals[ids].to_numpy().real, kind="stable")]
        rest = totals.index.drop(ids) if for_readers else ids[:0]
        sums = {counted(len(rest), "other"): rest} if len(rest) else {}
        sums["Sum of the shares"] = totals.index
        values = np.append(totals[ids], [*(totals[each].sum() for each in sums.values()), scope.flows.losses]) + 0.0
        kinds, buses = (pd.Series(each, totals.index)[ids] for each in kinds_and_buses(scope.flows, totals.index))
        names = scope.network.devices.name.reindex(ids, fill_value="")
        described = {"Name": names.where((buses != "") & (names != ids), ""), "Kind": kinds, "Bus": buses}
        p, q = scope.loss_unit("p"), scope.loss_unit("q")
        p_key, q_key = power_columns(self.result)
        columns = [
            text_column("Party", [*ids, *sums, "Power flow's losses"], "party"),
            *(
                text_column(title, [*cells, *[""] * (len(sums) + 1)], "" if title == "Name" else title.lower())
                for title, cells in described.items()
                if cells.any() or not for_readers
            ),
            figure_column(f"P ({p.symbol})", values.real, p, key=p_key),
            figure_column(f"Q ({q.symbol})", values.imag, q, key=q_key),
        ]
        if for_readers:
            columns.append(Column("Of P", [*(percent(x, values[-1].real, p.noise) for x in values.real[:-1]), ""]))
        if costs is not None:
            cells = np.append(costs[ids], [*(costs[each].sum() for each in sums.values()), np.nan])
            columns.append(self.cost_column(cells))
        return ResultTable(columns, totals=2)

    def cost_column(self, costs: np.ndarray) -> Column:
        title = f"Cost ({self.currency})" if self.currency else "Cost"
        return Column(title, costs, decimals=2, key="cost" if self.scope.is_period else "cost_per_hour")

    def totals_csv(self) -> Iterator[str]:
        sheet = self.totals_table().sheet()
        return csv_chunks(sheet.header, sheet.rows)

    def _listed(self) -> pd.Index:
        known, result = self.totals.index, self.result
        if self.parties is None:
            return known
        if unknown := [repr(party) for party in dict.fromkeys(self.parties) if party not in known]:
            has_other_side = self.side is None and result.shares.sink is not None and result.load_share in (0, 1)
            hint = " For one that is not charged, name its side or change the load share." if has_other_side else ""
            raise LosstraceError(f"Not a party here: {listed(unknown)}. The parties are {listed(known)}.{hint}")
        return pd.Index(list(dict.fromkeys(self.parties)), dtype=object)

    @property
    def charging_remark(self) -> str:
        return reactive_remark(self.result.point) if isinstance(self.result, Allocation) else ""

    def term_rows(self) -> Rows:
        method = self.result.method
        return [
            ("Method", f"{method.title} ({method.name})"),
            ("Source of the method", method.source),
            ("Limits of the method", method.limits),
            ("Load share", f"{self.result.load_share:g}" if method.charges == "either" else ""),
        ]

    def check_rows(self) -> Rows:
        totals, losses = self.result.totals, self.scope.flows.losses
        allocated, h = complex(totals.sum()), hour_suffix(self.scope.flows)

        def written(value: complex) -> str:
            parts = (round(part, 9) + 0.0 for part in (value.real, value.imag))
            p, q = (np.format_float_positional(part, 9, fractional=False, trim="-") for part in parts)
            return f"{p} MW{h}, {q} Mvar{h}"

        is_apart = abs(allocated - losses) > BALANCED * abs(totals).sum() + 1e-9
        return [
            ("Losses of the power flow", written(losses)),
            ("Sum of the shares", written(allocated)),
            ("Difference", written(allocated - losses) if is_apart else "none beyond rounding"),
            ("Line charging", self.charging_remark),
        ]


def kinds_and_buses(point: Flows, parties: pd.Index) -> tuple[list[str], list[str]]:
    """Of all of a result's parties, which are either devices or groups, even if a group has a device's name."""
    devices = point.network.devices
    is_grouped = not parties.drop(NETWORK_PARTY, errors="ignore").isin(devices.index).all()
    described = (devices[:0] if is_grouped else devices)[["kind", "bus"]].reindex(parties)
    kinds = described.kind.fillna("group").where(parties != NETWORK_PARTY, NETWORK_PARTY)
    return kinds.tolist(), described.bus.fillna("").tolist()
