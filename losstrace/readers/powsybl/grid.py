"""A pypowsybl network's buses, and where its elements connect to them."""

from math import nan
from typing import Any

import pandas as pd

from losstrace.network.ids import distinct
from losstrace.readers.assemble import stacked
from losstrace.readers.limits import check_bus_count
from losstrace.readers.powsybl.cgmes import SlackHints

BASE_MVA = 100.0

# By table: a set point, the saved power that takes its place, and the sign between them.
_GENERATING = (("target_p", "p", -1), ("target_q", "q", -1))
_SAVED_POWERS = {
    "generators": _GENERATING,
    "batteries": _GENERATING,
    "loads": (("p0", "p", 1), ("q0", "q", 1)),
    "static_var_compensators": (("target_q", "q", 1),),
}


def names_of(table: pd.DataFrame) -> pd.Series:
    return table["name"].where(table["name"] != "", table.index.to_series()).astype(object).str.strip()


class PowsyblGrid:
    """A pypowsybl network's tables. Buses are those of its bus-breaker view, and nodes those of its bus view.

    `as_saved` puts the powers of a saved solution in place of the set points, wherever the file has them.
    """

    def __init__(self, name: str, source: Any, hints: SlackHints, as_saved: bool = False) -> None:
        self.source, self.hints, self.as_saved = source, hints, as_saved
        self.notes: list[str] = []
        self.problems: list[str] = []
        self.levels = self.table("voltage_levels")
        self.buses = self.table("bus_breaker_view_buses")
        check_bus_count(name, len(self.buses))
        names, own = names_of(self.buses), self.buses.index.to_series().astype(object)
        if own.str.fullmatch(r"B\d+").all():  # converted from a RAW or CDF file, with its numbers
            self.ids = own.str[1:]
        else:
            self.ids = names if names.is_unique and (names != "").all() else own
        self._taken = set(self.ids)
        self._extra_buses: list[pd.DataFrame] = []
        self.boundaries = self.table("boundary_lines")
        self.boundary_ids = self._boundary_buses()

    def table(self, title: str) -> pd.DataFrame:
        table = getattr(self.source, f"get_{title}")(all_attributes=True)
        # In an empty table, the columns of text come as numbers.
        texts = [column for column in table if column.endswith(("_id", "_key", "_mode", "_source", "name"))]
        for column in texts:
            if table[column].dtype != object:
                table[column] = table[column].astype(object)
        for set_point, saved, sign in _SAVED_POWERS.get(title, ()) if self.as_saved else ():
            table[set_point] = (sign * table[saved]).fillna(table[set_point])
        return table.set_axis(table.index.astype(object))

    def by_node(self, column: str) -> pd.Series:
        return self.buses.groupby("bus_id")[column].first()

    def kv(self, table: pd.DataFrame, side: str = "") -> pd.Series:
        return table[f"voltage_level{side}_id"].map(self.levels["nominal_v"]).astype(float)

    def bus(self, table: pd.DataFrame, side: str = "") -> pd.Series:
        return table[f"bus_breaker_bus{side}_id"].map(self.ids).astype(object)

    def add_buses(
        self, stems: pd.Series, kv: pd.Series, internal: bool, vm: pd.Series | float = nan, va: pd.Series | float = nan
    ) -> pd.Series:
        ids = pd.Series(distinct(stems, self._taken), index=stems.index, dtype=object)
        self._taken.update(ids)
        self._extra_buses.append(
            pd.DataFrame({"id": ids, "name": stems, "kv": kv, "internal": internal, "vm": vm, "va": va})
        )
        return ids

    def bus_table(self) -> pd.DataFrame:
        buses, kv = self.buses, self.kv(self.buses)
        level = buses["voltage_level_id"]
        substation = level.map(self.levels["substation_id"])
        places = self.source.get_extensions("substationPosition")
        areas = self.source.get_areas_voltage_levels().drop_duplicates("voltage_level_id")
        area_names = areas.index.to_series().map(names_of(self.table("areas")))
        node = buses["bus_id"].where(buses["bus_id"] != "", "alone " + self.ids)
        table = pd.DataFrame(
            {
                "id": self.ids,
                "name": names_of(buses),
                "kv": kv.where(kv != 1),  # stands for an unknown voltage
                "zone": substation.map(self.table("substations")["country"]),
                "area": level.map(area_names.set_axis(areas["voltage_level_id"])),
                "x": substation.map(places["longitude"]),
                "y": substation.map(places["latitude"]),
                "vm": buses["v_mag"] / kv,
                "va": buses["v_angle"],
                "vm_min": level.map(self.levels["low_voltage_limit"]) / kv,
                "vm_max": level.map(self.levels["high_voltage_limit"]) / kv,
                "node": self.ids.groupby(node).transform("first"),
                "in_service": buses["bus_id"] != "",
            }
        )
        return stacked([table, *self._extra_buses])

    def _boundary_buses(self) -> pd.Series:
        """By boundary line, the bus at its far end, which the two halves of a tie line share."""
        lines = self.boundaries
        point = lines["tie_line_id"].where(lines["paired"], lines.index.to_series())
        first = lines[~point.duplicated()]
        stems = first["pairing_key"].str.strip().where(first["pairing_key"] != "", names_of(first) + " boundary")
        kv = self.kv(first)
        ids = self.add_buses(stems, kv, internal=False, vm=first["boundary_v_mag"] / kv, va=first["boundary_v_angle"])
        return point.map(dict(zip(point[first.index], ids, strict=True)))
