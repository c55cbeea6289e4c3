"""The tables in a file from pandapower's `to_json`.

pandapower's own decoder imports the modules and opens the paths that a file names. Here the file is plain
JSON, and only known tables and numbers are taken from it.
"""

import json
from typing import Any

import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.pandapower_net.tables import PARAMETERS, TABLES, version_1_error


def json_tables(name: str, text: str) -> dict[str, Any]:
    content = unwrapped(_parsed(name, text))
    if isinstance(content, str):  # versions 2.0 and 2.1 keep the net as a text within the file
        content = _parsed(name, content)
    if not isinstance(content, dict) or "bus" not in content:
        raise ReadError(f"{name} is JSON, but not a pandapower net. Save the net with pandapower.to_json.")
    if "sn_kva" in content or ("sn_mva" not in content and str(content.get("version")).startswith("1.")):
        raise version_1_error(name)
    net = {key: unwrapped(content[key]) for key in (*PARAMETERS, "user_pf_options") if key in content}
    tables = {title: frame(name, title, content[title]) for title in content if title in {*TABLES, "controller"}}
    return net | tables | {"profiles": content.get("profiles")}  # decoded later, where a fault is only a note


def object_fields(value: object) -> tuple[str, dict[str, Any]]:
    """The class name and the attributes of a Python object, or of its stored form in a file."""
    if isinstance(value, str):  # a workbook's cell
        value = _parsed("an object", value)
    if not isinstance(value, dict):
        return type(value).__name__, getattr(value, "__dict__", {})
    fields = value.get("_object")
    if isinstance(fields, str):
        fields = _parsed("an object", fields)
    return str(value.get("_class"))[:40], fields if isinstance(fields, dict) else {}


def unwrapped(value: Any) -> Any:
    return value["_object"] if isinstance(value, dict) and "_object" in value else value


def _parsed(subject: str, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ReadError(f"{subject} is not valid JSON at {where}: {error.msg}. Save it again.") from error
    except (RecursionError, ValueError) as error:
        raise ReadError(f"{subject} is nested too deeply, or has a number with too many digits.") from error


def frame(name: str, title: str, stored: object) -> pd.DataFrame:
    if isinstance(stored, pd.DataFrame):
        return stored
    table = unwrapped(stored)
    if isinstance(table, str):
        table = _parsed(f"{name}: the table {title}", table)
    match table:
        case {"columns": list(columns), "index": list(index), "data": list(rows)} if len(index) == len(rows) and all(
            isinstance(row, list) and len(row) == len(columns) for row in rows
        ):
            return _table_of([str(column) for column in columns], index, rows)
        case {"features": list(features)} if title == "bus_geodata":  # from geopandas
            placed = [f for f in features if isinstance(f, dict) and isinstance(f.get("properties"), dict)]
            points = [[feature["properties"].get(axis) for axis in "xy"] for feature in placed]
            return _table_of(["x", "y"], [feature.get("id") for feature in placed], points)
    raise ReadError(
        f"{name}: the table {title} is damaged: it needs columns, an index, and a whole row for each index."
    )


def _table_of(columns: list[str], index: list[Any], rows: list[list[Any]]) -> pd.DataFrame:
    labels = pd.Index(pd.Series(index, dtype=object), dtype=object)
    table = pd.DataFrame(rows, index=labels, columns=columns, dtype=object)
    # Some files have their rows in alphabetical order: 0, 1, 10, 11, 2.
    return table.sort_index(kind="stable") if all(isinstance(entry, int) for entry in index) else table
