"""Carbon's figures: each consumer's mix by fuel, and a consumer's hours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from losstrace.figures.carpet import carpet
from losstrace.figures.common import Figure
from losstrace.figures.heatmap import Matrix, heatmap
from losstrace.figures.rows import row_bars
from losstrace.network import NETWORK_PARTY
from losstrace.page.canvas.colouring import Ramp
from losstrace.page.link.more import opening
from losstrace.page.link.names import name_of
from losstrace.page.link.ordering import in_order
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.panels.matrices import (
    MOST_PARTIES,
    Chart,
    Heatmaps,
    most_columns,
    opened_size,
    wide_enough,
)
from losstrace.page.panels.over_time import weave_of
from losstrace.page.subjects.carbon.panels import fuel_colour, origin_noun
from losstrace.page.subjects.carbon.results import INTENSITY, carbon_of, consumers, hours_of
from losstrace.studies.tracing.carbon import FREE_MEANS
from losstrace.support.numbers import PERCENT, Unit, percent, significant
from losstrace.support.tables import largest, with_others

WHOLLY = 0.9995  # what reads as 100%
MOST_INTERVAL_BARS = 100


def _largest(study: Study, mix: pd.DataFrame, most: int) -> pd.DataFrame:
    """With the rest as one row."""
    kept = in_order(study, mix.index, largest(mix.sum(axis=1), most, (study.party, study.view.element)))
    return with_others(mix, mix.index[list(kept)])


@cached
def mixes(study: Study) -> Heatmaps:
    mix, unit, width = carbon_of(study).mix(study.groups, by_generator=True), study.power_unit, study.tab_width
    mix = mix[mix.sum(axis=1) > 0]
    noun = origin_noun(study)
    titles = f"Each consumer’s mix by {noun}", f"{noun.capitalize()} × consumer: supply"
    if mix.empty:
        first, second = (Chart(title, "Nothing flows in this network.") for title in titles)
        return Heatmaps(first, second, False)
    supplied = mix.sum().sort_values(ascending=False)
    mix = mix[supplied.index[supplied > 1e-6 * supplied.sum()]]

    def labels(table: pd.DataFrame) -> tuple[str, ...]:
        return tuple(name_of(study, each, short=True) for each in table.index)

    most_rows, most_across = opened_size(study, "mix", MOST_PARTIES, most_columns(study, width))
    rows = _largest(study, mix, most_rows)
    shares = rows.div(rows.sum(axis=1), axis=0)
    named = dict(zip(labels(mix.T), mix.columns, strict=True))
    series = {name: (shares[fuel].to_numpy(), fuel_colour(study, fuel)) for name, fuel in named.items()}
    clicks = [{"party": each, "element": None} if each in mix.index else opening(study, "mix") for each in rows.index]
    stacked = row_bars(labels(rows), series, clicks, PERCENT, study.theme, width, study.font_size, is_stacked=True)

    columns = _largest(study, mix, most_across)
    ids, fuels = tuple(columns.index.intersection(mix.index, sort=False)), tuple(mix.columns)
    matrix = Matrix(fuels, ids, tuple(named), labels(columns), columns.to_numpy().T, unit)
    figure, are_devices = (
        heatmap(matrix, study.theme, wide_enough(study, width, len(ids)), study.font_size),
        study.groups is None,
    )
    selectable = [each if are_devices and each != NETWORK_PARTY else None for each in ids]
    figure["layout"]["meta"] = {"parties": [], "elements": selectable, "side": None, "across": ids}
    return Heatmaps(
        Chart(f"{titles[0]}, %", "The largest consumers. “network” is the losses.", stacked),
        Chart(
            f"{titles[1]}, {unit.symbol}",
            f"How much of each consumer’s {study.scope.noun} comes from each {noun}.",
            figure,
        ),
        False,
    )


@cached
def hours(study: Study) -> Heatmaps | str:
    """Of the period, even while one of its intervals is in view."""
    study = study.over_period
    party = study.party if study.party in consumers(study).index.drop(NETWORK_PARTY) else None
    whose = "All consumers" if party is None else name_of(study, party, short=True)
    table, intervals = hours_of(study, party), study.calendar.intervals.iloc[slice(*study.row_range)]
    lengths, is_drawing = intervals.hours.to_numpy(), (table.mw > 0).to_numpy()
    free, drawing = lengths[(table.carbon_free >= WHOLLY).to_numpy()].sum(), lengths[is_drawing].sum()
    weave = weave_of(study)
    if not drawing or (weave is None and len(table) > MOST_INTERVAL_BARS):
        return "These intervals do not fall into days." if drawing else "Nothing is drawn in this period."

    def figure(values: pd.Series, unit: Unit, top: float, is_more_green: bool) -> Figure:
        ramp, width = Ramp.rising(study.theme, 0, top), study.tab_width
        shades = ramp.shades[:: -5 if is_more_green else 5]
        if weave is None:
            rows, bars = range(*study.row_range), {"": (values.fillna(0).to_numpy(), shades[-3])}
            starts = list(map(study.calendar.at, rows))
            labels, clicks = [start.rpartition("T")[2] for start in starts], [{"at": start} for start in starts]
            return row_bars(labels, bars, clicks, unit, study.theme, width, study.font_size, is_stacked=True)
        by_energy = replace(weave, hours=weave.hours * table.mw.fillna(0).to_numpy())
        found = carpet(by_energy, values.to_numpy(), unit, study.theme, width, study.font_size)
        found["data"][0] |= {"zmax": top, "colorscale": list(zip(np.linspace(0, 1, len(shades)), shades, strict=True))}
        return found

    return Heatmaps(
        Chart(
            f"{whose}: carbon intensity, {INTENSITY.symbol}",
            "Of what is drawn at each time; blank where nothing is. Click to open that interval.",
            figure(table.g_per_kwh, INTENSITY, float(table.g_per_kwh.max()) or 1, is_more_green=False),
        ),
        Chart(
            f"{whose}: carbon-free share, %",
            f"Wholly carbon-free in {significant(free, 6)} of the {significant(drawing, 6)} hours in which power is "
            f"drawn ({percent(free, drawing)}). {FREE_MEANS}",
            figure(table.carbon_free, PERCENT, 100, is_more_green=True),
        ),
        False,
    )
