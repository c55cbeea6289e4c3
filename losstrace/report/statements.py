"""Each party's statement: its output or demand, the loss that it is charged, and on which branches."""

import numpy as np
import pandas as pd

from losstrace.network import NETWORK_PARTY
from losstrace.page.link.measures import measure
from losstrace.page.link.names import called, name_of, payers
from losstrace.page.link.study import Study
from losstrace.page.link.totals import party_costs, total_losses
from losstrace.page.panels.remarks import joined, unexpected
from losstrace.page.panels.sentence import activity, shares_before
from losstrace.page.panels.summary import listed_totals
from losstrace.report.months import ENERGIES, cost_heading, period_rows
from losstrace.support.numbers import PERCENT, percent
from losstrace.support.tables import Column, ResultTable, largest, text_column, with_others

MOST_STATEMENTS = 2000
SOLVED_CELLS = 20_000_000  # branches times parties whose losses are located
PARTIES_AT_ONCE = 32
MOST_PLACES = 3


def paying(study: Study) -> Study:
    """The view from the side that is charged."""
    return study if study.is_charged else study.with_view(side="sink" if study.side == "source" else "source")


def statements(study: Study) -> ResultTable:
    remarks = [
        "A negative share is a credit.",
        "" if study.is_charged else f"As set, only the {payers(study)} are charged.",
    ]
    study = paying(study)
    (totals, unit), before, costs = listed_totals(study, study.party), shares_before(study), party_costs(study)
    table = totals.to_frame("share")
    if before is not None:  # a party that the changes switch off keeps its row, so that both columns add up
        earlier = before.values[(abs(before.values) > unit.noise) | before.values.index.isin(totals.index)]
        table = pd.concat([table, earlier.rename("before")], axis=1).fillna(0.0)
    if costs is not None:
        table["cost"] = costs.values.reindex(table.index, fill_value=0.0)
    kept = table.share.iloc[largest(table.share, MOST_STATEMENTS, (study.party,))]
    places = _places(study, kept.index) if "loss" in study.tables else {}
    decimals, losses = unit.decimals(abs(table.share).max(), 5), total_losses(study).value
    decimals = min(max(decimals, unit.decimals(abs(kept).median(), 2)), decimals + 2)  # small parties are billed too
    parties = kept.sort_values(ascending=False, kind="stable").index
    rows = with_others(table, parties, "Total")
    blanks = [""] * (len(rows) - len(parties))

    def does(party: str) -> str:
        if party == NETWORK_PARTY:
            return "what is traced to no user"
        return activity(study, party) if study.groups or party in study.point.devices.index else "switched off"

    columns = [
        text_column("Party", (name_of(study, party) for party in rows.index)),
        text_column("Output or demand", [*map(does, parties), *blanks]),
        Column(unit.after("Loss charged"), rows.share.to_numpy(), unit, decimals),
        Column("Share", [percent(share, losses, unit.noise) for share in rows.share]),
    ]
    if factors := _factors(study):
        columns.append(Column("Loss factor", [*(factors.get(party, "") for party in parties), *blanks]))
    if before is not None:
        columns.append(Column(unit.after("Before the changes"), rows.before.to_numpy(), unit, decimals))
    if costs is not None:
        columns.append(Column(cost_heading(study), rows.cost.to_numpy(), costs.unit, 2))
    columns.append(text_column("By branch", [*(places.get(party, "") for party in parties), *blanks]))

    if study.method.charges != "both" and not study.is_blended:
        remarks.append(unexpected(study, kept.index, study.side))
    if len(kept) < len(table):
        remarks.append("The totals as CSV list every party.")
    if "loss" not in study.method.tables:
        remarks.append(f"{study.method.title} does not split a share by branch.")
    elif places and len(places) < len(kept):
        remarks.append(f"The branches are given for the {len(places):,} largest.")
    return ResultTable(columns, 1, caption=joined(*remarks))


def _factors(study: Study) -> dict[str, str]:
    """Over a period, by party. One that is charged both ways has two."""
    if not study.is_period or study.view.part != "p":
        return {}
    factors = {}
    for party, row in period_rows(study).to_dict("index").items():
        own = {way: row[f"{way}_loss_factor"] for way in ENERGIES if not np.isnan(row[f"{way}_loss_factor"])}
        felt = {way: factor for way, factor in own.items() if abs(factor) > 1e-9} or own
        texts = (
            f"{PERCENT.fixed(factor, 3)}%{f' {ENERGIES[way].lower()}' if len(own) > 1 else ''}"
            for way, factor in felt.items()
        )
        factors[str(party)] = ", ".join(texts)
    return factors


def _places(study: Study, parties: pd.Index) -> dict[str, str]:
    shown = measure(study, "loss")
    table, unit = shown.table, shown.unit
    affordable = parties[: SOLVED_CELLS // max(len(table.rows), 1)]
    positions = table.parties.get_indexer(affordable.union(parties[parties == study.party], sort=False))
    positions, places = positions[positions >= 0], dict.fromkeys(affordable, "")
    for start in range(0, len(positions), PARTIES_AT_ONCE):
        some = positions[start : start + PARTIES_AT_ONCE]
        for party, column in zip(
            table.parties[some], table.cells(np.arange(len(table.rows)), some).real.T, strict=True
        ):
            least = max(unit.noise, 1e-3 * abs(column).max(initial=0))
            felt = np.flatnonzero(abs(column) > least)
            top = felt[np.argsort(-abs(column[felt]), kind="stable")[:MOST_PLACES]]
            parts = [f"{called(study, table.rows[at], short=True)}: {unit.text(column[at], 3)}" for at in top]
            if abs(rest := column.sum() - column[top].sum()) > least:
                parts.append(f"elsewhere: {unit.text(rest, 3)}")
            places[party] = "; ".join(parts)
    return places
