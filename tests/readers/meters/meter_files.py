"""Meter files for the six-bus example, whose loads store 100 MW and 15 Mvar, and G2 and G3 50 MW."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import losstrace
from losstrace.readers.files import with_meter_files

YEAR = Path(__file__).parents[1] / "data" / "year"
EXPORTS, FAULTS = YEAR.parent / "meters", YEAR.parent / "faults"
SIX_BUS = ("six_bus.m", (files("losstrace.examples") / "six_bus.m").read_bytes())
SAME_HOURS = (
    "clean.csv",
    "factors_newest_first.csv",
    "interval_ending.csv",
    "long_kwh.csv",
    "titled.xlsx",
    "wall_clock.csv",
)


@cache
def six_bus():
    return losstrace.load("six-bus")


def read(*texts, network=None):
    named = [(f"meters{k + 1 if k else ''}.csv", text.encode()) for k, text in enumerate(texts)]
    return with_meter_files(network or six_bus(), named).profiles


def hourly(header, *rows, day="2026-06-15"):
    return "\n".join([f"Time,{header}", *(f"{day} {hour:02}:00,{row}" for hour, row in enumerate(rows))]) + "\n"


def column(profiles, device, quantity="p_mw"):
    return profiles.values(quantity)[device].round(9).tolist()


def notes(profiles):
    return "\n".join(profiles.notes)
