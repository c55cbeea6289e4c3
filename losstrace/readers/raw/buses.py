"""The buses, and which of them each element is connected to."""

import numpy as np
import pandas as pd

from losstrace.network.ids import distinct
from losstrace.readers.exchange_formats import group_names, known_kv, number_ids
from losstrace.readers.raw.case import Case
from losstrace.readers.raw.substations import Terminals, split_buses, terminal_key

GENERATOR_BUS, SWING_BUS, ISOLATED_BUS = 2, 3, 4


class RawBuses:
    def __init__(self, case: Case) -> None:
        records = case["bus"]
        number = records["ibus"]
        is_whole = (number >= 0) & (number < np.inf) & (np.floor(number) == number)
        case.check(records, ~is_whole, "a bus number must be a whole number, not {ibus:g}.")
        earlier = number.duplicated(keep="last")
        case.note("Passed over, since a later record has the same bus number: {}.", records["place"][earlier])
        self.records = records = records[~earlier].reset_index(drop=True)
        self._numbers = pd.Index(records["ibus"])
        ids = number_ids(records["ibus"])
        areas, zones = case["area"], case["zone"]
        self.table = pd.DataFrame(
            {
                "id": ids,
                "node": ids,
                "number": records["ibus"],
                "name": records["name"].map(str.strip).astype(object),
                "kv": known_kv(records["baskv"]),
                "area": group_names(records["area"], dict(zip(areas["iarea"], areas["arname"], strict=True))),
                "zone": group_names(records["zone"], dict(zip(zones["izone"], zones["zoname"], strict=True))),
                "vm": records["vm"],
                "va": records["va"],
                "vm_min": records["nvlo"],
                "vm_max": records["nvhi"],
                "in_service": records["ide"] != ISOLATED_BUS,
                "internal": False,
                "place": records["place"],
            }
        )
        self._terminals: Terminals = {}
        self.has_nodes = False
        if len(case["subnode"]) and (sections := split_buses(case, records, self.table)):
            self.table, self._terminals = sections
            self.has_nodes = True
        self._ids = self.table.drop_duplicates("number").set_index("number")["id"].reindex(self._numbers).to_numpy()

    def field(self, name: str, numbers: pd.Series) -> pd.Series:
        """A field of the records of the numbered buses. A minus before a number only marks the metered end."""
        return pd.Series(self.records[name].reindex(self._numbers.get_indexer(numbers.abs())).array, numbers.index)

    def ids(self, numbers: pd.Series) -> np.ndarray:
        """The ids of the numbered buses. An unknown number is kept as text, for `assemble` to report."""
        at = self._numbers.get_indexer(numbers.abs())
        ids = np.append(self._ids, "")[at]
        ids[at < 0] = number_ids(numbers.abs()[at < 0])
        return ids

    def terminals(self, kind: str, own_ids: pd.Series, numbers: pd.Series, *others: pd.Series) -> np.ndarray:
        """Like `ids`, but where open switches split a bus, the section that the element is on."""
        ids = self.ids(numbers)
        if not self._terminals:
            return ids
        rows = zip(ids, own_ids, numbers, *others, strict=True)
        return np.array([self._terminals.get(terminal_key(kind, *row), bus) for bus, *row in rows], dtype=object)

    def add_star_points(self, names: pd.Series) -> pd.Series:
        ids = pd.Series(distinct(names, self.table["id"].tolist()), names.index, dtype=object)
        stars = pd.DataFrame({"id": ids, "node": ids, "name": names, "internal": True, "in_service": True})
        self.table = pd.concat([self.table, stars], ignore_index=True)
        return ids
