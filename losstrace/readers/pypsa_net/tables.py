"""A PyPSA network as tables, whichever form it came in. A value that PyPSA does not write is its default."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.limits import MAX_UNPACKED_BYTES
from losstrace.readers.timeseries.limits import check_profile_size
from losstrace.support.arrays import Flags, Floats

COMPONENTS = (
    *("buses", "carriers", "lines", "line_types", "transformers", "transformer_types", "shunt_impedances"),
    *("generators", "loads", "storage_units", "stores", "links", "processes"),
)
MAX_VALUES = MAX_UNPACKED_BYTES // 8  # snapshots times elements

_USED_SERIES = re.compile(r"p\d*|[pq]_set|v_mag_pu_set|efficiency\d*|rate\d+|phase_shift(_opt)?")
_FLAGS = {"true": True, "1": True, "1.0": True, "": True, "false": False, "0": False, "0.0": False}


def is_used(component: str, attribute: str) -> bool:
    """Whether this time series bears on the power flow. Most of a file's do not, and are never unpacked."""
    is_result = attribute[1:].isdigit() or attribute == "p"
    if is_result and component in ("buses", "lines", "transformers", "shunt_impedances"):
        return False
    return component in COMPONENTS and _USED_SERIES.fullmatch(attribute) is not None


def several_networks(name: str, what: str) -> ReadError:
    return ReadError(f"{name} is a PyPSA network with {what}, which are not read. Save one as a network of its own.")


@dataclass
class Tables:
    name: str
    snapshots: pd.DataFrame  # their labels down, their weightings across
    static: dict[str, pd.DataFrame]  # by component: its elements' names down, attributes across
    series: dict[tuple[str, str], pd.DataFrame]  # by component and attribute: snapshots down, names across
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        count, elements = len(self.snapshots), sum(len(self[part].names) for part in COMPONENTS if "_types" not in part)
        check_profile_size(self.name, count)
        if count * elements > MAX_VALUES:
            raise ReadError(
                f"{self.name} has {count:,} snapshots of {elements:,} elements; the limit is {MAX_VALUES:,} values. "
                "Give a shorter period."
            )
        if not count:
            raise ReadError(f"{self.name} has no snapshots.")
        for place, names in (
            *((part, table.index) for part, table in self.static.items()),
            *((part, table.columns) for part, table in self.static.items()),
            *(("-".join(key), table.columns) for key, table in self.series.items()),
        ):
            if names.has_duplicates:
                raise ReadError(f"{self.name}: {place} has the name {names[names.duplicated()][0]} twice.")
        for (part, attribute), table in self.series.items():
            if len(table) != count:
                raise ReadError(f"{self.name}: {part}-{attribute} has {len(table):,} rows for {count:,} snapshots.")
            if len(unknown := table.columns.difference(self[part].names)):
                raise ReadError(f"{self.name}: {part}-{attribute} has a column {unknown[0]}, but {part} has none such.")

    def __getitem__(self, component: str) -> "Component":
        return Component(self, component, self.static.get(component, pd.DataFrame(index=pd.Index([], dtype=object))))


@dataclass
class Component:
    tables: Tables
    title: str
    table: pd.DataFrame

    @property
    def names(self) -> pd.Index:
        return self.table.index

    @property
    def places(self) -> list[str]:
        return [f"{self.title}, {name}" for name in self.names]

    def only(self, rows: Flags | pd.Series) -> "Component":
        return Component(self.tables, self.title, self.table[np.asarray(rows, dtype=bool)])

    def refuse(self, rows: Flags | pd.Series, problem: str) -> None:
        self.tables.problems += [f"{place}: {problem}" for place in self.only(rows).places]

    def text(self, attribute: str, default: str = "") -> pd.Series:
        if attribute not in self.table:
            return pd.Series(default, self.names, dtype=object)
        column = self.table[attribute]
        texts = column.astype(str).to_numpy(dtype=object)
        return pd.Series(np.where(column.isna() | (texts == ""), default, texts), self.names, dtype=object)

    def number(self, attribute: str, default: float = 0.0) -> pd.Series:
        texts = self.text(attribute)
        numbers = pd.to_numeric(texts, errors="coerce").astype(float)
        self.refuse(numbers.isna() & ~texts.str.lower().isin(("", "nan")), f"its {attribute} is not a number.")
        return numbers.fillna(default)

    def active(self) -> pd.Series:
        flags = self.text("active").str.lower().map(_FLAGS)
        self.refuse(flags.isna(), "active must be True or False.")
        return flags.ne(False)

    def over_time(self, attribute: str, default: float = 0.0, gaps: float | None = None) -> Floats:
        """Snapshots down and elements across; read-only. A series has precedence, and `gaps` fills its blanks."""
        shape = len(self.tables.snapshots), len(self.names)
        values = np.broadcast_to(self.number(attribute, default).to_numpy(), shape)
        if (given := self.tables.series.get((self.title, attribute))) is None:
            return values
        values, has_series = values.copy(), self.names.isin(given.columns)
        values[:, has_series] = given[self.names[has_series]].to_numpy(dtype=float)
        if gaps is not None:
            values[np.isnan(values)] = gaps
        self.refuse(~np.isfinite(values).all(axis=0), f"its {attribute} has no finite number in some snapshot.")
        return values
