"""What the words that files use for fuels mean."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from losstrace.support.arrays import Flags

NO_FUEL = "no fuel"
STORAGE = "storage"
LIFE_CYCLE_SOURCE = "IPCC (2014), Fifth Assessment Report, Working Group III, Annex III"
# Medians in g CO2-eq/kWh. Gas is a combined cycle, wind is onshore, and solar lies between rooftop and utility scale.
LIFE_CYCLE = {
    "coal": 820.0,
    "gas": 490.0,
    "biomass": 230.0,
    "solar": 45.0,
    "geothermal": 38.0,
    "hydro": 24.0,
    "nuclear": 12.0,
    "wind": 11.0,
}
CARBON_FREE = ("wind", "solar", "hydro", "nuclear", "geothermal")

_OTHER_WORDS = {
    "coal": "bit, steinkohle",
    "gas": "ng, ccgt, erdgas",
    "biomass": "wood, biomasse",
    "solar": "pv, photovoltaic, photovoltaics, sun",
    "hydro": "hydropower, hydroelectric, water, river, ror, wasser",
    "nuclear": "nuc, uranium",
    "wind": "wp, wt, windfarm",
    STORAGE: "battery, batteries, bess, ess, pumped, speicher",
    "oil": "diesel, dfo, rfo",
    **dict.fromkeys(("geothermal", "lignite", "peat", "biogas", "waste", "hydrogen"), ""),
}
_FAMILIES = {word: family for family, others in _OTHER_WORDS.items() for word in (family, *others.split(", "))}
_FILLERS = "lv, mv, hv, ehv, onshore, offshore, hard, natural, power, plant, farm, park, turbine, rooftop, run, of"


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


@lru_cache(maxsize=1024)
def family(fuel: str) -> str:
    """The fuel in our words, or nothing: an unknown word may change it.

    >>> [family(fuel) for fuel in ("PV_MV", "ng", "pumped hydro", "brown coal", "gas with CCS")]
    ['solar', 'gas', 'storage', '', '']
    """
    found = {_FAMILIES.get(word, "") for word in _words(fuel) if word not in _FILLERS.split(", ")}
    return STORAGE if STORAGE in found else found.pop() if len(found) == 1 else ""


def is_storage(devices: pd.DataFrame) -> Flags:
    return np.array([STORAGE in (family(a), family(b)) for a, b in zip(devices.fuel, devices.type, strict=True)], bool)


def fuel_labels(devices: pd.DataFrame) -> pd.Series:
    """By device, the fuel that it counts as when it produces."""
    unnamed = devices.type.where(devices.type == "external grid", NO_FUEL)
    return devices.fuel.where(devices.fuel != "", unnamed).mask(is_storage(devices), STORAGE)
