"""A party's period as a bill lists it: by month and by tariff period, with its energy, loss factors and money."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from losstrace.export.statements import WAYS, breakdowns, summed
from losstrace.network.ids import NOBODY
from losstrace.page.link.prices import currency, one_price
from losstrace.page.link.request import HEAVY, cached_as
from losstrace.page.link.study import Study
from losstrace.page.link.totals import loss_answer
from losstrace.page.panels.months import HEADINGS
from losstrace.support.arrays import ratio
from losstrace.support.numbers import PERCENT, percent
from losstrace.support.tables import Column, ResultTable, figure_column, text_column

ENERGIES = {"export": "Fed in", "import": "Drawn"}
MLF = (
    "MLF is the marginal loss factor at its bus, weighted by the same energy: what one more MWh there is worth at the "
    "slack."
)
ROUNDING = "Each figure is rounded by itself."


def cost_heading(study: Study) -> str:
    if (price := one_price(study)) is None:
        return f"Cost, {currency(study)}".removesuffix(", ")
    return f"Cost{'' if study.is_period else ' per hour'} at {f'{price:.10g} {currency(study)}'.rstrip()} per MWh"


@cached_as(HEAVY)
def party_rows(study: Study, by: str | None) -> pd.DataFrame:
    """The columns of `statements`, for the side in view."""
    return loss_answer(study).statements(by)


def period_rows(study: Study) -> pd.DataFrame:
    """By party, for the whole period. It takes no pass of its own."""
    return summed(party_rows(study, breakdowns(study.settlement)[0]), "party")


def label_of(name: str, by: str | None) -> str:
    return f"{pd.Timestamp(name).month_name()[:3]} {name[:4]}" if by == "month" else name


def month_tables(study: Study, parties: Sequence[str]) -> Mapping[str, list[ResultTable]]:
    tables: dict[str, list[ResultTable]] = {}
    for by in breakdowns(study.settlement):
        rows = party_rows(study, by)
        rows = rows.assign(label=[label_of(name, by) for name in rows[by]] if by else "All of it")
        everyone, totals = summed(rows, "label", over_parties=True), summed(rows, "party")
        rows = rows.assign(all_mwh=everyone.loss_mwh[rows.label].to_numpy()).set_index("label")
        totals, own = totals.assign(all_mwh=everyone.loss_mwh.sum()), rows.groupby("party").indices
        for party in parties:
            if party == NOBODY:
                total = summed(everyone.assign(party=NOBODY), "party")
                tables.setdefault(party, []).append(_table(study, by, everyone, total))
            elif party in own:
                tables.setdefault(party, []).append(_table(study, by, rows.iloc[own[party]], totals.loc[[party]]))
    return tables


def month_title(study: Study) -> str:
    names = [HEADINGS[by].lower() for by in breakdowns(study.settlement) if by]
    return f"By {' and by '.join(names)}" if names else "Over the period"


def month_remark(study: Study, party: str) -> str:
    prices = "Each interval counts at its own price. " if study.settlement.has_prices and not study.view.price else ""
    if party == NOBODY:
        return f"The energy counts what the slack feeds in and takes out. {prices}{ROUNDING}"
    traced = "" if study.is_charged else "This is what it would pay if its side paid everything. "
    return f"{traced}{prices}A loss factor is the loss allocated per unit of the energy to its left. {MLF} {ROUNDING}"


def _table(study: Study, by: str | None, rows: pd.DataFrame, total: pd.DataFrame) -> ResultTable:
    """Without `all_mwh`, the rows are the whole network's."""
    loss, power, is_party, has_total = study.loss_unit, study.power_unit, "all_mwh" in rows, len(rows) > 1

    def cells(name: str) -> np.ndarray:
        return np.append(rows[name].to_numpy(float), total[name] if has_total else [])

    noun = "Losses" if not is_party else "Loss charged" if study.is_charged else "Loss traced"
    columns = [text_column(HEADINGS[by], [*rows.index, "Total"] if has_total else rows.index)]
    columns.append(figure_column(loss.after(noun), cells("loss_mwh"), loss, 6))
    if "cost" in rows:  # so far to the left, for a narrow screen
        columns.append(Column(cost_heading(study), cells("cost"), decimals=2))
    if is_party:
        shares = zip(cells("loss_mwh"), cells("all_mwh"), strict=True)
        columns.append(Column("Share", [percent(own, whole, loss.noise) for own, whole in shares]))
    columns.append(Column("Hours", cells("hours")))
    if rows.hours_left_out.any():
        columns.append(Column("Hours left out", cells("hours_left_out")))
    for way in (way for way in WAYS if rows[f"{way}_mwh"].sum() > power.noise):
        columns.append(figure_column(power.after(ENERGIES[way]), cells(f"{way}_mwh"), power, 6))
        if is_party:
            columns.append(Column("Loss factor", cells(f"{way}_loss_factor"), PERCENT, 3, suffix="%"))
            columns.append(Column("MLF", cells(f"{way}_mlf"), decimals=4))
    if not is_party:
        lost = ratio(cells("loss_mwh"), cells("export_mwh"))
        columns.append(Column("Lost, of what is fed in", lost, PERCENT, 3, suffix="%"))
    return ResultTable(columns, int(has_total))
