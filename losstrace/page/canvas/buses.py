"""The paint of the buses: plain, or by the value that the link asks for."""

import numpy as np
import pandas as pd

from losstrace.diagram.drawing import Legend, Mark
from losstrace.page.canvas.colouring import Colouring
from losstrace.page.canvas.paint import Layer
from losstrace.page.canvas.planning import site_changes, voltages
from losstrace.page.canvas.scales import Scale
from losstrace.page.link.request import cached
from losstrace.page.link.study import Study
from losstrace.page.link.totals import bus_factors
from losstrace.support.numbers import Quantity, Unit, fixed, significant

COLOURED_WIDTH = 3.0  # a plain bus is too thin to show a colour


@cached
def _loss_factors(study: Study) -> Colouring:
    values, reference = bus_factors(study), study.view.reference
    scale = Scale.fitted(study.theme, Unit(Quantity.NUMBER, noise=1e-9), 1 - values.to_numpy())
    legend = Legend(
        f"Buses: loss factor against {f'bus {reference}' if reference else 'the slack'}",
        study.theme.scale(study.theme.quiet_line)[::-5],
        tuple(significant(1 - step * abs(step) * scale.limit, 4) for step in np.linspace(1, -1, 5)),
        ("Above 1, generating here lowers the losses.",),
    )
    return Colouring(values, scale.colours(1 - values.to_numpy()), legend, "Marginal loss factor")


def bus_colouring(study: Study) -> Colouring | None:
    """None leaves the buses plain."""
    if study.view.buses:
        return study.attempt(lambda: voltages(study) if study.view.buses == "voltage" else site_changes(study))
    return _loss_factors(study) if study.view.loss_factors else None


def bus_layer(study: Study, ids: pd.Index, colouring: Colouring | None) -> Layer:
    live = study.point.circuit.buses.index.get_indexer(ids) >= 0
    marks = dict.fromkeys(ids[~live], Mark(study.theme.muted, dead=True))
    if colouring is None:
        return Layer(marks)
    values = colouring.values.tolist()
    for bus, at in zip(ids[live], colouring.values.index.get_indexer(ids[live]).tolist(), strict=True):
        if at < 0:
            marks[bus] = Mark(study.theme.muted)
        else:
            text = fixed(values[at], colouring.decimals, colouring.is_signed)
            marks[bus] = Mark(colouring.colours[at], COLOURED_WIDTH, text=text, value=values[at])
    return Layer(marks, colouring.legend, colouring.caption, colouring.unit)
