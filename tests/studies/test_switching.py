"""Dated changes. Each interval must equal that interval solved alone, with the changes that hold in it made undated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.errors import LosstraceError
from losstrace.methods import METHODS
from losstrace.support.notes import warnings_among
from tests.readers.billing.valley import EXPECTED, valley

OUTAGE = [f"{change}@2026-03-03T08:00..2026-03-03T16:00" for change in ("Main:off", "Tie:on")]
HOURS = 4
# By network: each change with its first hour and the hour after its last.
CASES = {
    "six-bus": [("1-2:off", 1, 3), ("G2:off", 2, 4), ("L4:scale=1.2", 0, 1), ("G3:v=1.02", 3, 4), ("L5:p=20", 1, 2)],
    "valley": [("Main:trip", 1, 3), ("Tie:on", 2, 4), ("Mall:trip", 0, 1)],
}


def hourly(name):
    network = replace(valley(), profiles=None, tariffs=()) if name == "valley" else losstrace.load(name)
    return losstrace.load(network, profiles=pd.DataFrame({"Hour": range(HOURS), "loads (pu)": [0.7, 0.9, 0.5, 0.8]}))


def dated(name):
    return losstrace.modify(hourly(name), [f"{change}@{start}..{end}" for change, start, end in CASES[name]])


def hour_by_hour(name, method="pro-rata", **options):
    for hour in range(HOURS):
        network = losstrace.modify(hourly(name), [change for change, start, end in CASES[name] if start <= hour < end])
        yield losstrace.settle(network, method, start=hour, end=hour + 1, **options)


def assert_sum(whole, parts):
    for part in parts:
        whole = whole.sub(part, fill_value=0)
    assert np.nan_to_num(whole.to_numpy(complex)) == approx(0, abs=1e-7)


def test_the_valleys_outage_has_the_losses_that_pandapower_finds():
    result = losstrace.settle(losstrace.modify(valley(), OUTAGE))
    expected = EXPECTED["losses with Main off and Tie on from 2026-03-03T08:00 to 16:00"]
    assert (result.losses.real, result.totals.sum().real) == approx((expected, expected), rel=1e-6)
    assert "Main switched off from 2026-03-03 08:00 until 2026-03-03 16:00" in " ".join(result.notes)
    for time, is_out in (("07:00", False), ("08:00", True), ("15:00", True), ("16:00", False)):
        point = result.at(f"2026-03-03 {time}").point
        assert ("Main" not in point.branches.index) == is_out
        assert point.losses.real == approx(result.intervals.loss_mw[f"2026-03-03 {time}"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", CASES)
def test_a_period_is_the_sum_of_its_states(name, method):
    share = 0.5 if METHODS[method].charges == "either" else 0
    whole, parts = (
        losstrace.settle(dated(name), method, load_share=share),
        list(hour_by_hour(name, method, load_share=share)),
    )
    assert_sum(whole.totals, [part.totals for part in parts])
    for table in {"loss", "supply"} & set(whole.tables):
        assert_sum(whole.table(table), [part.table(table) for part in parts])


@pytest.mark.parametrize("name", CASES)
def test_carbon_factors_and_followers(name):
    whole, parts = (
        losstrace.settle(dated(name), "pro-rata", follow_load=True),
        list(hour_by_hour(name, follow_load=True)),
    )
    factors = {"*": 100, whole.point.circuit.devices.index[0]: 700}
    assert_sum(
        losstrace.emissions(whole, factors).tonnes, [losstrace.emissions(part, factors).tonnes for part in parts]
    )
    weighted = [(each := result.factors()).import_mwh * each.import_mlf.fillna(0) for result in (whole, *parts)]
    assert_sum(weighted[0], weighted[1:])


def test_limits_and_siting_take_each_state():
    """Without supply, a bus has no voltage to be out of band, and a newcomer there does nothing."""
    buses = valley().buses.assign(vm_min=1.5)
    network = replace(dated("valley"), buses=buses)
    cut_off = losstrace.modify(hourly("valley"), ["Main:trip"]).cut_off
    found = losstrace.breaches(losstrace.settle(network, "pro-rata")).query("breach == 'undervoltage'").hours
    assert cut_off
    assert found.to_dict() == {bus: HOURS - (bus in cut_off) for bus in found.index}
    parts = [
        losstrace.siting(part.point.network, 0.3, profile="flat", start=at, end=at + 1)
        for at, part in enumerate(hour_by_hour("valley"))
    ]
    assert_sum(
        losstrace.siting(dated("valley"), 0.3, profile="flat").loss_change_mwh, [part.loss_change_mwh for part in parts]
    )


def test_what_is_not_served_is_a_warning():
    network = losstrace.modify(hourly("six-bus"), ["L4:trip@1..3"])
    lost = losstrace.load("six-bus").devices.p_mw["L4"] * (0.9 + 0.5)
    assert f"{lost:g} MWh of load is not served" in warnings_among(losstrace.settle(network).notes)[0]


def test_a_slack_may_be_out_with_its_whole_island():
    one = hourly("six-bus")
    tables = {name: getattr(one, name) for name in ("buses", "branches", "devices")}
    ends = ("node", "bus", "from_bus", "to_bus")
    other = {
        name: each.assign(**{c: each[c] + "'" for c in ends if c in each}).rename(lambda id_: f"{id_}'")
        for name, each in tables.items()
    }
    both = replace(one, **{name: pd.concat([tables[name], other[name]]) for name in tables})
    result = losstrace.settle(losstrace.modify(both, ["G1':trip@1..4"]))
    assert result.losses == approx(losstrace.settle(one).losses + losstrace.solve("six-bus").losses)


def test_scaling_one_device():
    before, after = valley(), losstrace.modify(valley(), ["Turbine 1:scale=1.1"])
    ratio = after.profiles.values("p_mw").sum() / before.profiles.values("p_mw").sum()
    assert (ratio.pop("Turbine 1"), ratio.tolist()) == (approx(1.1), [1] * len(ratio))
    assert after.changes == ("Turbine 1 scaled by 1.1",)


def test_the_stored_point_warns_that_it_is_without_them():
    point = losstrace.solve(losstrace.modify("six-bus", ["1-2:off@1..2"]))
    assert point.losses == approx(losstrace.solve("six-bus").losses)
    assert "Dated changes" in warnings_among(point.notes)[0]
    assert "within an interval" in warnings_among(losstrace.modify(hourly("six-bus"), ["1-2:off@0.5.."]).notes)[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (OUTAGE[:1], "At 2026-03-03 08:00: This change splits the network"),
        (["Tie:on@2027-01-01.."], "no interval begins in that time. The profiles cover 2026-03-02"),
        (["Tie:on@2026-03-03..2026-03-02"], "no interval begins"),
        (["Tie:on@2026-13-45.."], "is not a time"),
        (["Tie:on@.."], "needs a start, an end or both"),
        (["Tie:remove@2026-03-03.."], "cannot be dated"),
        (["Tie:on@2026-03-03..", "Tie:remove"], "no branch or device 'Tie'"),
        (["Grid:scale=2"], "cannot be scaled"),
        (["Nobody:scale=2"], "no device 'Nobody'"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(LosstraceError, match=message):
        losstrace.modify(valley(), changes)


@pytest.mark.parametrize("method", ["superposition", "proportional"])
def test_a_long_state_whose_intervals_are_factorised_together(method):
    changes, start = ["Main:trip", "Mall:off"], "2026-03-02T05:00"
    whole = losstrace.settle(losstrace.modify(valley(), [f"{change}@{start}.." for change in changes]), method)
    parts = (
        losstrace.settle(valley(), method, end=start),
        losstrace.settle(losstrace.modify(valley(), changes), method, start=start),
    )
    assert_sum(whole.table("loss"), [part.table("loss") for part in parts])
