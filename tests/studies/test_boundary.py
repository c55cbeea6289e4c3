import pickle
from functools import cache

import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.cli import main
from losstrace.errors import LosstraceError
from losstrace.support.notes import warnings_among
from tests.readers.billing.valley import CUSTOMERS, EXPECTED, LOSSES, NETWORK, WITHOUT_HOUSES, bare, valley
from tests.studies.test_switching import OUTAGE

HOUSES = ["House 1", "House 2", "House 3"]


@cache
def without_houses():
    return losstrace.load([bare(), WITHOUT_HOUSES, CUSTOMERS])


def filled(network, **options):
    return losstrace.settle(network, fill_from_boundary=True, **options)


def test_the_houses_are_found_again():
    result = filled(without_houses())
    assert result.losses.real == approx(LOSSES, rel=1e-5)
    assert result.unaccounted["Grid"] == approx(0, abs=1e-9)
    energy = result.factors().import_mwh[HOUSES]
    assert (energy / energy.sum()).tolist() == approx([0.2, 0.3, 0.5])  # as their annual energy
    assert energy.sum() == approx(valley().profiles.values("p_mw")[HOUSES].sum().sum(), rel=1e-4)
    assert list(result.estimated) == HOUSES
    assert "Estimated, not metered: 3 loads" in " ".join(result.notes)
    assert warnings_among(result.notes) == ()
    assert result.at("2026-03-03 12:00").point.losses.real == approx(result.intervals.loss_mw["2026-03-03 12:00"])
    assert pickle.loads(pickle.dumps(result)).table("loss").sum().sum() == approx(result.losses)
    assert "can be filled from the boundary" in warnings_among(losstrace.settle(without_houses()).notes)[0]


def test_a_what_if_changes_the_flows_and_not_what_the_houses_drew():
    expected = EXPECTED["losses with Main off and Tie on from 2026-03-03T08:00 to 16:00"]
    assert filled(losstrace.modify(without_houses(), OUTAGE)).losses.real == approx(expected, rel=1e-5)
    changes = ["loads:scale=1.1", "Turbine 1:off"]
    expected = losstrace.settle(losstrace.modify(valley(), changes)).losses.real
    assert filled(losstrace.modify(without_houses(), changes)).losses.real == approx(expected, rel=1e-5)


def test_stored_power_stands_in_and_a_negative_remainder_is_not_spread():
    meters = pd.DataFrame({"Hour": [0, 1], "G1 (MW)": [100, -80], "L4 (MW)": 60})
    network = losstrace.load("six-bus", profiles=meters)
    result, stored = filled(network), network.devices.p_mw
    first, second = (result.at(hour).point.devices.p_mw for hour in (0, 1))
    assert (first["G1"], first["L5"] / first["L6"]) == approx((100, stored["L5"] / stored["L6"]))
    assert second[["L5", "L6"]].tolist() == [0, 0]
    assert result.unaccounted["G1"] == approx(-80 - second["G1"])
    assert f"{80 + second['G1']:.4g} MWh stay unaccounted for" in warnings_among(result.notes)[0]


def test_it_needs_the_boundarys_meter():
    with pytest.raises(LosstraceError, match="Give readings for G1"):
        filled(losstrace.load("six-bus", profiles=pd.DataFrame({"Hour": [0, 1], "L4 (MW)": 60})))


def test_the_commands(capsys, tmp_path):
    files = [*map(str, (NETWORK, WITHOUT_HOUSES, CUSTOMERS)), "--fill-from-boundary"]
    assert main(["settle", *files]) == 0
    assert f"{LOSSES:.3f}" in capsys.readouterr().out
    assert main(["report", *files, "--group", "customer", "-o", str(tmp_path / "report.html")]) == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Wind farm", f"{LOSSES:.3f}", "--fill-from-boundary", "customers.csv"))
