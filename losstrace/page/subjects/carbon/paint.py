"""The paint for carbon, where every colour is an intensity."""

import numpy as np
import pandas as pd

from losstrace.diagram.drawing import Mark
from losstrace.diagram.topology import SOURCES
from losstrace.page.canvas.colouring import Colouring, Ramp
from losstrace.page.canvas.devices import Symbols, device_layer
from losstrace.page.canvas.paint import Layer, arrows_of, directions, line_widths, values_at
from losstrace.page.canvas.scales import Scale
from losstrace.page.canvas.sketch import Sketch
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.subjects.carbon.results import INTENSITY, carbon_of, consumers
from losstrace.support.arrays import ratio
from losstrace.support.numbers import fixed


def carbon_ramp(study: Study) -> Ramp:
    """From 0, so that a colour says how much, to the highest intensity of any bus or consumer."""
    intensities = np.append(carbon_of(study).buses.g_per_kwh, consumers(study.with_view(group="")).g_per_kwh)
    return Ramp.rising(study.theme, 0, float(np.nanmax(intensities, initial=0)) or 1)


@cached
def buses(study: Study) -> Colouring:
    values, ramp, scope = carbon_of(study).buses.g_per_kwh.dropna(), carbon_ramp(study), study.scope
    remark = f"Numbers: g/kWh. Width: the {scope.noun} carried. Arrows: where it goes{scope.net}."
    legend = ramp.legend(INTENSITY.after("Carbon intensity"), remark)
    return Colouring(values, ramp.colours(values.to_numpy()), legend, "Carbon intensity", INTENSITY.symbol, 0)


def branches(study: Study, ids: pd.Index) -> Layer:
    carried, live = carbon_of(study).branches.reindex(ids), study.point.circuit.branches
    is_dead = ~ids.isin(live.index[~live.from_open & ~live.to_open])
    energy, intensity = carried.mwh.fillna(0).to_numpy(), carried.g_per_kwh.to_numpy()
    widths = line_widths(Scale.fitted(study.theme, study.power_unit, energy), energy)
    colours = carbon_ramp(study).colours(np.nan_to_num(intensity))
    columns = (colours, widths, arrows_of(values_at(directions(study), ids)), is_dead.tolist(), intensity.tolist())
    marks = {
        branch: Mark(study.theme.quiet_line, width, dead=dead)
        if dead or np.isnan(value)
        else Mark(colour, width, arrow, value=value)
        for branch, colour, width, arrow, dead, value in zip(ids, *columns, strict=True)
    }
    return Layer(marks, None, "Carbon intensity", INTENSITY.symbol)


def devices(study: Study, sketch: Sketch) -> Layer:
    """A source has its factor, and a load the intensity of what it draws."""
    carbon, ramp, shapes = carbon_of(study), carbon_ramp(study), sketch.drawing.devices
    symbols = Symbols([shape.id for shape in shapes], sketch.others)
    marks = dict(device_layer(study, sketch, with_supply=False).marks)
    given, drawn = (
        1e3 * ratio(symbols.sums(table.tonnes), symbols.sums(table.mwh))
        for table in (carbon.sources, carbon.consumers())
    )
    is_source = np.array([shape.symbol in SOURCES for shape in shapes], dtype=bool)
    values = np.where(np.isnan(drawn) | (is_source & ~np.isnan(given)), given, drawn)
    for symbol, colour, value in zip(symbols.ids, ramp.colours(np.nan_to_num(values)), values.tolist(), strict=True):
        mark = marks[symbol]._replace(total=None, colour=study.theme.muted, text="")
        marks[symbol] = mark if np.isnan(value) else mark._replace(colour=colour, text=fixed(value, 0), value=value)
    return Layer(marks, None, "Carbon intensity", INTENSITY.symbol)
