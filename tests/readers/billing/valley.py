"""A small utility's files, and what a loop over pandapower makes of them."""

from functools import cache
from pathlib import Path

import pandas as pd

import losstrace

VALLEY = Path(__file__).parents[1] / "data" / "valley"
FILES = NETWORK, METERS, CUSTOMERS, TARIFF = [
    VALLEY / name for name in ("valley.json", "meters.csv", "customers.csv", "tariff.csv")
]
WITHOUT_HOUSES = VALLEY / "meters_without_houses.csv"
EXPECTED = pd.read_csv(VALLEY / "expected.csv").groupby("what").mwh.first()
LOSSES = EXPECTED["losses"]


@cache
def bare():
    return losstrace.load(NETWORK)


@cache
def valley():
    return losstrace.load([bare(), METERS, CUSTOMERS, TARIFF])


def written(folder, **texts):
    """Each text as a CSV file of that name."""
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return [folder / f"{name}.csv" for name in texts]
