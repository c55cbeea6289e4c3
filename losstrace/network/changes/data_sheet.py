"""A branch's values in the units of a data sheet, read from its pi model and written back to it."""

from collections.abc import Hashable
from math import isfinite, isnan, sqrt
from typing import Any

from losstrace.network.changes.grammar import QUANTITIES, Amount, BadValue
from losstrace.network.model import Network

LARGEST_TAP = 50  # percent
SERIES = ("r", "x", "r_back", "x_back")
SHUNTS = ("g_from", "b_from", "g_to", "b_to")


class DataSheet:
    """Edits `row`, a copy of a branch's columns. A value that cannot be given in a unit is refused with the reason."""

    def __init__(self, network: Network, branch: str) -> None:
        self.branch, self._base = branch, network.base_mva
        self.row: dict[Hashable, Any] = network.branches.loc[branch].to_dict()
        self._kv, self._to_kv = (float(network.buses.kv[self.row[end]]) for end in ("from_bus", "to_bus"))
        windings = self.row["rated_from"], self.row["rated_to"]
        self._windings = windings if all(winding > 0 for winding in windings) else (1.0, 1.0)

    @property
    def is_transformer(self) -> bool:
        return bool(self.row["kind"] == "transformer")

    def get(self, key: str, unit: str) -> float:
        row, per_model = self.row, self._per_model(key, unit)
        if key in ("uk", "copper"):
            impedance = self._tee()[0]
            return (abs(impedance) if key == "uk" else impedance.real) * per_model
        if key == "tap":
            return float(row["ratio"] * per_model - 100)
        if key == "b":
            return float((row["b_from"] + row["b_to"]) * per_model)
        return float(row[{"length": "length_km", "rating": "rating_mva"}.get(key, key)] * per_model)

    def set(self, amount: Amount) -> None:
        row, (key, value, unit) = self.row, amount
        _check_range(amount)
        per_model = self._per_model(key, unit)
        if key == "length":
            factor = value / row["length_km"]
            row |= {column: row[column] * factor for column in (*SERIES, *SHUNTS)} | {"length_km": value}
        elif key in ("uk", "copper"):
            self._set_short_circuit(key, value / per_model)
        elif key == "tap":
            row["ratio"] = (100 + value) / per_model
        elif key == "rating":
            row["rating_mva"] = value / per_model
        elif key == "b":
            row["b_from"] = row["b_to"] = value / per_model / 2
        else:
            row[key], row[f"{key}_back"] = value / per_model, float("nan")
        if not all(isfinite(row[column]) for column in ("r", "x", *SHUNTS)):
            raise BadValue(f"A {QUANTITIES[key][0]} of {amount} is too large to compute with.", key)

    def _per_model(self, key: str, unit: str) -> float:
        """How many of this unit make 1 in the model."""

        def require(condition: bool, otherwise: str) -> None:
            if not condition:
                raise BadValue(f"{self.branch} {otherwise}", key)

        row, length = self.row, self.row["length_km"]
        if key in ("uk", "copper", "tap"):
            require(self.is_transformer, f"is no transformer, so it has no {QUANTITIES[key][0]}.")
            if key == "tap":
                return float(100 * self._windings[1] / self._windings[0])
            require(row["rating_mva"] > 0, "has no rating to base that on. Give its rating first, or r and x in pu.")
            own = row["rating_mva"] / self._base / self._windings[1] ** 2
            return float(own * (100 if key == "uk" else 1000 * row["rating_mva"]))
        if unit in ("pu", "MVA"):
            return 1.0
        if unit.endswith("km"):
            require(length > 0, "has no known length. Give its r and x as a whole, in ohm or pu.")
        if unit == "km":
            return 1.0
        instead = f"Give its {QUANTITIES[key][0]} in {'MVA' if unit == 'A' else 'pu'}."
        require(not isnan(self._kv), f"has no known voltage level. {instead}")
        require(self._kv == self._to_kv and not self.is_transformer, f"has two sides, whose {unit} differ. {instead}")
        if unit == "A":
            return 1000 / (sqrt(3) * self._kv)
        ohms = self._kv**2 / self._base
        return float((ohms if unit.startswith("ohm") else 1e6 / ohms) / (length if unit.endswith("km") else 1))

    def _tee(self) -> tuple[complex, complex]:
        """The impedance, and the magnetising admittance between its halves. Unequal shunts stay at the ends."""
        row = self.row
        z, at_from, at_to = (complex(row[a], row[b]) for a, b in (SERIES[:2], SHUNTS[:2], SHUNTS[2:]))
        y = 2 * at_from if at_from == at_to else 0j
        spread = 1 + z * y / 4
        return z / spread, y * spread

    def _set_short_circuit(self, key: str, value: float) -> None:
        z, y = self._tee()
        size, r = (value, z.real) if key == "uk" else (abs(z), value)
        if abs(r) > size:
            raise BadValue(f"{self.branch} would have more copper loss than its short-circuit voltage allows.", key)
        z = complex(r, sqrt((size - r) * (size + r)))
        spread = 1 + z * y / 4
        z, half = z * spread, y / spread / 2
        self.row |= {"r": z.real, "x": z.imag, "r_back": float("nan"), "x_back": float("nan")}
        if y:
            self.row |= dict(zip(SHUNTS, (half.real, half.imag) * 2, strict=True))


def _check_range(amount: Amount) -> None:
    key, value, _ = amount
    if key == "tap":
        is_fine, rule = abs(value) < LARGEST_TAP, "the change from the rated voltage, such as -2.5%"
    elif key == "uk":
        is_fine, rule = 0 < value < 100, "between 0 and 100%"
    elif key in ("length", "rating"):
        is_fine, rule = value > 0 or isnan(value), "more than 0"  # NaN is no rating
    else:
        is_fine, rule = value >= 0 or key == "x", "0 or more"  # a series capacitor has a negative reactance
    if not is_fine:
        raise BadValue(f"The {QUANTITIES[key][0]} must be {rule}, not {amount}.", key)
