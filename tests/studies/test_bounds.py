"""A period's power flows are solved once, and readings without any solution are refused at once."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace import LosstraceError
from losstrace.page.contents import PANELS
from losstrace.page.ids import Id
from losstrace.page.link import request
from losstrace.page.link.jobs import InProcess, Running
from losstrace.page.link.request import Workspace
from losstrace.page.link.series import share_series
from losstrace.page.scene import scene
from losstrace.page.timeline import timeline
from losstrace.powerflow import batch
from losstrace.studies.settlement import period, settle
from losstrace.studies.settlement.stored_flows import StoredFlows
from tests.page.periods import Networks, network_named, study_of
from tests.studies.periods import varied, with_readings


@pytest.fixture
def solved(monkeypatch):
    """The number of cases in each batch that is solved."""
    counts, solve = [], batch.Batch.solve
    monkeypatch.setattr(
        batch.Batch, "solve", lambda own, given, count: counts.append(count) or solve(own, given, count)
    )
    return counts


def test_later_passes_solve_nothing(solved):
    year = settle(varied(losstrace.load("ieee14"), 40), "proportional")
    assert sum(solved) == 1 + 40  # one is tried first
    _ = year.table("supply"), year.factors(), year.series(), year.within("2026-02-01 05:00"), losstrace.breaches(year)
    assert sum(solved) == 1 + 40
    assert b"StoredFlows" not in pickle.dumps(year)


def test_the_pages_methods_and_tables_share_the_power_flows(solved, monkeypatch):
    monkeypatch.setattr("losstrace.page.link.periods.BRIEF", 0)
    workspace = Workspace(Networks())
    scene(study_of("network=varied&period=2026-01&method=proportional", workspace), None)
    assert sum(solved) == 1 + 36  # the rest of the readings are February's
    for query in ("method=proportional", "method=zbus&show=flow", "method=superposition&part=q"):
        scene(study_of(f"network=varied&period=all&{query}", workspace), None)
    assert sum(solved) == 2 + 72


def test_a_curve_that_only_some_months_have_kept_is_not_passed_off_as_the_years():
    sums, curve = {"energy": np.ones(1)}, np.ones(1)
    months = [{"G1": curve, "G2": curve}, {"G1": curve}]
    parts = [period.PassResult(np.array([row]), sums, series) for row, series in enumerate(months)]
    year = period.PassResult.joined([*parts, period.PassResult(np.array([2]), failures={2: period.MISSING})])
    assert {name: series.tolist() for name, series in year.series.items()} == {"G1": [1, 1, 0]}


def test_one_pass_gives_the_first_screen(monkeypatch):
    monkeypatch.setattr("losstrace.page.link.periods.BRIEF", 0)
    monkeypatch.setattr("losstrace.page.link.passes.Pass.run", lambda *_: pytest.fail("Another pass was made."))
    study = study_of("network=varied&period=all&method=proportional", Workspace(Networks()))
    assert scene(study, None)["balance"]["holds"]
    assert all(content(study) is not None for content in (PANELS[Id.TAB], PANELS[Id.FINDINGS], PANELS[Id.RANKING]))
    assert len(timeline(study)["lanes"]) == 2
    alone = losstrace.settle(network_named("varied"), "proportional").series([study.party])
    assert share_series(study) == approx(alone.to_numpy()[:, 0])


@pytest.mark.parametrize(("swing", "size"), [(0.05, 12), (3, 16)])
def test_stored_voltages_come_back_within_rounding(swing, size):
    random = np.random.default_rng(0)
    voltage = np.exp(1j * random.uniform(-swing, swing, (5, 9)))
    voltage[:, 4] = np.nan
    given = batch.Solutions(voltage, random.random((5, 9)) < 0.5, ~np.isnan(voltage[0]))
    stored = StoredFlows.of(given)
    found = stored.solutions()
    assert found.voltage == approx(voltage, abs=1e-15, rel=0, nan_ok=True)
    assert (found.magnitude_held == given.magnitude_held).all()
    assert stored.low_bits.nbytes + stored.high_bits.nbytes == size * 5 * 8


def test_kw_under_a_header_of_mw_is_named_after_a_few_intervals(solved):
    network = with_readings(losstrace.load("six-bus"), {("L4", "p_mw"): np.full(4344, 70e3)})
    with pytest.raises(LosstraceError, match=r"no solution in any of 16 .* L4 averages 70,000 MW.*readings are in kW"):
        settle(network)
    assert sum(solved) == period.SPREAD


def test_a_change_that_no_interval_bears_is_named():
    network = with_readings(losstrace.load("six-bus"), {("L4", "p_mw"): np.full(20, 70)})
    with pytest.raises(LosstraceError, match="after the changes: L5 s"):
        settle(losstrace.modify(network, "L5:p=9000"))


def test_a_month_without_a_solution_does_not_stop_its_year():
    days = pd.date_range("2026-01-14", periods=40, freq="D")
    network = with_readings(losstrace.load("six-bus"), {("L4", "p_mw"): np.where(days.month == 1, 1e5, 100)}, days)
    january = period.Period(network).fold(lambda _: pytest.fail("It has no solution."), np.arange(18), is_part=True)
    assert list(january.failures) == list(range(18))


def test_work_beyond_a_requests_budget_becomes_a_job(monkeypatch, solved):
    class Queued(InProcess):
        def ask(self, *_):
            return Running("job")

    monkeypatch.setattr(request, "REQUEST_SECONDS", 0)
    workspace, tried = Workspace(Networks(), jobs=Queued()), []
    for _ in range(2):
        waiting = scene(study_of("network=varied&period=all", workspace), None)["waiting"]
        assert (waiting["state"], waiting["label"][:21]) == ("running", "Settling 72 intervals")
        tried.append(len(solved))
    assert tried == [2, 2]  # one interval and one piece, and not again for the second request
