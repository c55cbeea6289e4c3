"""What a settled period adds to an export: statements by party and month, and its intervals."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from losstrace.errors import LosstraceError
from losstrace.studies.settlement import Settlement
from losstrace.studies.settlement.period import Progress
from losstrace.studies.settlement.result import LEFT_OUT
from losstrace.studies.settlement.times import breakdown, stamp
from losstrace.support.frames import plain_rows, position_of
from losstrace.support.spreadsheet import Sheet
from losstrace.support.words import listed

WAYS = ("export", "import")
WIDTH = 14  # at most, of a statement's row


def statements(
    result: Settlement,
    by: str | None,
    parties: Sequence[str] | None = None,
    price: float | None = None,
    passes: Progress | None = None,
) -> pd.DataFrame:
    """A row for each party, or for each party and month or tariff period: the hours covered, and `factors`."""
    hours = _hours(result, by)
    table = result.factors(by, progress=passes)  # at no price, so that one pass serves for any
    if by is not None:  # a month that is left out whole has its row too
        table = table.reindex(pd.MultiIndex.from_product([table.index.unique("party"), hours.index]))
        table = table.fillna({name: 0.0 for name in table.columns if name == "cost" or name.endswith("_mwh")})
    table = table.reset_index()
    if price is not None:
        result.prices(price)  # refuses what is no price
        table = table.drop(columns="cost", errors="ignore")
        table.insert(position_of(table.columns, "loss_mwh") + 1, "cost", table.loss_mwh * price + 0.0)
    losses = table.groupby(by).loss_mwh.transform("sum") if by else pd.Series(table.loss_mwh.sum(), table.index)
    table.insert(position_of(table.columns, "loss_mwh") + 1, "share", table.loss_mwh / losses.where(losses != 0) + 0.0)
    if parties is not None:
        known = dict.fromkeys(table.party)
        if unknown := [repr(party) for party in parties if party not in known]:
            raise LosstraceError(f"Not a party here: {listed(unknown)}. The parties are {listed(known)}.")
        table = table[table.party.isin(parties)]
    hours = hours.loc[table[by] if by else [""] * len(table)]
    for place, (name, column) in enumerate(hours.items(), start=1 + (by is not None)):
        table.insert(place, name, column.to_numpy())
    return table


def _hours(result: Settlement, by: str | None) -> pd.DataFrame:
    intervals = result.intervals
    is_out, labels = (intervals.status == LEFT_OUT).to_numpy(), np.full(len(intervals), "")
    if by is not None:
        codes, names = breakdown(result.period.intervals.iloc[result.rows], by)
        labels = np.asarray(names[codes])
    hours = pd.DataFrame({"hours": intervals.hours * ~is_out, "hours_left_out": intervals.hours * is_out})
    return hours.groupby(labels, sort=False).sum().rename_axis(by)


def breakdowns(result: Settlement) -> list[str | None]:
    """By month where there are dates, and by tariff period where there are any; or else only the whole."""
    intervals = result.period.intervals
    has = {"month": intervals.clock.notna().all(), "period": intervals.period.any()}
    return [by for by in has if has[by]] or [None]


def summed(table: pd.DataFrame, by: str, over_parties: bool = False) -> pd.DataFrame:
    """Rows of `statements`, added up by one of their columns. Factors are weighted by energy; `share` is void."""
    weights = {f"{way}_{factor}": f"{way}_mwh" for way in WAYS for factor in ("loss_factor", "mlf")}
    weighted = table.assign(**{name: table[name] * table[energy] for name, energy in weights.items()})
    groups = weighted.groupby(by, sort=False)
    sums = groups.sum(numeric_only=True)
    if over_parties:
        sums[["hours", "hours_left_out"]] = groups[["hours", "hours_left_out"]].first()
    return sums.assign(**{name: sums[name] / sums[energy].where(sums[energy] > 0) for name, energy in weights.items()})


def statement_sheets(result: Settlement, statements_by: Callable[[str | None], pd.DataFrame]) -> list[Sheet]:
    """For the whole period, and then by each of its breakdowns."""
    sheets: list[Sheet] = []
    for by in breakdowns(result):
        table = statements_by(by)
        if not sheets:
            whole = summed(table, "party").reset_index()
            whole["share"] = whole.loss_mwh / (result.losses.real or np.nan) + 0.0
            sheets.append(_statement_sheet("Statements", whole, result))
        if by is None:
            break
        sheets.append(_statement_sheet(f"Statements by {by}", table, result))
        for column, title in (("loss_mwh", "MWh"), ("cost", "Cost")):
            if column in table:
                across = table.pivot_table(column, "party", by, sort=False)
                rows = [
                    [party, cells.sum(), *cells] for party, cells in zip(across.index, across.to_numpy(), strict=True)
                ]
                sheets.append(Sheet(f"{title} by {by}", ("party", "sum", *across.columns), rows))
    return sheets


def _statement_sheet(name: str, table: pd.DataFrame, result: Settlement) -> Sheet:
    """With the names that the network's file has for its devices."""
    names = result.point.network.devices.name.reindex(table.party, fill_value="").to_numpy()
    if result.groups is None and ((names != "") & (names != table.party.to_numpy())).any():
        table = table.assign(name=names)[["party", "name", *table.columns[1:]]]
    return Sheet(name, list(table.columns), plain_rows(table))


def interval_sheet(result: Settlement) -> Sheet:
    intervals = result.intervals
    rows = ((stamp(start), *row) for start, row in zip(intervals.index, plain_rows(intervals), strict=True))
    return Sheet("Intervals", ("interval", *intervals.columns), rows)
