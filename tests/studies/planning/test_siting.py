import pickle

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower import networks

import losstrace
from benchmarks.networks import case_path
from losstrace.studies.planning import siting as trials
from tests.network.test_edits import town
from tests.studies.periods import points, varied, with_readings


def test_the_published_best_bus_of_the_33_bus_feeder():
    sites = losstrace.siting(case_path("case33bw"), 2.575)
    assert sites.loss_change_mw.idxmin() == "6"
    assert 0.20268 + sites.loss_change_mw["6"] == pytest.approx(0.10397, abs=2e-5)  # 202.68 kW down to 103.97 kW


@pytest.mark.parametrize(
    ("make", "power", "rows", "q_limits"),
    [(networks.case33bw, 2.575, (0, 17, 24, 32), False), (networks.case39, -300 - 150j, (3, 15, 33), True)],
)
def test_buses_against_pandapower(make, power, rows, q_limits):
    net = make()
    buses = losstrace.load(net).buses.index[list(rows)]
    sites = losstrace.siting(net, power.real, power.imag, buses, q_limits=q_limits)

    def solved():
        pp.runpp(net, numba=False, enforce_q_lims=q_limits)
        return pd.concat([net.res_line, *([net.res_trafo] if len(net.trafo) else [])])

    before, new = solved().pl_mw.sum(), pp.create_sgen(net, 0, power.real, power.imag)
    for row, site in zip(rows, sites.itertuples(), strict=True):
        net.sgen.loc[new, "bus"] = row
        branches, voltage = solved(), net.res_bus.vm_pu
        expected = branches.pl_mw.sum() - before, voltage.min(), voltage.max(), branches.loading_percent.max()
        assert site[1:5] == pytest.approx(expected, rel=1e-5, abs=1e-7)


def test_a_bus_without_a_solution_has_no_figures():
    sites = losstrace.siting("feeder33", -5, buses=[2, 18])
    assert sites.solved.tolist() == [True, False]
    assert sites.drop(columns="solved").loc["18"].isna().all()


def test_a_period_is_its_intervals_added_up(monkeypatch):
    monkeypatch.setattr(trials, "BATCHES_IN_A_PIECE", 1)
    monkeypatch.setattr("losstrace.powerflow.batch.BATCH_NODES", 1)
    monkeypatch.setattr(trials, "run", lambda work, pieces, _: map(pickle.loads(pickle.dumps(work)), pieces))
    hours, factors = np.tile([1, 0.25], 5), np.array([0, 0.2, 1, 0.7, 0, 0.9, 1, 0.1, 0.5, 1])
    network = varied(losstrace.load(town()), 10, hours=hours)
    sites = losstrace.siting(network, 16, -1, profile=factors)
    for bus in ("1", "4"):
        change = in_breach = highest = 0
        for point, length, factor in zip(points(network), hours, factors, strict=True):
            after = losstrace.solve(losstrace.modify(point.network, [f"{bus}:add-generator={16 * factor},{-factor}"]))
            change += length * (after.losses - point.losses).real
            in_breach += length * bool(set(losstrace.breaches(after).index) - set(losstrace.breaches(point).index))
            highest = max(highest, after.branches.loading_percent.max())
        found = sites.loc[bus, ["loss_change_mwh", "hours_in_new_breach", "loading_max_percent"]]
        assert found.tolist() == pytest.approx([change, in_breach, highest], abs=1e-7)
    assert in_breach > 0


def test_every_way_to_give_a_profile_agrees_with_a_settled_what_if(tmp_path):
    network = with_readings(losstrace.load(town()), {("L4", "p_mw"): [1, 4, 2]})
    changed = losstrace.modify(network, ["3:add-load=2,like=L4"])
    expected = (losstrace.settle(changed).losses - losstrace.settle(network).losses).real
    factors = pd.Series([0.25, 1, 0.5], network.profiles.intervals.index)
    (2000 * factors).rename("new (kW)").rename_axis("Time").to_csv(tmp_path / "new.csv")
    for profile in ("L4", factors, factors.tolist(), tmp_path / "new.csv"):
        assert losstrace.siting(network, -2, profile=profile).loss_change_mwh["3"] == pytest.approx(expected)
    alone = losstrace.siting(town(), -2, profile=factors * 0 + 1)
    assert alone.loss_change_mwh["3"] == pytest.approx(3 * losstrace.siting(town(), -2).loss_change_mw["3"])
    with pytest.raises(losstrace.LosstraceError, match="must have the network's intervals"):
        losstrace.siting(network, 1, profile=factors.shift(freq="h"))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"p_mw": np.nan}, "one finite number"),
        ({"p_mw": 1, "buses": ["9"]}, "Not a bus of six-bus that has supply: '9'"),
        ({"p_mw": 1, "profile": "flat"}, "has no profiles"),
        ({"p_mw": 1, "profile": "G9"}, "a device of six-bus or a file"),
    ],
)
def test_refusals(arguments, said):
    with pytest.raises(losstrace.LosstraceError, match=said):
        losstrace.siting("six-bus", **arguments)
