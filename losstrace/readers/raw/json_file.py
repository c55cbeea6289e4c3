"""A rawx file into a case: the same records as JSON, with their fields named."""

import json
from typing import Any

import numpy as np

from losstrace.errors import ReadError, refuse_problems
from losstrace.readers.limits import check_bus_count
from losstrace.readers.raw.case import Case
from losstrace.readers.raw.layouts import DEFAULTS, NOT_MODELLED

# Without these, a record would silently be nothing: their names must have been misspelt.
_KEY_FIELDS = {"load": "pl", "generator": "pg", "swshunt": "binit", "twotermdc": "setvl", "impcor": "refact"}


def json_case(name: str, text: str) -> Case:
    try:
        document = json.loads(text, parse_int=float, parse_constant=str, strict=False)
    except json.JSONDecodeError as error:
        raise ReadError(f"{name}: line {error.lineno}: the JSON is damaged or cut short ({error.msg}).") from error
    except RecursionError as error:
        raise ReadError(f"{name} is nested too deeply to be a rawx file.") from error
    tables = document.get("network") if isinstance(document, dict) else None
    if not isinstance(tables, dict):
        raise ReadError(f'{name} has no object "network", in which a rawx file keeps its tables.')

    case = Case(100.0)
    for section in ("caseid", *DEFAULTS, *NOT_MODELLED):
        fields, rows = _table(name, section, tables.get(section))
        if not rows:
            continue
        places = [f"{section} row {row}" for row in range(1, len(rows) + 1)]
        if section in NOT_MODELLED:
            case.leave_out(section)
        elif section == "caseid":
            base = _column(case, fields, rows, places, "sbase", 0.0)[0]
            case.base_mva = case.base_mva if np.isnan(base) else base
        else:
            if section == "bus":
                check_bus_count(name, len(rows))
            if section in _KEY_FIELDS and _KEY_FIELDS[section] not in fields:
                case.notes.append(f"The table {section} has no field {_KEY_FIELDS[section]}, so it is taken as 0.")
            given = {field: default for field, default in DEFAULTS[section].items() if field in fields}
            case.add(
                section, {field: _column(case, fields, rows, places, field, given[field]) for field in given}, places
            )
    return case


def _table(name: str, section: str, table: object) -> tuple[list[str], list[list[Any]]]:
    if table is None:
        return [], []
    fields, rows = (table.get("fields"), table.get("data", [])) if isinstance(table, dict) else (None, None)
    if not (isinstance(fields, list) and isinstance(rows, list)):
        raise ReadError(f'{name}: the table {section} needs two lists, "fields" and "data".')
    if rows and not any(isinstance(row, list) for row in rows):  # a single record
        rows = [rows]
    refuse_problems(
        name,
        [
            f"{section} row {at}: it must be a list of at most {len(fields)} values, one for each field."
            for at, row in enumerate(rows, 1)
            if not isinstance(row, list) or len(row) > len(fields)
        ],
    )
    return [str(field).lower() for field in fields], rows


def _column(
    case: Case, fields: list[str], rows: list[list[Any]], places: list[str], field: str, default: float | str
) -> list[Any]:
    at = fields.index(field) if field in fields else len(fields)
    values = [row[at] if at < len(row) else None for row in rows]
    if isinstance(default, str):
        return [value if value is None else _text(value) for value in values]
    return [
        value if isinstance(value, float) else case.value(value if value is None else str(value), field, place)
        for value, place in zip(values, places, strict=True)
    ]


def _text(value: object) -> str:
    """The value as text, without the lone surrogates that JSON can spell but no file can hold."""
    return f"{value:g}" if isinstance(value, float) else str(value).encode(errors="replace").decode()
