"""Fixed losses, exempt parties, and measuring and comparing over a period."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace import METHODS, LosstraceError
from tests.readers.billing.valley import EXPECTED, LOSSES, VALLEY, valley

HOURS = pd.DataFrame({"loads (pu)": [1.0, 0.6, 0.8]}, pd.date_range("2026-01-01", periods=3, freq="h"))


@cache
def billed():
    return losstrace.settle(valley(), "proportional", load_share=1, exempt=["Grid"])


def real(series):
    return pd.Series(series.to_numpy().real, series.index)


def test_the_valley_with_its_boundary_exempt():
    expected = pd.read_csv(VALLEY / "expected.csv").query("what.str.contains('exempt')").set_index("party").mwh
    totals = real(billed().totals)
    assert totals[expected.index].to_dict() == pytest.approx(expected.to_dict(), abs=2e-6)
    assert (totals["Grid"], totals.sum()) == pytest.approx((0, LOSSES))
    for same in (
        billed().series().sum(),
        billed().factors(marginal=False).loss_mwh,
        real(billed().table("loss").sum()),
    ):
        assert same[totals.index].to_numpy() == pytest.approx(totals.to_numpy(), abs=1e-9)
    assert real(pickle.loads(pickle.dumps(billed())).within(end="2026-03-03").totals)["Grid"] == 0
    assert any(note.startswith("Exempt, and so charged nothing: Grid.") for note in billed().notes)


@pytest.mark.parametrize("method", ["proportional", "current-tracing"])
def test_the_other_party_of_a_pair_pays_or_else_the_network(method):
    plain = losstrace.allocate("six-bus", method)
    pairs, totals = plain.table("pair-loss"), losstrace.allocate("six-bus", method, exempt=["G1", "L4"]).totals
    assert totals[["G1", "L4"]].tolist() == [0, 0]
    assert totals["L5"] == pytest.approx(pairs.G1["L5"] + plain.totals.get("L5", 0))
    assert totals["network"] - plain.totals["network"] == pytest.approx(pairs.G1.reindex(["G1", "L4", "network"]).sum())


@pytest.mark.parametrize("method", METHODS)
def test_a_period_is_the_sum_of_its_intervals(method):
    share = 0.5 * (METHODS[method].charges == "either")
    period = losstrace.settle(valley(), method, load_share=share, exempt=["Grid", "Mall"], end="2026-03-02 02:00")
    hours = [period.at(time) for time in period.intervals.index]
    for name in ("totals", "fixed"):
        summed = pd.concat([getattr(hour, name) for hour in hours], axis=1).sum(axis=1)
        assert getattr(period, name).to_dict() == pytest.approx(summed.to_dict(), abs=1e-8)
    assert period.totals.sum() == pytest.approx(period.losses)
    assert period.totals.reindex(["Grid", "Mall"]).abs().sum() == 0


def test_without_pairs_the_network_pays():
    plain, totals = (losstrace.allocate("six-bus", "zbus", exempt=each).totals for each in (None, "G1"))
    assert totals["network"] == pytest.approx(plain["G1"] + plain.get("network", 0))
    assert totals["G2"] == pytest.approx(plain["G2"])


def test_what_exempt_refuses():
    with pytest.raises(LosstraceError, match="could be exempt: 'Gird'"):
        losstrace.settle(valley(), exempt=["Gird"])
    with pytest.raises(LosstraceError, match="exempt devices has no figures"):
        billed().heatmap()


@pytest.mark.parametrize("method", ["proportional", "marginal"])
def test_the_valleys_fixed_losses(method):
    result = losstrace.settle(valley(), method)
    assert result.fixed.sum() == pytest.approx(EXPECTED["fixed losses, within 1%"], rel=0.01)
    assert (result.fixed + result.variable).sum() == pytest.approx(LOSSES)
    for each in (result, result.at("2026-03-02 12:00")):
        assert each.grouped("customer").fixed["Wind farm"] == pytest.approx(
            each.fixed[["Turbine 1", "Turbine 2"]].sum()
        )


def test_a_share_is_split_as_each_branch_is():
    result = losstrace.allocate(valley(), "proportional", load_share=1)
    point, branches = result.point, result.point.circuit.branches
    at_from, at_to = (point.buses.vm_pu[branches[end]].to_numpy() for end in ("from_bus", "to_bus"))
    iron = point.base_mva * (branches.g_from * (at_from / branches.ratio) ** 2 + branches.g_to * at_to**2)
    shares = result.table("loss").map(np.real)
    assert result.fixed.to_dict() == pytest.approx(((iron / point.branches.loss_mw).fillna(0) @ shares).to_dict())


def test_the_wind_farm_switched_off():
    measured = losstrace.with_and_without(billed().grouped("customer"), ["Wind farm", "Grid"])
    assert measured["Wind farm"] == pytest.approx(EXPECTED["with and without"], abs=2e-6)
    assert np.isnan(measured["Grid"])


def test_generators_that_hold_voltages_are_switched_off_together():
    network, farm = losstrace.load("ieee14", profiles=HOURS), {"G2": "Farm", "G3": "Farm"}
    period, off = losstrace.settle(network), losstrace.modify(network, ["G2:off", "G3:off"])
    measured = losstrace.with_and_without(period.grouped(farm), ["Farm", "G6"])
    assert measured["Farm"] == pytest.approx((period.losses - losstrace.settle(off).losses).real)
    without_one = losstrace.settle(losstrace.modify(network, ["G6:off"]))
    assert measured["G6"] == pytest.approx((period.losses - without_one.losses).real)
    at_point = losstrace.with_and_without(losstrace.allocate(network).grouped(farm))["Farm"]
    assert at_point == pytest.approx((losstrace.solve(network).losses - losstrace.solve(off).losses).real)


def test_comparing_a_period_keeps_its_terms():
    result = billed().grouped("customer")
    shares = losstrace.compare(result, ["zbus", "proportional"])
    assert list(shares) == ["zbus", "proportional"]
    assert real(shares.sum()).tolist() == pytest.approx([LOSSES, LOSSES])
    assert shares.proportional.dropna().to_dict() == pytest.approx(result.totals.to_dict())
