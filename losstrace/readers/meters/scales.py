"""The table Profile scales, which lets many devices follow one column of Profiles, each with its own scale."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from losstrace.errors import refuse_problems
from losstrace.network import Network
from losstrace.network.profiles import QUANTITIES, reading_table
from losstrace.readers.meters.headers import SCALES_HEADER
from losstrace.readers.meters.names import Names
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.table import InputTable, column_numbers
from losstrace.readers.tabular.words import normalized
from losstrace.support.words import listed

QUANTITY_NAMES = dict(
    zip(QUANTITIES, ("P (MW)", "Q (Mvar)", "V (pu)", "Metered (MW)", "Emissions (g/kWh)"), strict=True)
)


def is_scales(headers: list[str]) -> bool:
    return [header.casefold() for header in headers if header] == [header.casefold() for header in SCALES_HEADER]


def scaled_readings(table: InputTable, network: Network, names: Names, shapes: Mapping[str, int]) -> pd.DataFrame:
    *labels, scale = (column for column, header in enumerate(table.headers) if header)
    texts = map(table.text_column, labels)
    quantities = {name.casefold(): quantity for quantity, name in QUANTITY_NAMES.items()}
    rows, problems = {}, []
    for row, name, quantity, shape, factor in zip(table.rows, *texts, column_numbers(table, scale), strict=True):
        devices = (name,) if name in network.devices.index else names.devices(name)
        if not (name or quantity or shape):
            continue
        if len(devices) != 1:
            problems.append(f"row {row}: {quoted(name)} is not one device's id or name.")
        elif quantity.casefold() not in quantities:
            problems.append(f"row {row}: the Quantity must be {listed(QUANTITY_NAMES.values(), last='or')}.")
        elif normalized(shape) not in shapes:
            problems.append(f"row {row}: the profiles have no values in a column {quoted(shape + ' (shape)')}.")
        elif np.isnan(factor):
            problems.append(f"row {row} has no Scale.")
        elif (key := (devices[0], quantities[quantity.casefold()])) in rows:
            problems.append(f"row {row} repeats the {quantity} of {name}.")
        else:
            rows[key] = (*key, shapes[normalized(shape)], factor)
    refuse_problems(table.place, problems)
    return reading_table(*([row[k] for row in rows.values()] for k in range(4)))
