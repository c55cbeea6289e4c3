"""Planning in the diagram: loading, voltages, a newcomer's effect at each bus, and a mark on what passes a limit."""

from collections.abc import Mapping
from dataclasses import replace
from math import isnan

import numpy as np
import pandas as pd

from losstrace.diagram.drawing import Legend, Mark
from losstrace.errors import Busy, LosstraceError
from losstrace.figures.theme import STEPS
from losstrace.network.ids import NOBODY
from losstrace.page.canvas.colouring import Colouring, Ramp
from losstrace.page.canvas.paint import THICKEST, THINNEST, Layer, arrows_of, closed_branches, directions, values_at
from losstrace.page.link.limits import survey_of
from losstrace.page.link.request import cached
from losstrace.page.link.siting import sites
from losstrace.page.link.study import Study
from losstrace.studies.planning.limits import OVERLOAD, OVERVOLTAGE, UNDERVOLTAGE
from losstrace.studies.planning.wording import tally


@cached
def voltages(study: Study) -> Colouring:
    """Over a period, each bus's farthest from 1 per unit."""
    found = survey_of(study)
    low, high = found.values(UNDERVOLTAGE), found.values(OVERVOLTAGE)
    values = high.where(high - 1 > 1 - low, low).round(9)
    ramp = Ramp.around(study.theme, 1, values.to_numpy(), is_more_green=True)
    caption = _with_changes(study, "Voltage farthest from 1" if study.is_period else "Voltage")
    return Colouring(values, ramp.colours(values.to_numpy()), ramp.legend(f"Buses: v{caption[1:]}, pu"), caption, "pu")


def _with_changes(study: Study, caption: str) -> str:
    """Among differences, a value that is none must say so."""
    return f"{caption} with the changes" if study.view.diff else caption


@cached
def site_changes(study: Study) -> Colouring | None:
    try:
        table, unit = sites(study)
    except Busy:
        raise
    except LosstraceError:  # the tab says why
        return None
    values, unit = unit.converted(table.change[table.solved])
    ramp, kind = Ramp.around(study.theme, 0, values.to_numpy()), "load" if study.view.site_mw < 0 else "generator"
    remarks = ["Green: the losses fall."] if (values < -unit.noise).any() else []
    if len(values) < len(table):
        remarks.append("Without a number: no solution.")
    legend = ramp.legend(f"Buses: change of losses with the new {kind} there, {unit.symbol}", *remarks)
    caption, decimals = f"Losses with the new {kind} here", unit.decimals(ramp.high, 3)
    return Colouring(values, ramp.colours(values.to_numpy()), legend, caption, unit.symbol, decimals, is_signed=True)


def loading_layer(study: Study, ids: pd.Index) -> Layer:
    """On one linear scale for every network, whoever the party is."""
    theme, values = study.theme, survey_of(study).values(OVERLOAD).reindex(ids).to_numpy()
    strengths = np.nan_to_num(values / 100).clip(0, 1)
    arrows = arrows_of(values_at(directions(study.with_view(party=NOBODY, part="p")), ids))
    columns = (theme.colours(strengths), strengths.tolist(), arrows, values.tolist())
    marks = {}
    for branch, is_closed, colour, strength, arrow, value in zip(
        ids, values_at(closed_branches(study), ids), *columns, strict=True
    ):
        width = round(THINNEST + (THICKEST - THINNEST) * strength, 1)
        mark = Mark(colour, width, int(arrow * is_closed), dead=not is_closed)
        marks[branch] = mark if isnan(value) else mark._replace(text=f"{value:,.0f}%", value=value)
    caption = _with_changes(study, "Highest loading" if study.is_period else "Loading")
    is_unrated = any(mark.value is None and not mark.dead for mark in marks.values())
    remarks = (
        *(["Without a number: no rating."] if is_unrated else []),
        f"Arrows: where the {study.scope.noun} goes{study.scope.net}.",
    )
    shades = theme.scale(theme.quiet_line)[STEPS::5]
    return Layer(marks, Legend(f"{caption}, % of the rating", shades, ("0", "50", "≥100"), remarks), caption, "%")


def with_alarms(
    study: Study, layers: Mapping[str, Layer], breaches: pd.DataFrame | None, alarms: Mapping[str, str]
) -> dict[str, Layer]:
    """`alarms` are by drawn shape. The branches' legend explains them, and counts those out of view too."""
    if breaches is None:
        return dict(layers)
    marked, plain, seen = {}, Mark(study.theme.ink), False
    for kind, layer in layers.items():
        own = {shape: text for shape, text in alarms.items() if (shape in layers["branch"].marks) == (kind == "branch")}
        if own and kind != "device":
            seen = True
            halos = {shape: layer.marks.get(shape, plain)._replace(alarm=text) for shape, text in own.items()}
            layer = replace(layer, marks={**layer.marks, **halos})
        marked[kind] = layer
    when = ", at times" if study.is_period else ""
    remark = f"Red glow: {tally(breaches)}{when}." if seen else f"Out of view: {tally(breaches)}."
    legend = marked["branch"].legend or Legend("", (), ())
    marked["branch"] = replace(marked["branch"], legend=replace(legend, remarks=(*legend.remarks, remark)))
    return marked
