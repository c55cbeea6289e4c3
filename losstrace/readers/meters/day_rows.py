"""Tables with a row for each day, and a column for each of its hours or periods."""

import re
from dataclasses import replace

import numpy as np

from losstrace.readers.meters.headers import holds_numbers
from losstrace.readers.meters.names import Names
from losstrace.readers.meters.time_columns import DAY_ONE, form_of
from losstrace.readers.tabular.cells import quoted
from losstrace.readers.tabular.metered_headings import MeteredUnit, split_heading, unit_amid_words
from losstrace.readers.tabular.table import InputTable, column_style
from losstrace.readers.timeseries.numbered_periods import periods_a_day
from losstrace.readers.timeseries.stamps import is_time_of_day
from losstrace.support.words import listed

FEWEST_PERIODS = 23

_NUMBERED = re.compile(
    r"(?:(h|hh|he|hr|hour|hour ending|hora|stunde|p|period|sp|interval|value|v|q|qh|t)[ _.]?)?(\d{1,3})", re.IGNORECASE
)


def one_row_a_period(table: InputTable, names: Names, notes: list[str]) -> InputTable:
    """Any other table is returned as it is."""
    if len(table.headers) <= FEWEST_PERIODS:
        return table
    periods = {column: found for column, header in enumerate(table.headers) if (found := _period(header, names))}
    labels, units = [label for label, _ in periods.values()], {unit for _, unit in periods.values()}
    are_numbers = all(label.isdigit() for label in labels)
    if not periods_a_day(len(periods)) or len(units) > 1:
        return table
    if are_numbers and sorted(map(int, labels)) not in (list(range(first, first + len(labels))) for first in (0, 1)):
        return table
    others = [column for column in range(len(table.headers)) if column not in periods]
    if not any(form_of(table.texts(column)[1]) == "stamp" for column in others):
        return table
    if sums := [column for column in others if holds_numbers(table.headers[column])]:
        unread = listed([quoted(table.headers[column]) for column in sums])
        notes.append(f"Not read, being for a whole day in {table.place}: {unread}.")
    others = [column for column in others if column not in sums]
    unit = units.pop()
    values = np.column_stack([table.columns[column] for column in periods]).ravel()
    return replace(
        table,
        headers=[
            *(table.headers[column] for column in others),
            "Interval number" if are_numbers else "Time of day",
            f"Value ({unit.symbol})" if unit else "Value",
        ],
        columns=[
            *(np.repeat(table.columns[column], len(periods)) for column in others),
            np.tile(np.array(labels, dtype=object), len(table.rows)),
            values,
        ],
        rows=np.repeat(table.rows, len(periods)),
        style=table.style | column_style([""], [values], lambda header: True),
        short_rows=table.short_rows if len(periods) % 24 == 0 else (),  # the last columns serve one day of the year
    )


def _period(header: str, names: Names) -> tuple[str, MeteredUnit | None] | None:
    """The period's number or time of day, and the unit, from a heading such as kWh_7, HH07 or 03:30 (kWh)."""
    subject, unit = split_heading(header)
    if not unit and (found := unit_amid_words(header)):
        subject, unit = f"{found[0]} {found[2]}".strip(), found[1]
    if is_time_of_day(subject) or subject == DAY_ONE:
        return subject, unit
    numbered = _NUMBERED.fullmatch(subject)
    return (numbered[2], unit) if numbered and not (holds_numbers(header) and names.devices(subject)) else None
