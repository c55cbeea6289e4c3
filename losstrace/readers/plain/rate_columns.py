"""Costs and emission factors as columns of the plain workbook. A fault in them never refuses the network."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from losstrace.network.rates import COSTS, cost_from, not_read
from losstrace.readers.plain.element_table import ElementTable
from losstrace.readers.plain.layout import Findings, SheetLayout
from losstrace.readers.rates.headings import rate_of
from losstrace.readers.rates.listing import Cells, listing_of

_KEYS = {"Lines": COSTS, "Transformers": COSTS, "Generators": ("g_per_kwh",), "Loads": ("g_per_kwh",)}


def take_rate_columns(layout: SheetLayout) -> None:
    for index in sorted(layout.unread):
        title = layout.titles.get(index, "")
        if (rate := rate_of(title)) and rate.key in _KEYS.get(layout.sheet.title, ()):
            layout.rates.append((title, layout.unread.pop(index)))


def with_rates(
    parts: Mapping[ElementTable, pd.DataFrame], findings: Findings
) -> tuple[dict[ElementTable, pd.DataFrame], str]:
    """Adds the column `cost` or `g_per_kwh` to the elements, and finds the currency. One fault drops that rate."""
    found, currency = dict(parts), ""
    for key in ("cost", "g_per_kwh"):
        tables = [t for t in parts if t.layout.rates and key in _KEYS[t.sheet.title] and len(parts[t]) == t.size]
        values, is_yearly, problems, currencies = {}, {}, [], set()
        for table in tables:
            listing, part = listing_of(table.place, table.places, _cells(table), table.layout.delimiter), parts[table]
            problems += listing.problems
            currencies |= listing.currencies
            values[table] = listing.rate(key)
            if key == "cost":
                length = part.get("length_km", np.full(table.size, np.nan))
                values[table] = cost_from(listing.rates, length, part.rating_mva)
                is_yearly[table] = cost_from(listing.yearly, length, part.rating_mva) > 0
                lacking = np.isnan(values[table]) & ~np.isnan([listing.rate(each) for each in COSTS]).all(axis=0)
                problems += [
                    f"{table.places[at]} has no length or rating to multiply by." for at in np.flatnonzero(lacking)
                ]
        if len(currencies) > 1:
            problems.append("They are in several currencies.")
        if problems:
            findings.notes.append(not_read(key, problems[0]))
        else:
            found |= {table: found[table].assign(**{key: column}) for table, column in values.items()}
            found |= {table: found[table].assign(cost_is_yearly=flags) for table, flags in is_yearly.items()}
            currency += "".join(currencies)
    return found, currency


def _cells(table: ElementTable) -> list[tuple[str, Cells]]:
    numbers = [
        0 if skipped else number for number, skipped in zip(table.layout.row_numbers, table.skipped, strict=True)
    ]
    return [(title, [cells.get(number) for number in numbers]) for title, cells in table.layout.rates]
