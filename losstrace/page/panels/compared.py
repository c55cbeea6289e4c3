"""The Compare tab: the parties under every method, with the methods gathered by whom they charge."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from losstrace.allocation.result import OFFSETTING_WARNED
from losstrace.figures.ranges import ranges
from losstrace.methods import METHODS
from losstrace.page.link.evidence import (
    ByMethod,
    comparison_at,
    disagree,
    measured_effects,
    shares_by_method,
    usual_compared_share,
)
from losstrace.page.link.names import name_of, party_name
from losstrace.page.link.prices import at_price, currency, is_in_money, one_price, prices
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.panels.matrices import GAP, Chart
from losstrace.page.panels.remarks import joined
from losstrace.studies.comparison import Comparison
from losstrace.support.notes import Code, not_about
from losstrace.support.numbers import Unit
from losstrace.support.tables import Column, Look, ResultTable, largest, text_column, with_others
from losstrace.support.words import listed

MOST_ROWS = 30
MOST_PLOTTED = 8
MEASURED = (
    "With and without is measured: the losses as they are, less those with that device off. These figures do not add "
    "up. The slack has none, nor has a device without which there is no solution. A highlighted one has the "
    "opposite sign to the share under the method in view."
)


@dataclass(frozen=True)
class Compared:
    summary: str
    charts: tuple[Chart, ...]
    side_by_side: bool
    tables: tuple[ResultTable, ...]
    caption: str
    remarks: tuple[str, ...]
    load_share: str
    price: float | None


@cached
def compared(study: Study) -> Compared:
    view = study.view
    load_share = float(view.compare_load_share or usual_compared_share(study))
    found, shares = comparison_at(study, load_share), shares_by_method(study, load_share)
    payers: dict[str, list[str]] = {}
    for method, who in found.payers.items():
        payers.setdefault(f"Paid by {who}", []).append(method)
    size, unit = shares.values.abs().max(axis=1), shares.unit
    size = size[(found.part(view.part).values.abs().max(axis=1) > found.noise) | (size.index == study.party)]
    parties = size.index[largest(size, MOST_ROWS, (study.party,))]
    decimals, effects = _decimals(study, size[parties], unit), measured_effects(study, parties)

    title = unit.after(f"Shares of the {'losses' if view.part == 'p' else 'net reactive losses'}")
    tables = [_table(study, title, shares, effects, parties, payers, decimals)]
    if prices(active := study.with_view(part="p")) is not None and not is_in_money(study):
        price, at = one_price(active), at_price(active).removeprefix("At ")
        title = f"Cost{'' if study.is_period else ' per hour'} of the active losses, at {at}"
        title += f", {currency(study)}" if price is None and currency(study) else ""
        costs = shares_by_method(active, load_share, as_cost=True)
        tables.append(_table(study, title, costs, effects * (price or 0), parties, payers, 2))
    side_by_side = len(payers) == 2 and study.tab_width >= 1000
    width = (study.tab_width - GAP) // 2 if side_by_side else study.tab_width
    shown = shares.values.loc[parties]
    return Compared(
        joined(_summary(study, shares), "This is the changed network, not the difference." if view.diff else ""),
        tuple(_chart(study, title, shown, unit, effects, group, width, decimals) for title, group in payers.items()),
        side_by_side,
        tuple(tables),
        joined(
            "A dash marks a party that a method does not charge. Click a method to choose it.",
            MEASURED if len(effects) else "",
        ),
        _remarks(found),
        f"{load_share:g}",
        view.price or None,
    )


def _decimals(study: Study, sizes: pd.Series, unit: Unit) -> int:
    if sizes.empty:
        return 0
    decimals = unit.decimals(sizes.max())
    if unit.decimals(sizes.median(), 2) > decimals:  # one party dwarfs the rest
        decimals += 1
    own = unit.decimals(sizes.get(study.party, 0), 2)  # nor must the chosen one read as zero
    return min(max(decimals, own), decimals + 2)


def _summary(study: Study, by_method: ByMethod) -> str:
    text = "Every method shares out the same total, and none is the one true answer."
    if study.party is None or (found := by_method.of_party(study.party)) is None:
        return text
    shares, party = found.values, party_name(study, study.party, short=True)
    ends = (str(shares.idxmin()), str(shares.idxmax()))
    low, high = (f"{found.of(name).text()} ({METHODS[name].title})" for name in ends)
    return f"{text} Under the {len(shares)} that charge it, the share of {party} runs from {low} to {high}."


def _table(
    study: Study,
    title: str,
    shares: ByMethod,
    effects: pd.Series,
    parties: pd.Index,
    payers: Mapping[str, list[str]],
    decimals: int,
) -> ResultTable:
    unit, listed_shares = shares.unit, shares.values.loc[parties]
    rows = with_others(shares.values, parties, "Total")
    if len(rows) > len(parties) + 1 and not any(unit.fixed(x, decimals).strip("0.") for x in rows.iloc[-2].dropna()):
        rows = rows.iloc[[*range(len(parties)), -1]]  # the others come to nothing

    def column(title: str, values: pd.Series, group: str, **looks: Any) -> Column:
        cells = [*values, *[""] * (len(rows) - len(values))]
        return Column(title, cells, unit, decimals, blank="–", group=group, **looks)

    def look(party: str) -> Look:
        is_device = not study.view.group and party in study.network.devices.index
        return Look(element=party if is_device else "", badge="± changes sign" if shares.changes_sign[party] else "")

    names = [name_of(study, label, short=True) for label in rows.index]
    columns = [text_column("Party", names, looks=[look(party) for party in parties])]
    for group, methods in payers.items():
        for name in methods:
            choice = Look({"method": name, "side": None}, is_choice=True)
            columns.append(column(METHODS[name].title, rows[name], group, heading=choice))
    columns.append(column("Lowest", listed_shares.min(axis=1), "Range"))
    columns.append(column("Highest", listed_shares.max(axis=1), "Range"))
    if len(effects):
        measured, mark = effects.reindex(parties), Look(is_marked=True, help="The opposite sign to its share")
        pairs = zip(listed_shares[study.view.method], measured, strict=True)
        marks = tuple(mark if disagree(share, effect, unit) else Look() for share, effect in pairs)
        columns.append(column("With and without", measured, "Measured", looks=marks))
    chosen = ["chosen" if party == study.party else "" for party in parties]
    return ResultTable(columns, 1, title, kind="compared", row_kinds=chosen)


def _chart(
    study: Study,
    title: str,
    shares: pd.DataFrame,
    unit: Unit,
    effects: pd.Series,
    methods: list[str],
    width: int,
    decimals: int,
) -> Chart:
    size = shares[methods].abs().max(axis=1)
    size = size[size > unit.noise]
    if size.empty:
        return Chart(title, "These methods charge nobody here.")
    shares, effects = unit.converted(shares)[0], unit.converted(effects)[0]
    plotted = shares[methods].dropna(axis=1, how="all").loc[size.index[largest(size, MOST_PLOTTED, (study.party,))]]
    everything = np.append(shares.to_numpy(), effects)
    figure = ranges(
        plotted,
        effects.reindex(plotted.index),
        labels=[name_of(study, party, short=True) for party in plotted.index],
        methods={name: method.title for name, method in METHODS.items()},
        colours={party: study.colour(party) for party in plotted.index},
        span=(float(np.nanmin(everything, initial=0)), float(np.nanmax(everything, initial=0))),
        unit=unit.symbol,
        decimals=decimals,
        theme=study.theme,
        width=width,
        font_size=study.font_size,
    )
    caption = f"The {len(plotted)} largest." if len(plotted) < len(size) else ""
    if caption and len(plotted) > MOST_PLOTTED:
        caption = f"The {MOST_PLOTTED} largest, and {name_of(study, plotted.index[-1], short=True)}."
    return Chart(title, caption, figure)


def _remarks(found: Comparison) -> tuple[str, ...]:
    remarks = [f"{METHODS[name].title} gives no answer. {reason}" for name, reason in found.refusals.items()]
    offsetting = [name for name, times in found.offsetting.items() if times > OFFSETTING_WARNED]
    if offsetting:
        ratios = listed([f"{found.offsetting[name]:,.1f} under {METHODS[name].title}" for name in offsetting], 20)
        remarks.append(f"Charges and credits offset each other. Their magnitudes over the losses: {ratios}.")
    for name, notes in found.notes.items():
        if own := not_about(notes, Code.OFFSETTING):
            remarks.append(f"{METHODS[name].title}: {' '.join(own)}")
    return tuple(remarks)
