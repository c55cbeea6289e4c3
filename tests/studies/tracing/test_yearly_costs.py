"""A cost that is stated for a year is charged for the part of the year in view."""

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace.export.convert import write_plain
from tests.readers.billing.valley import written

YEARLY = pd.DataFrame({"Annual cost (EUR)": [366.0]}, ["*"])  # for each of the ten branches
MIXED = "Branch,Cost (EUR/year),Cost (EUR)\n1-2,366,\n1-5,,50\n"


def days_of_2024(loads=1.0):
    days = pd.date_range("2024-01-01", "2024-12-31")
    return losstrace.load("six-bus", profiles=pd.DataFrame({"loads (pu)": loads}, days))


def test_twelve_months_add_up_to_the_year_though_a_day_is_left_out():
    year = losstrace.settle(days_of_2024(np.where(np.arange(366) == 40, np.nan, 1.0)), "pro-rata")
    starts = pd.date_range("2024-01-01", periods=13, freq="MS")
    months = [losstrace.charges(year.within(*starts[at : at + 2]), YEARLY) for at in range(12)]
    assert [month.sum() for month in months] == pytest.approx(10 * starts[:12].days_in_month)
    assert sum(months).to_numpy() == pytest.approx(losstrace.charges(year, YEARLY).to_numpy())
    assert "stated for a year, and are charged for the 8.47% of a year" in months[0].attrs["notes"][0]


def test_a_cost_without_a_period_counts_as_given_and_says_so():
    paid = losstrace.charges(losstrace.settle(days_of_2024(), end="2024-02-01"), {"*": 100})
    assert paid.sum() == pytest.approx(1000)
    assert "no stated period" in paid.attrs["notes"][0]


def test_a_point_is_charged_the_whole_year():
    paid = losstrace.charges("six-bus", YEARLY)
    assert paid.sum() == pytest.approx(3660)
    assert "charged for a whole year" in paid.attrs["notes"][0]


def test_each_branch_keeps_its_own_period_through_a_conversion(tmp_path):
    write_plain(losstrace.load("six-bus"), tmp_path / "grid")
    written(tmp_path / "grid", costs=MIXED)
    write_plain(losstrace.load(tmp_path / "grid"), tmp_path / "again.xlsx")
    days = pd.DataFrame({"loads (pu)": 1.0}, pd.date_range("2024-01-01", periods=3))
    paid = losstrace.charges(losstrace.settle(losstrace.load(tmp_path / "again.xlsx", profiles=days)))
    assert paid.sum() == pytest.approx(3 + 50)
    assert "1 branch (1-5) have no stated period" in paid.attrs["notes"][0]


def test_a_column_of_the_lines_may_be_yearly(tmp_path):
    written(
        tmp_path,
        buses="Bus,Voltage (kV)\nA,20\nB,20\nC,20\n",
        lines="From bus,To bus,R (ohm),X (ohm),Annual cost,Cost\nA,B,1,1,365,\nB,C,1,1,,7\n",
        generators="Bus,Control,V (pu)\nA,slack,1\n",
        loads="Bus,P (MW),Q (Mvar)\nC,1,0\n",
    )
    days = pd.DataFrame({"loads (pu)": 1.0}, pd.date_range("2026-01-01", periods=2))
    assert losstrace.charges(losstrace.settle(losstrace.load(tmp_path, profiles=days))).sum() == pytest.approx(2 + 7)


def test_the_example_charges_a_day_for_a_day():
    network = losstrace.load("rural-year")
    day = losstrace.charges(losstrace.settle(network, "pro-rata", end="2016-01-02"))
    assert day.sum() == pytest.approx(network.branches.cost.sum() / 366)
