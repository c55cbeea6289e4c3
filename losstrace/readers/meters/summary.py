"""Says, meter by meter, what was understood: its device, unit, direction, energy and gaps."""

from math import nan

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.network.meters import MeterSummary, meter_summaries
from losstrace.readers.meters.alignment import Alignment
from losstrace.readers.meters.series import MeterSeries, MeterTable


def summarise(network: Network, parts: list[MeterTable], alignment: Alignment) -> pd.DataFrame:
    by_meter: dict[tuple[str, str, str], list[tuple[int, MeterSeries]]] = {}
    for table, part in enumerate(parts):
        for series in (*part.series, *part.unknown):
            if series.meter:
                device = series.subject.devices[0] if series.subject and series.subject.devices else ""
                if device or not series.subject:
                    by_meter.setdefault((series.meter, device, series.unit.symbol), []).append((table, series))
    generators = set(network.devices.index[network.devices["kind"] == "generator"])
    rows = []
    for (meter, device, unit), pieces in by_meter.items():
        values = alignment.overlaid([(table, series, series.unit.factor) for table, series in pieces])
        direction, taken, given = "", nan, nan
        if pieces[0][1].unit.measure == "p":
            energy = values * alignment.hours * (-1 if device in generators else 1)
            taken, given = float(np.fmax(energy, 0).sum()), float(np.fmax(-energy, 0).sum())
            if device:
                direction = "both" if taken and given else "export" if given else "import"
        rows.append(MeterSummary(meter, device, unit, direction, taken, given, int(np.isnan(values).sum())))
    return meter_summaries(rows)
