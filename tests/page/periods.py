"""Opens links to networks with readings, without a server."""

from functools import cache
from pathlib import Path

import pandas as pd

import losstrace
from losstrace.page.link.request import Workspace
from tests.page.studies import opened
from tests.studies.periods import varied

YEAR = Path(__file__).parents[1] / "readers" / "data" / "year"
EXPECTED = pd.read_csv(YEAR / "expected.csv").fillna({"cell": "", "party": "", "load_share": 0})


@cache
def network_named(name):
    """A meter file's name, for the six buses with it; or `varied`, whose devices change sign and whose price moves."""
    if name == "varied":
        hours = pd.date_range("2026-01-30 12:00", periods=72, freq="h")
        return varied(losstrace.load("ieee14"), 72, index=hours, price=[20 + 3 * (at % 17) for at in range(72)])
    return losstrace.load("six-bus", profiles=YEAR / name) if "." in name else losstrace.load(name)


class Networks:
    @staticmethod
    @cache
    def point(name, /, q_limits=False):
        return losstrace.solve(network_named(name), q_limits=q_limits)


WORKSPACE = Workspace(Networks())


def study_of(query, workspace=WORKSPACE):
    study, notices = opened(query, workspace=workspace)
    assert notices == []
    return study


def expected(method, cell="", load_share=0):
    rows = EXPECTED[(EXPECTED.method == method) & (EXPECTED.cell == cell) & (EXPECTED.load_share == load_share)]
    return dict(zip(rows.party, rows.mwh, strict=True))
