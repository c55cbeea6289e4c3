"""Says, meter by meter, what was understood: its device, unit, direction, energy and gaps."""

from contextlib import suppress
from math import nan

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.network.meters import MeterSummary
from losstrace.readers.meters.alignment import Alignment, ScaledSeries
from losstrace.readers.meters.channels import IMPORT
from losstrace.readers.meters.combine import Column, Combiner, grouped
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.series import MeterSeries, MeterTable
from losstrace.readers.tabular.cells import quoted
from losstrace.support.arrays import Floats
from losstrace.support.numbers import significant
from losstrace.support.words import listed

MAX_SUGGESTIONS = 5
ALIKE, MISTYPED = (
    0.5,
    0.75,
)  # the likeness from which a device is worth naming, and from which it is offered as a remedy


class MeterError(ReadError):
    """A refusal that a device or a unit for some of the `meters` would mend."""

    meters: pd.DataFrame


def refusal(message: str, meters: pd.DataFrame) -> MeterError:
    error = MeterError(message)
    error.meters = meters
    return error


def summary(series: MeterSeries, device: str, column: Column, hours: Floats, positive: int) -> MeterSummary:
    direction, taken, given = "", nan, nan
    if series.unit.measure == "p":
        energy = np.where(column.filled, 0, column.values * hours * positive)
        taken, given = float(np.fmax(energy, 0).sum()), float(np.fmax(-energy, 0).sum())
        if device:
            direction = (
                "both" if taken and given else "export" if given or (not taken and positive != IMPORT) else "import"
            )
    gaps = int((np.isnan(column.values) | column.filled).sum())
    return MeterSummary(series.meter, device, series.unit.symbol, direction, taken, given, gaps)


def unread_summaries(parts: list[MeterTable], alignment: Alignment, names: Names) -> list[MeterSummary]:
    """Of the meters that name no device or have no unit."""
    pieces: list[ScaledSeries] = [(at, s, s.unit.factor) for at, part in enumerate(parts) for s in part.unread]
    rows, nothing = [], np.full(len(alignment.hours), nan)
    for at, own in enumerate(grouped(pieces, lambda series: (series.meter, series.unit.measure)).values()):
        series, column = own[0][1], Column(nothing, np.zeros(len(nothing), dtype=bool))
        with suppress(ReadError):  # what is not read may have any fault
            column = Combiner(alignment).meter(own, IMPORT)
        device = series.subject.devices[0] if series.subject and series.subject.devices else ""
        nearest = names.nearest(series.meter, MISTYPED) if not device and at < 10 * MAX_SUGGESTIONS else ""
        rows.append(summary(series, device, column, alignment.hours, IMPORT)._replace(likely_device=nearest))
    return rows


def unknown_meters(parts: list[MeterTable], rows: list[MeterSummary], names: Names) -> str:
    """Those that name no device, each with its energy and the nearest id, as part of a sentence."""
    labels = {series.meter: series.label for part in reversed(parts) for series in reversed(part.unread)}
    unknown = sorted(
        (row for row in rows if not row.device), key=lambda row: -np.fmax(row.import_mwh + row.export_mwh, 0)
    )
    energies: dict[str, float] = {}
    for row in unknown:
        energies.setdefault(row.meter, row.import_mwh + row.export_mwh)
    texts = [quoted(labels[meter]) for meter in energies]
    for at, (meter, energy) in enumerate(list(energies.items())[:MAX_SUGGESTIONS]):
        texts[at] += f" (nearest: {nearest})" if (nearest := names.nearest(meter, ALIKE)) else ""
        texts[at] += f" with {significant(energy)} MWh" if energy > 0 else ""
    return listed(texts, MAX_SUGGESTIONS)
