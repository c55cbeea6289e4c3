"""The Compare tab: the parties under every method, with the methods gathered by whom they charge."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from losstrace.figures.bars import Bar, Bars, Changes, bar_shapes
from losstrace.methods import METHODS
from losstrace.page.link.evidence import (
    ByMethod,
    comparison_at,
    disagree,
    measured_effects,
    shares_by_method,
    usual_compared_share,
)
from losstrace.page.link.more import most_shown, opening
from losstrace.page.link.names import name_of, party_name
from losstrace.page.link.prices import at_price, currency, is_in_money, one_price, prices
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.panels.remarks import joined
from losstrace.studies.comparison import Comparison
from losstrace.support.frames import row_of
from losstrace.support.notes import Code, not_about
from losstrace.support.numbers import Unit
from losstrace.support.tables import Column, Look, ResultTable, largest, text_column, with_others
from losstrace.support.words import listed

MOST_ROWS = 30
MEASURED = (
    "With and without is measured: the losses as they are, less those with that device off. These figures do not add "
    "up. The slack has none, nor has a device without which there is no solution. A highlighted one has the "
    "opposite sign to the share under the method in view."
)


@dataclass(frozen=True)
class Compared:
    summary: str
    bars: Bars | None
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
    parties = size.index[largest(size, most_shown(study, "comparison", MOST_ROWS), (study.party,))]
    decimals, effects = _decimals(study, size[parties], unit), measured_effects(study, parties)

    title = unit.after(f"Shares of the {'losses' if view.part == 'p' else 'net reactive losses'}")
    tables = [_table(study, title, shares, effects, parties, payers, decimals)]
    if prices(active := study.with_view(part="p")) is not None and not is_in_money(study):
        price, at = one_price(active), at_price(active).removeprefix("At ")
        title = f"Cost{'' if study.is_period else ' per hour'} of the active losses, at {at}"
        title += f", {currency(study)}" if price is None and currency(study) else ""
        costs = shares_by_method(active, load_share, as_cost=True)
        tables.append(_table(study, title, costs, effects * (price or 0), parties, payers, 2))
    party = study.party if study.party in parties else next(iter(parties), None)  # or else the largest
    return Compared(
        joined(_summary(study, shares), "This is the changed network, not the difference." if view.diff else ""),
        _bars(study, party, shares, effects, decimals) if party else None,
        tuple(tables),
        joined(
            "A dash marks a party that a method does not charge. Click a method to choose it.",
            MEASURED if len(effects) else "",
        ),
        _remarks(found, shares.unfit),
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
    total = by_method.unit.text(by_method.values.sum(min_count=1).median())
    text = f"Every method shares out the same {total}, and none is the one true answer."
    if study.party is None or (found := by_method.of_party(study.party)) is None:
        return text
    shares, party = found.values, party_name(study, study.party, short=True)
    ends = (str(shares.idxmin()), str(shares.idxmax()))
    low, high = (f"{found.of(name).text()} ({METHODS[name].title})" for name in ends)
    methods = f"the {len(shares)} that charge it{' and are fit here' if by_method.left_out(study.party) else ''}"
    return f"{text} Under {methods}, the share of {party} runs from {low} to {high}."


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
        return Look(element=party if is_device else "", badge="± changes sign" if shares.changes_sign(party) else "")

    names = [name_of(study, label, short=True) for label in rows.index]
    looks = [look(party) for party in parties]
    if len(rows) > len(parties) + 1:
        looks.append(Look(opening(study, "comparison")))
    columns = [text_column("Party", names, looks=looks)]
    for group, methods in payers.items():
        for name in methods:
            choice = Look({"method": name, "side": None}, is_choice=True)
            columns.append(column(method_label(shares, name), rows[name], group, heading=choice))
    columns.append(column("Lowest", shares.fit.loc[parties].min(axis=1), "Range"))
    columns.append(column("Highest", shares.fit.loc[parties].max(axis=1), "Range"))
    if len(effects):
        measured, mark = effects.reindex(parties), Look(is_marked=True, help="The opposite sign to its share")
        pairs = zip(listed_shares[study.view.method], measured, strict=True)
        marks = tuple(mark if disagree(share, effect, unit) else Look() for share, effect in pairs)
        columns.append(column("With and without", measured, "Measured", looks=marks))
    chosen = ["chosen" if party == study.party else "" for party in parties]
    return ResultTable(columns, 1, title, kind="compared", row_kinds=chosen)


def method_label(shares: ByMethod, name: str) -> str:
    return f"{METHODS[name].title} (unfit here)" if name in shares.unfit else METHODS[name].title


def _bars(study: Study, party: str, shares: ByMethod, effects: pd.Series, decimals: int) -> Bars:
    """One for each method that charges the party, the unfit ones last; then what was measured."""
    own, unit = row_of(shares.values, party).dropna(), shares.unit
    names = sorted(own.index, key=lambda name: (name in shares.unfit, -round(own[name] / (unit.noise or 1))))
    labels, values = [method_label(shares, name) for name in names], own[names].tolist()
    colours = [study.colour(party)] * len(names)
    is_drawn = [name not in shares.unfit for name in names]  # an unfit method's bar would dwarf the others
    clicks: list[Changes | None] = [{"method": name, "party": party, "side": None} for name in names]
    if pd.notna(effect := effects.get(party, np.nan)):
        labels, values = [*labels, "Measured, with and without it"], [*values, effect]
        colours, clicks, is_drawn = [*colours, study.theme.ink], [*clicks, None], [*is_drawn, True]
    texts = (unit.fixed(value, decimals) for value in values)
    shapes = bar_shapes(np.where(is_drawn, values, 0).tolist(), colours)
    rows = zip(labels, texts, np.where(is_drawn, shapes, "").tolist(), clicks, strict=True)
    title = f"The share of {party_name(study, party, short=True)}, by method"
    return Bars(
        title, unit.symbol, tuple(Bar(label, text, "", shape, click) for label, text, shape, click in rows), None
    )


def _remarks(found: Comparison, unfit: Mapping[str, float]) -> tuple[str, ...]:
    remarks = [f"{METHODS[name].title} gives no answer. {reason}" for name, reason in found.refusals.items()]
    if unfit:
        ratios = listed([f"{times:,.1f} under {METHODS[name].title}" for name, times in unfit.items()], 20)
        remarks.append(
            "A method is unfit here, and in no range, if its charges and credits offset each other. Without their "
            f"signs, they add up to this many times the losses: {ratios}."
        )
    for name, notes in found.notes.items():
        if own := not_about(notes, Code.OFFSETTING):
            remarks.append(f"{METHODS[name].title}: {' '.join(own)}")
    return tuple(remarks)
