"""The schedule of loss factors, and the difference between two results."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace import LosstraceError
from tests.readers.billing.valley import VALLEY, valley, written

HOURS = pd.date_range("2026-01-01", periods=8, freq="h")


@cache
def settled():
    return losstrace.settle(valley(), "proportional", load_share=1, exempt=["Grid"])


def recovered(table):
    sign = np.where(table.index.get_level_values("direction") == "import", 1, -1)
    return (sign * table.mwh * table.factor).groupby(level="period").sum()


def warnings_of(table):
    return " ".join(note for note in table.attrs["notes"] if note.startswith("Warning"))


@pytest.fixture(scope="module")
def feeder(tmp_path_factory):
    """With a shunt that consumes, and a voltage that a generator holds."""
    folder = tmp_path_factory.mktemp("feeder")
    written(
        folder,
        buses="Bus,Voltage (kV)\nA,20\nB,20\nC,20\nD,20\n",
        lines="From bus,To bus,R (ohm),X (ohm)\nA,B,1,2\nB,C,2,3\nB,D,3,2\n",
        generators="ID,Bus,Control,V (pu),P (MW)\nGrid,A,slack,1,\nWind,C,pv,1,3\nBattery,D,fixed,,1\n",
        loads="ID,Bus,P (MW),Q (Mvar)\nWorks,C,2,0.5\nTown,D,2,0.5\nMall,B,1,0.2\n",
        shunts="Bus,P (MW),Capacitor (Mvar)\nB,0.02,0.1\n",
    )
    return losstrace.load(folder)


def test_the_valleys_schedule():
    expected = pd.read_csv(VALLEY / "schedule.csv", index_col=[0, 1, 2]).sort_index()
    table = losstrace.schedule(valley(), ["Wind farm"])
    pd.testing.assert_frame_equal(table.sort_index(), expected, rtol=2e-6, atol=2e-6, check_index_type=False)
    assert not warnings_of(table)


@pytest.mark.parametrize("seed", range(6))
def test_the_factors_recover_the_boundarys_energy(feeder, seed):
    random = np.random.default_rng(seed)
    ranges = {"Wind": (0, 9), "Battery": (-2, 2), "Works": (0, 3), "Town": (-1, 3), "Mall": (0, 2)}
    power = pd.DataFrame({name: random.uniform(*ends, 8) * (random.random(8) > 0.2) for name, ends in ranges.items()})
    power.loc[:1, ["Wind", "Battery"]] = [[9.0, 2.0], [0.0, -2.0]]  # an hour of export, and one of charging
    # The boundary's meter has nothing to do with the power flow, so some energy is unaccounted for.
    power["Grid"] = power.Works + power.Town + power.Mall - power.Wind - power.Battery + random.uniform(0, 0.6, 8)
    readings = power.add_suffix(" (MW)").assign(Period=random.choice(["Peak", "Off"], 8)).set_axis(HOURS)
    customers = pd.DataFrame({"Device": list(ranges), "Customer": [*"FFWTM"], "Class": [*"aabbc"]})
    network = losstrace.load(feeder, profiles=readings, customers=customers)
    if seed % 2:
        network = losstrace.modify(network, ["B-D:r=4ohm", "Wind:off@2026-01-01T02:00..2026-01-01T04:00"])
    table = losstrace.schedule(network, [[], ["F"], ["F", "T"]][seed % 3])
    boundary = readings.groupby("Period")["Grid (MW)"].sum()
    assert (power.Grid < 0).any()
    assert recovered(table).to_dict() == pytest.approx(boundary.to_dict(), abs=1e-7)
    balance = pd.DataFrame(table.attrs["balance"]).T
    assert balance.boundary_mwh.to_dict() == pytest.approx(boundary.to_dict())
    assert (balance[["shunts_mwh", "unaccounted_mwh"]].abs() > 1e-4).all(axis=None)


def test_without_a_meter_or_a_tariff_the_slack_is_the_boundary():
    period = losstrace.settle(losstrace.load("six-bus", profiles=pd.DataFrame({"loads (pu)": 0.9}, HOURS)))
    table = losstrace.schedule(period, "G2")
    assert recovered(table).to_dict() == pytest.approx({"all hours": period.point.devices.p_mwh["G1"]})


def test_the_balance_fails_with_too_few_decimals():
    table = losstrace.schedule(settled(), ["Wind farm"], decimals=1)
    assert "miss the boundary's energy" in warnings_of(table)
    # Every factor rounds to 1, which recovers none of the losses.
    assert sum(each["difference_mwh"] for each in table.attrs["balance"].values()) == pytest.approx(-6.558043, abs=1e-4)


def test_doubtful_schedules_are_warned_of(feeder):
    power = {"Wind (MW)": 0.0, "Battery (MW)": 1e-4, "Works (MW)": 2.0, "Town (MW)": 2.0, "Mall (MW)": 1.0}
    network = losstrace.load(feeder, profiles=pd.DataFrame(power | {"Grid (MW)": 4.9}, HOURS))
    doubts = warnings_of(losstrace.schedule(network))
    assert "the rest is negative" in doubts
    assert "mean little: 20 kV (all hours, export)" in doubts
    table = losstrace.schedule(network, ["Battery", "Works", "Town", "Mall"])
    assert "no class has energy" in warnings_of(table)
    assert np.isnan(table.factor["network", "all hours", "import"])


@pytest.mark.parametrize(
    ("site", "said"),
    [("Turbine 1", "a device of 'Wind farm'"), ("Nobody", "not a customer"), ("Grid", "is the boundary")],
)
def test_what_cannot_be_a_site(site, said):
    with pytest.raises(LosstraceError, match=said):
        losstrace.schedule(settled(), [site])


def test_a_change_splits_into_volume_and_rate_and_by_branch():
    before, after = (settled().within(*days).grouped("customer") for days in ((None, "2026-03-03"), ("2026-03-03",)))
    table = losstrace.difference(before, after)
    (e1, l1), (e2, l2) = (
        (own.import_mwh + own.export_mwh, own.loss_mwh)
        for own in (each.factors(marginal=False).loc["Estate"] for each in (before, after))
    )
    assert table.change["Estate"] == pytest.approx(l2 - l1)
    assert table.from_volume["Estate"] == pytest.approx((e2 - e1) * (l1 / e1 + l2 / e2) / 2)
    assert table.fixed.sum() == pytest.approx(after.fixed.sum() - before.fixed.sum())
    branches = losstrace.difference(before, after, table="branches")
    assert set(branches.index) <= set(valley().branches.index)
    for parts in (table.from_volume + table.from_rate, table.fixed + table.variable, branches.sum()):
        assert parts.to_dict() == pytest.approx(table.change.to_dict(), abs=1e-9)


def test_a_party_in_only_one_is_all_volume():
    before, after = losstrace.allocate("six-bus"), losstrace.allocate(losstrace.modify("six-bus", ["G2:off"]))
    gone = losstrace.difference(before, after).loc["G2"]
    assert (gone.change, gone.from_volume, gone.from_rate) == pytest.approx((-9.863, -9.863, 0), abs=1e-3)
    farms = [each.grouped({"G2": "Farm", "G3": "Farm"}) for each in (before, after)]
    by_branch = losstrace.difference(*farms, table="branches")
    assert by_branch.sum(axis=1)["1-2"] == pytest.approx(
        (after.point.branches.loss_mw - before.point.branches.loss_mw)["1-2"]
    )


def test_unlike_results_are_refused_or_warned_of():
    with pytest.raises(LosstraceError, match="two results of `settle`"):
        losstrace.difference(settled(), losstrace.allocate("six-bus"))
    with pytest.raises(LosstraceError, match="by device and the other by class"):
        losstrace.difference(settled(), settled().grouped("class"))
    assert "differ in method" in warnings_of(
        losstrace.difference(*(losstrace.allocate("six-bus", m) for m in ("zbus", "marginal")))
    )
