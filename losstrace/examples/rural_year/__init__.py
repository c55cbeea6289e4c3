"""A SimBench grid with its year of quarter hours. NOTICE.md has its licence, and `make.py` makes its two files."""

import json
import lzma
from dataclasses import replace
from hashlib import sha256
from importlib.resources import files

import numpy as np
import pandas as pd

from losstrace.network import Network
from losstrace.network.fuels import LIFE_CYCLE
from losstrace.readers.pandapower_net import read_net
from losstrace.support.arrays import Floats

CODE = "1-MV-rural--1-sw"
GRID, FACTORS = "grid.json", "factors.xz"
STEPS = 1000  # of a factor on a device's stored power; a further decimal would take over a megabyte
CREDIT = (
    f"The grid and its year are from SimBench ({CODE}, simbench.de), made available under the Open Database License "
    "1.0. Each reading is rounded to a thousandth of its device’s stored power."
)
IMPORTED, PER_KM, PER_MVA = 400.0, 6000.0, 2500.0
RATES = (
    f"The HV grid’s {IMPORTED:g} g/kWh and the costs ({PER_KM:,g} EUR per km and {PER_MVA:,g} per MVA, a year) are "
    "illustrative. The plants have the IPCC’s life-cycle medians. The batteries only discharge, and have solar’s."
)


def build(name: str) -> Network:
    grid, factors = ((files(__name__) / file).read_bytes() for file in (GRID, FACTORS))
    content = json.loads(grid)
    tables = {title: pd.DataFrame(**table) for title, table in content["tables"].items()}
    times = wall_clock()
    curves = iter(unpacked(factors, len(times)))
    profiles = {
        title: pd.DataFrame({curve: next(curves) for curve in names}, times)
        for title, names in content["curves"].items()
    }
    network = _with_rates(read_net({**content["parameters"], **tables, "profiles": profiles}, name))
    assert network.profiles
    year = replace(network.profiles, checksum=sha256(factors).hexdigest())
    return replace(network, checksum=sha256(grid).hexdigest(), notes=(*network.notes, CREDIT, RATES), profiles=year)


def _with_rates(network: Network) -> Network:
    devices, branches = network.devices, network.branches
    factors = devices.fuel.map(LIFE_CYCLE | {"import": IMPORTED, "storage": LIFE_CYCLE["solar"]})
    costs = (PER_KM * branches.length_km).where(branches.kind == "line", PER_MVA * branches.rating_mva).round(2)
    devices, branches = devices.assign(g_per_kwh=factors), branches.assign(cost=costs)
    return replace(network, devices=devices, branches=branches, currency="EUR", yearly_costs=frozenset(branches.index))


def wall_clock() -> pd.DatetimeIndex:
    return pd.date_range("2016", "2017", freq="15min", tz="Europe/Berlin", inclusive="left").tz_localize(None)


def packed(curves: Floats) -> bytes:
    """Each curve's steps from one interval to the next, with the sign in the lowest bit and the low bytes first."""
    steps: np.ndarray = np.diff(np.rint(curves * STEPS).astype(np.int32), prepend=0)
    folded = (steps << 1) ^ (steps >> 31)
    assert folded.max() < 2**16
    return lzma.compress(np.array([folded & 255, folded >> 8], np.uint8).tobytes())


def unpacked(data: bytes, length: int) -> Floats:
    low, high = np.frombuffer(lzma.decompress(data), np.uint8).astype(np.int32).reshape(2, -1, length)
    folded = low | (high << 8)
    return np.cumsum((folded >> 1) ^ -(folded & 1), axis=1) / STEPS
