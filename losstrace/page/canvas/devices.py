"""The paint of the devices' symbols. A crowd's symbol shows the sum of the devices behind it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from losstrace.diagram.drawing import Legend, Mark
from losstrace.diagram.topology import SOURCES
from losstrace.figures.theme import NEUTRAL_COLOUR
from losstrace.page.canvas.paint import SOLVED_CELLS, Layer, part_scale, values_at
from losstrace.page.canvas.scales import Scale, for_browser
from losstrace.page.canvas.sketch import Sketch
from losstrace.page.link.measures import measure, party_part
from losstrace.page.link.names import party_name
from losstrace.page.link.study import Study
from losstrace.page.link.totals import device_powers
from losstrace.support.arrays import Flags, Floats
from losstrace.support.cache import lazy
from losstrace.support.frames import entries

OUTLINE, CHOSEN_OUTLINE = 1.5, 4.0
MOST_SLICES = 7


@dataclass(frozen=True, eq=False)
class Symbols:
    """Drawn devices. `others` has the devices behind each crowd's symbol."""

    ids: list[str]
    others: Mapping[str, pd.Index]

    def where(self, flags: Flags) -> "Symbols":
        return Symbols([symbol for symbol, flag in zip(self.ids, flags, strict=True) if flag], self.others)

    def sums(self, values: pd.Series) -> Floats:
        sums = values_at(values, self._index)
        for at, symbol in enumerate(self.ids):
            if symbol in self.others:
                sums[at] = values_at(values, self.others[symbol]).sum()
        return sums

    @lazy
    def _index(self) -> pd.Index:
        return pd.Index(self.ids)


def device_layer(study: Study, sketch: Sketch, with_supply: bool = True) -> Layer:
    """Generators in their own colours; the others by what the party exchanges with them."""
    unit, theme, shapes = study.power_unit, study.theme, sketch.drawing.devices
    symbols = Symbols([shape.id for shape in shapes], sketch.others)
    powers = symbols.sums(device_powers(study).values)
    texts = Scale.fitted(theme, unit, powers).texts(powers, study.view.diff)
    is_generator = np.array([shape.symbol in SOURCES for shape in shapes], dtype=bool)
    is_live = symbols.sums(pd.Series(1.0, study.point.circuit.devices.index)) > 0
    marks, chosen = {}, study.party
    for symbol, party, generates, live, text, power in zip(
        symbols.ids, _parties(study, symbols), is_generator, is_live, texts, for_browser(powers, unit), strict=True
    ):
        is_chosen = party == chosen and (
            study.groups is None or not with_supply or generates == (study.side == "source")
        )
        colour = study.colour(party) if party and (generates or is_chosen) else theme.muted
        marks[symbol] = Mark(colour, CHOSEN_OUTLINE if is_chosen else OUTLINE, text=text, dead=not live, total=power)
    layer = Layer(marks, unit=unit.symbol)
    if "supply" not in study.tables or not with_supply:
        return layer
    if study.party is None:
        return layer if study.view.diff else _with_pies(study, layer, symbols.where(~is_generator & is_live))
    traced = (is_generator if study.side == "sink" else ~is_generator) & is_live
    return _with_supply(study, layer, symbols.where(traced), powers[traced])


def _parties(study: Study, symbols: Symbols) -> list[str]:
    """A crowd is the chosen group's if any of it is, and otherwise has a party only if all of it has the same."""
    if study.groups is None:
        return ["" if symbol in symbols.others else symbol for symbol in symbols.ids]
    groups = study.groups.parties

    def of_crowd(symbol: str) -> str:
        found = set(groups.reindex(symbols.others[symbol]))
        return study.view.party if study.party in found else found.pop() if len(found) == 1 else ""

    own = groups.reindex(symbols.ids)
    return [of_crowd(symbol) if symbol in symbols.others else party for symbol, party in entries(own)]


def _with_supply(study: Study, layer: Layer, symbols: Symbols, powers: Floats) -> Layer:
    party, marks = party_name(study, study.party or "", short=True), dict(layer.marks)
    if study.side == "sink":  # each generator keeps its colour, and says what it sends to the chosen loads
        supply = measure(study.with_view(group=""), "supply")
        owners = supply.table.rows if study.groups is None else study.groups.parties.reindex(supply.table.rows)
        values = symbols.sums(supply.of_elements(np.asarray(owners == study.party)).values)
        texts = Scale.fitted(study.theme, supply.unit, values).texts(values, study.view.diff)
        for symbol, text, value in zip(symbols.ids, texts, for_browser(values, supply.unit), strict=True):
            marks[symbol] = marks[symbol]._replace(text=text, value=value)
        legend = Legend("", (), (), (f"At the generators: {layer.unit} sent to {party}.",))
        return Layer(marks, legend, f"Sent to {party}", layer.unit)
    supplied, unit = party_part(study, "supply")
    values = symbols.sums(supplied)
    scale, shown = part_scale(study, "supply", values, powers, unit)
    columns = scale.colours(shown), scale.texts(shown, study.view.diff), for_browser(values, unit)
    for symbol, colour, text, value in zip(symbols.ids, *columns, strict=True):
        marks[symbol] = marks[symbol]._replace(colour=colour, text=text, value=value)
    caption = f"Change of supply from {party}" if study.view.diff else f"Supplied by {party}"
    return Layer(marks, scale.legend(f"Loads: {caption[0].lower()}{caption[1:]}"), caption, layer.unit)


def _with_pies(study: Study, layer: Layer, symbols: Symbols) -> Layer:
    supply = measure(study, "supply")
    table, demand = supply.table, pd.Series(symbols.sums(supply.by_element), symbols.ids)
    demand = demand[demand > supply.unit.noise]
    affordable = max(SOLVED_CELLS // study.point.circuit.size, 1)
    is_cut = min(len(demand), len(table.parties)) > affordable
    loads = demand.nlargest(affordable).index if is_cut else demand.index
    is_crowd = loads.isin(symbols.others)
    single, crowds = loads[~is_crowd], loads[is_crowd]
    rows = [table.row(table.rows.isin(symbols.others[crowd]).astype(float)) for crowd in crowds]
    cells = np.vstack([table.cells(table.rows.get_indexer(single), np.arange(len(table.parties))), *rows]).real
    fractions = cells.clip(0) / cells.clip(0).sum(axis=1, keepdims=True)
    marks, largest = dict(layer.marks), np.argsort(-fractions, axis=1)[:, :MOST_SLICES]
    for load, row, order in zip((*single, *crowds), fractions, largest, strict=True):
        slices = [(study.colour(table.parties[at]), round(float(row[at]), 4)) for at in order if row[at] > 0.01]
        rest = 1 - sum(fraction for _, fraction in slices)
        if rest > 0.001:
            slices.append((NEUTRAL_COLOUR, round(rest, 4)))
        marks[load] = marks[load]._replace(pie=tuple(slices))
    has_negatives = (cells < -0.01 * cells.sum(axis=1, keepdims=True)).any()
    remarks = (
        f"Pies: who supplies {'the largest loads' if is_cut else 'each load'}, in the generators’ colours.",
        *(["Negative parts have no slice."] if has_negatives else []),
        f"At the symbols: {layer.unit}.",
    )
    return Layer(marks, Legend("", (), (), remarks), unit=layer.unit)
