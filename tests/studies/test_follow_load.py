"""What-if changes together with generators that follow the load. Lines have no resistance, so sums are exact."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import losstrace
from losstrace.network.typical_day import with_typical_day
from losstrace.studies.settlement import settle
from tests.methods.networks import build, generator, line, load, slack
from tests.studies.periods import with_readings

PEAK_HOURS = 19.92  # the typical day's 24 percentages add up to 1,992


def feeder(*more_devices):
    """1-2-3-4, with 100 MW of load as stored. Its two hours have 50 and 100 MW."""
    devices = [slack(1), generator(2, 40, 10), load(2, 20), load(3, 50), load(4, 30), *more_devices]
    network = build([line(1, 2, r=0), line(2, 3, r=0), line(3, 4, r=0)], devices)
    return with_readings(network, {("L2", "p_mw"): [10, 20], ("L3", "p_mw"): [25, 50], ("L4", "p_mw"): [15, 30]})


def output(network, device, column="p_mw"):
    period = settle(network, follow_load=True)
    return [period.at(start).point.devices[column][device] for start in period.intervals.index]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([], [20, 40]),  # 0.4 MW for each MW of load
        (["G2:p=80"], [80, 80]),
        (["G2:p=80", "loads:scale=1.2"], [80, 80]),
        (["G2:q=5"], [20, 40]),
        (["G2:hold=1"], [20, 40]),
        (["loads:scale=1.2"], [24, 48]),
        (["loads:scale=0"], [0, 0]),
        (["L4:p=60"], [38, 52]),  # 35 + 60 and 70 + 60 MW of load
        (["3:add-load=10"], [24, 44]),
        (["3:add-load=10,0,like=L4"], [22, 44]),
        (["4:add-bus=5,r=0pu,x=0.1pu", "5:add-load=10"], [24, 44]),
        (["3:add-generator=10"], [20, 40]),
        *(([change], [14, 28]) for change in ("L4:off", "L4:trip", "L4:remove", "3-4:trip", "4:remove")),
        (["L4:off", "L4:on"], [20, 40]),
        (["2-3:trip"], [4, 8]),
    ],
    ids=str,
)
def test_a_follower_answers_the_changed_load(changes, expected):
    assert output(losstrace.modify(feeder(), changes), "G2") == approx(expected)


def test_the_reference_is_the_load_before_the_first_change():
    twice = losstrace.modify(losstrace.modify(feeder(), "loads:scale=1.5"), "L4:off")
    assert output(twice, "G2") == approx([21, 42])  # 0.4 * 1.5 * (35, 70)


def test_a_set_or_added_generator_keeps_its_values():
    network = losstrace.modify(feeder(), ["3:add-generator=10,2", "4:add-generator=8,0,like=L4", "G2:q=5"])
    assert output(network, "G3") == approx([10, 10])
    assert output(network, "G3", "q_mvar") == approx([2, 2])
    assert output(network, "G4") == approx([4, 8])
    assert output(network, "G2", "q_mvar") == approx([5, 5])
    assert output(feeder(), "G2", "q_mvar") == approx([5, 10])
    assert "The output of 1 generator without a profile rises" in settle(network, follow_load=True).notes[-1]


def test_the_slack_makes_up_for_a_follower_that_is_switched_off():
    network = losstrace.modify(feeder(generator(3, 10)), "G2:off")
    assert (output(network, "G3"), output(network, "G1")) == (approx([5, 10]), approx([45, 90]))


def test_a_load_that_is_switched_on_is_not_in_the_reference():
    assert output(losstrace.modify(feeder(load(1, 10, in_service=False)), "L1:on"), "G2") == approx([24, 44])


def test_each_part_of_a_split_island_follows_its_own_load():
    network = feeder(slack(3), generator(4, 16))
    split = losstrace.modify(network, ["2-3:trip", "L3:p=10"])
    assert output(split, "G2") == approx([20, 40])  # 40 * (10, 20) / 20
    assert output(split, "G4") == approx([5, 8])  # 16 * (25, 40) / 80

    apart = replace(network, branches=network.branches.assign(in_service=[True, False, True]))
    assert output(losstrace.modify(apart, ["2-3:on", "L3:p=10"]), "G2") == approx([14, 24])  # 40 * (35, 60) / 100
    assert output(losstrace.modify(apart, "3-4:trip"), "G2") == approx([20, 40])  # the other island's loss


def test_an_island_that_had_no_supply_follows_its_present_load():
    network = feeder()
    dead = replace(network, devices=network.devices.assign(in_service=network.devices.index != "G1"))
    assert output(losstrace.modify(dead, "G1:on"), "G2") == approx([20, 40])


@pytest.mark.parametrize("day_first", [True, False])
def test_changes_over_a_typical_day(day_first):
    changes, stored = ["L4:p=60", "1:add-load=10", "3:add-generator=5"], replace(feeder(), profiles=None)
    day = with_typical_day(stored if day_first else losstrace.modify(stored, changes))
    energy = settle(losstrace.modify(day, changes) if day_first else day, follow_load=True).factors()
    assert energy.import_mwh[["L4", "L1", "L3"]].tolist() == approx([60 * 24, 10 * 24, 50 * PEAK_HOURS])
    assert energy.export_mwh[["G3", "G2"]].tolist() == approx([5 * 24, 0.4 * (70 * PEAK_HOURS + 70 * 24)])


@pytest.mark.parametrize(
    ("power", "profile", "change", "mwh"),
    [
        (20, "flat", "5:add-generator=20,0", 20 * 24),
        (20, "L4", "5:add-generator=20,0,like=L4", 20 * PEAK_HOURS),
        (-10, "flat", "5:add-load=10,0", -10 * 24),
        (-10, "L4", "5:add-load=10,0,like=L4", -10 * PEAK_HOURS),
    ],
)
def test_a_newcomer_is_connected_as_it_was_ranked(power, profile, change, mwh):
    day = with_typical_day(losstrace.load("six-bus"))
    ranked = losstrace.siting(day, power, buses=["5"], profile=profile, follow_load=True).loss_change_mwh["5"]
    before, after = (settle(network, follow_load=True) for network in (day, losstrace.modify(day, change)))
    newcomer = after.factors().drop(day.devices.index).iloc[0]
    assert newcomer.export_mwh - newcomer.import_mwh == approx(mwh)
    assert np.real(after.losses - before.losses) == approx(ranked)


def test_only_its_own_island_follows_a_newcomer():
    devices = [slack(1), generator(2, 40, 10), load(2, 50), slack(3), generator(4, 10), load(4, 30)]
    day = with_typical_day(build([line(1, 2), line(3, 4)], devices))
    ranked = losstrace.siting(day, -10, profile="flat", follow_load=True).loss_change_mwh
    before = settle(day, follow_load=True).losses
    for bus in "1234":
        after = settle(losstrace.modify(day, f"{bus}:add-load=10"), follow_load=True).losses
        assert np.real(after - before) == approx(ranked[bus])
