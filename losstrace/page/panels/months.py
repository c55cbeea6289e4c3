"""The chosen party's share and loss factors, by month or by tariff period."""

import numpy as np
import pandas as pd

from losstrace.page.link.names import party_name
from losstrace.page.link.prices import as_shown, currency, is_in_money, prices
from losstrace.page.link.series import loss_series, share_series
from losstrace.page.link.study import Study
from losstrace.page.panels.remarks import joined
from losstrace.studies.settlement.times import breakdown
from losstrace.support.arrays import Floats
from losstrace.support.numbers import PERCENT, percent
from losstrace.support.tables import Column, Look, ResultTable, figure_column, text_column

WAYS = {"export": "Produced", "import": "Drawn"}
HEADINGS = {"month": "Month", "period": "Tariff period", None: "Period"}
FACTORS = (
    "The loss factor is the share for each MWh produced or drawn. The marginal one is what one more MWh at its bus "
    "is worth after losses, weighted by its own energy."
)


def months(study: Study, by: str | None) -> ResultTable:
    """`study` is of a period, in active energy. Without `by`, there is only the total."""
    calendar, (first, stop), party = study.calendar, study.row_range, study.party
    codes, names = breakdown(calendar.intervals.iloc[first:stop], by)
    losses, price = loss_series(study), prices(study)
    own = losses if party is None else share_series(study)
    hours = calendar.hours[first:stop] * ~np.isnan(losses)

    def summed(powers: Floats | float) -> Floats:
        sums = np.bincount(codes, np.nan_to_num(powers * hours), len(names))
        return np.append(sums if by else [], sums.sum())

    def shown(title: str, powers: Floats) -> Column:
        values, unit = as_shown(study, summed(powers), lambda: summed(powers * np.asarray(price)))
        return figure_column(unit.after(title), values, unit)

    labels, looks = list(names) if by else [], []
    if by == "month":
        labels = [pd.Timestamp(name).strftime("%B %Y") for name in names]
        for rows in (first + np.flatnonzero(codes == code) for code in range(len(names))):
            looks.append(Look({"period": calendar.period((int(rows[0]), int(rows[-1]) + 1)), "at": None}))
    lost = shown("All losses", losses)
    columns = [text_column(HEADINGS[by], [*labels, "Total"], looks=looks), Column("Hours", summed(1.0), digits=7), lost]
    if party is not None:
        share = shown("Its share", own)
        pairs = zip(share.values, lost.values, strict=True)
        columns += [share, Column("Of all", [percent(part, whole, lost.unit.noise) or "–" for part, whole in pairs])]
    if price is not None and not is_in_money(study):
        columns.append(Column(", ".join(filter(None, ("Cost", currency(study)))), summed(own * price), decimals=2))
    factors = (study.attempt(lambda: _factors(study, by, names)) if party is not None else None) or []

    title = "The losses" if party is None else f"{party_name(study, party, short=True)}’s share and loss factors"
    caption = joined(
        FACTORS if factors else "",
        "" if study.is_charged or party is None else "The share is traced, not charged.",
        "These are with the changes." if study.view.change else "",
    )
    return ResultTable(
        [*columns, *factors], 1, f"{title} by {HEADINGS[by].lower()}" if by else title, caption, "months"
    )


def _factors(study: Study, by: str | None, names: pd.Index) -> list[Column]:
    settled = study.settlement if study.is_charged else study.settlement.paid_by(study.side)
    table = (settled.with_groups(study.groups, rows_too=False) if study.groups else settled).factors(by)
    if study.view.party not in table.index:
        return []
    own = table.loc[[study.view.party]]
    own = own.droplevel(0).reindex(names) if by else own
    unit, columns, rows = study.power_unit, [], slice(None if by else -1, None)
    for way, verb in WAYS.items():
        energy = own[f"{way}_mwh"].fillna(0).to_numpy()
        if energy.sum() <= unit.noise:
            continue
        loss, marginal = (own[f"{way}_{name}"].to_numpy() for name in ("loss_factor", "mlf"))
        loss, marginal = (np.append(each, np.nansum(each * energy) / energy.sum())[rows] for each in (loss, marginal))
        columns += [
            figure_column(unit.after(verb), np.append(energy, energy.sum())[rows], unit),
            Column(f"Loss factor, {verb.lower()}", loss, PERCENT, 2, suffix="%", blank="–"),
            Column(f"Marginal factor, {verb.lower()}", marginal, decimals=4, blank="–"),
        ]
    return columns
