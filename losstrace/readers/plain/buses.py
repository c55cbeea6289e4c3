"""The sheets of buses, and the other sheets' references to them."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from math import nan

import numpy as np
import pandas as pd

from losstrace.readers.assemble import HIGHEST_LOWER_LIMIT
from losstrace.readers.nodal import connected_parts
from losstrace.readers.plain.element_table import ElementTable
from losstrace.readers.plain.layout import Findings
from losstrace.readers.plain.totals import skip_non_buses, skip_totals
from losstrace.support.arrays import Flags, Floats
from losstrace.support.words import listed

HIGHEST_REAL_KV = 1500


def loose_key(name: str) -> str:
    """A key under which names that differ only in letter case, spacing or a trailing ".0" are equal."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".0")


def _ids(table: ElementTable) -> np.ndarray:
    return np.where(table.text("id") == "", table.text("name"), table.text("id"))


def _ends(table: ElementTable) -> list[str]:
    return [field.key for field in table.sheet.fields if field.key in ("bus", "from_bus", "to_bus")]


class BusLookup:
    """Finds the buses that other sheets name. It also skips all sheets' totals and remarks, which have no bus."""

    def __init__(self, tables: Sequence[ElementTable], others: Sequence[ElementTable], findings: Findings) -> None:
        all_ids = np.concatenate([_ids(table) for table in tables])
        named = all_ids != ""
        self.ids: list[str] = all_ids[named].tolist()
        self._exact = {bus: position for position, bus in enumerate(self.ids)}
        self._loose = self._unmistakable(self.ids)
        by_name = self._unmistakable(np.concatenate([table.text("name") for table in tables])[named].tolist())
        # Where one bus's name is another's id, a reference by name could be read either way.
        if all(self._loose.get(name, position) == position for name, position in by_name.items()):
            self._loose |= by_name

        self._skip_non_elements(tables, others, named, findings)
        self.frame = pd.concat([_frame(table, findings) for table in tables], ignore_index=True)[named]
        self._faulty = np.concatenate([table.faulty for table in tables])[named]

    def _skip_non_elements(
        self, tables: Sequence[ElementTable], others: Sequence[ElementTable], named: Flags, findings: Findings
    ) -> None:
        positions = [{key: self._positions(table.text(key)) for key in _ends(table)} for table in others]
        used = np.zeros(len(self.ids) + 1, dtype=bool)
        for table, ends in zip(others, positions, strict=True):
            if len(ends) > 1:
                both = (ends["from_bus"] >= 0) & (ends["to_bus"] >= 0)
                used[np.concatenate([at[both] for at in ends.values()])] = True
            elif ends:
                used[ends["bus"][table.text("control") == "slack"]] = True
        connected = np.zeros(len(named), dtype=bool)
        connected[named] = used[:-1]
        for table, own in zip(tables, np.split(connected, np.cumsum([each.size for each in tables])), strict=False):
            skip_non_buses(table, _ids(table), own, findings)

        skipped = np.append(np.concatenate([table.skipped for table in tables])[named], False)
        for table, ends in zip(others, positions, strict=True):
            known = {key: (at >= 0) & ~skipped[at] for key, at in ends.items()}
            at_skipped_bus = skipped[ends["bus"]] if "bus" in ends else np.zeros(table.size, dtype=bool)
            skip_totals(table, known, at_skipped_bus, findings)

    @staticmethod
    def _unmistakable(names: list[str]) -> dict[str, int]:
        keys = [loose_key(name) for name in names]
        uses = Counter(keys)
        return {key: position for position, key in enumerate(keys) if key and uses[key] == 1}

    def _positions(self, names: Iterable[str]) -> np.ndarray:
        """The position of each named bus, or -1 if it is unknown."""
        exact, loose = self._exact, self._loose
        return np.array([exact[n] if n in exact else loose.get(loose_key(n), -1) for n in names], dtype=int)

    def find(self, table: ElementTable, key: str) -> tuple[np.ndarray, Floats]:
        """The ids and voltages of the buses in a column. An unknown one stays as typed, to be reported."""
        typed = table.text(key)
        at = self._positions(typed)
        table.silence(np.append(self._faulty, True)[at])
        ids = np.array([*self.ids, ""], dtype=object)
        return np.where(at < 0, typed, ids[at]), np.append(self.frame["kv"], nan)[at]

    def nodes(self, tables: Sequence[ElementTable], findings: Findings) -> list[str]:
        """For each bus, the id of its node: the first bus in Switches among those that closed switches join."""
        start, end = np.concatenate([self._joined(switches, findings) for switches in tables], axis=1)
        if not len(start):
            return self.ids
        group = connected_parts(len(self.ids), start, end)
        leaders = {group[bus]: self.ids[bus] for bus in start[::-1]}
        return [leaders.get(own, bus) for own, bus in zip(group, self.ids, strict=True)]

    def _joined(self, switches: ElementTable, findings: Findings) -> np.ndarray:
        """The buses at both ends of the closed switches."""
        ends = []
        for key in ("from_bus", "to_bus"):
            typed = switches.text(key)
            ends.append(self._positions(typed))
            switches.fault(typed == "", f"has no {switches.sheet[key].title}.")
            switches.fault_each(ends[-1] < 0, [f"is at the unknown bus {bus}." for bus in typed])
        live = np.append(self.frame["in_service"], False)
        closed = switches.switched_on("closed") & live[ends[0]] & live[ends[1]]
        start, end = ends[0][closed], ends[1][closed]
        kv = self.frame["kv"].to_numpy()
        if (differs := abs(kv[start] - kv[end]) > 0).any():
            places = listed(np.array(switches.places)[closed][differs].tolist())
            findings.notes.append(f"Buses of different voltages are joined as if by a transformer: {places}.")
        return np.array([start, end])


def _frame(table: ElementTable, findings: Findings) -> pd.DataFrame:
    ids, kv = _ids(table), table.number("kv", "kV")
    table.fault(kv < 0, "has a negative voltage.")
    table.fault(ids == "", "has no Id.")
    if (kv > HIGHEST_REAL_KV).any():
        too_high = listed(ids[kv > HIGHEST_REAL_KV].tolist())
        findings.notes.append(f"Above {HIGHEST_REAL_KV:,} kV, so perhaps given in volts: bus {too_high}.")
    low, high = (
        table.merged(table.scaled(key, "pu", 1) | table.scaled(key, "kV", 1 / kv)) for key in ("vm_min", "vm_max")
    )
    table.fault(low > np.fmin(high, HIGHEST_LOWER_LIMIT), "has a Min voltage that is too high. Check it, and its unit.")
    return pd.DataFrame(
        {
            "id": ids,
            "name": table.text("name"),
            "kv": np.where(kv > 0, kv, nan),
            "zone": table.labels("zone"),
            "area": table.labels("area"),
            "x": table.number("x"),
            "y": table.number("y"),
            "vm": table.number("vm", "pu"),
            "va": table.number("va", "deg"),
            "vm_min": low,
            "vm_max": high,
            "internal": table.yes("internal", default=False),
            "in_service": table.switched_on("in_service"),
            "place": table.places,
            "id_only": table.skipped,
        }
    )
