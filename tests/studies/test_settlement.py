import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace import METHODS, LosstraceError
from losstrace.methods import mixing
from losstrace.powerflow import batch, circuit
from losstrace.powerflow.stack import Stack
from losstrace.studies.settlement import period, settle, tables
from tests.methods.networks import FEATURES, build, generated, generator, line, load, slack
from tests.studies.periods import added, assert_equal, interval, points, varied, with_readings

HOURS = [1, 1, 1, 0.5, 1, 1, 0.5]


@cache
def islands(seed):
    """A mesh with every feature, beside a feeder without a path to ground."""
    mesh, feeder = generated(seed, True, FEATURES), generated(seed, False, ["dead end"], first=20)
    network = varied(build(mesh[0] + feeder[0], mesh[1] + feeder[1]), len(HOURS), seed, hours=HOURS)
    return network, points(network)


def six_bus(count=8, **intervals):
    return varied(losstrace.load("six-bus"), count, **intervals)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_a_period_is_its_intervals_allocated_alone_and_added(method, seed, monkeypatch):
    (network, solved), share = islands(seed), 0.25 if METHODS[method].charges == "either" else 0.0
    monkeypatch.setattr(period, "STACK_NODES", 60)
    monkeypatch.setattr(batch, "first_solution", _only_once(batch.first_solution))
    year, alone = settle(network, method, load_share=share), {}
    for row, point in enumerate(solved):
        try:
            alone[row] = losstrace.allocate(point, method, load_share=share)
        except LosstraceError as refusal:
            assert year.intervals.reason.iloc[row] == str(refusal)
    hours, results = [HOURS[row] for row in alone], list(alone.values())
    scale = sum(abs(point.injection).sum() for point in solved) * 100

    assert year.losses == approx(sum(result.point.losses * h for result, h in zip(results, hours, strict=True)))
    assert year.totals.sum() == approx(year.losses)
    assert_equal(year.totals, added([result.totals for result in results], hours), scale)
    series = pd.DataFrame([result.totals.map(np.real) for result in results], year.intervals.index[list(alone)])
    assert_equal(year.series().dropna(), series.fillna(0), scale)
    assert_equal(year.at(year.intervals.index[3]).totals, alone[3].totals, scale)
    for name in year.tables:
        for side in [None] + (["sink"] if share > 0 and name in ("flow", "loss") else []):
            expected = added([result.table(name, side=side) for result in results], hours)
            assert_equal(year.table(name, side=side), expected, scale)
            one = expected.index[-1:]  # a row goes through the transposed product
            assert_equal(year.table(name, elements=one, side=side), expected.loc[one], scale)


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].tables])
def test_many_copies_are_eliminated_together_with_the_same_result(method, monkeypatch):
    network, _ = islands(1)
    share = 0.25 if METHODS[method].charges == "either" else 0.0
    apart = settle(network, method, load_share=share)
    expected = {name: apart.table(name) for name in apart.tables}
    for module in (circuit, mixing):
        monkeypatch.setattr(module, "FEWEST_COPIES", 2)
    monkeypatch.setattr(tables, "FEWEST_FOR_SPARSE", 1)
    together = settle(network, method, load_share=share)
    together.form_tables()
    assert_equal(together.totals, apart.totals, 10)
    assert together.notes == apart.notes
    for name, table in expected.items():
        assert_equal(together.table(name), table, 100)


def test_a_circle_that_nothing_enters_is_the_networks_in_a_stack_too():
    one = losstrace.solve(build([line(1, 2), line(2, 3), line(3, 1)], [slack(1), load(2, 10)])).circuit
    stack = Stack.of(one, 50)
    fed = np.arange(100) == 0  # only the first copy's generator
    mix = mixing.Mix(stack, stack.from_node, stack.to_node, np.ones(150), 1.0 * fed)
    assert mix.of_network.tolist() == approx([0] * 3 + [1] * 148)


def _only_once(solver):
    """The typical case is solved from nothing, and every interval against its factors."""
    calls = []

    def counted(equations):
        calls.append(equations)
        assert len(calls) == 1
        return solver(equations)

    return counted


def test_tables_formed_whole_are_the_same_and_survive_pickling():
    network, solved = islands(1)
    year = settle(network, "current-tracing")
    for side in ("source", "sink"):
        year.form_tables(side=side)
    year = pickle.loads(pickle.dumps(year))
    year.period.fold = lambda *_: pytest.fail("Another pass was made.")
    results = [losstrace.allocate(point, "current-tracing") for point in solved]
    for name, side in (("supply", None), ("pair-loss", None), ("loss", "sink"), ("flow", "source")):
        expected = added([result.table(name, side=side) for result in results], HOURS)
        assert_equal(year.table(name, side=side), expected, 1000)
        assert_equal(year.table(name, elements=expected.index[:1], side=side), expected[:1], 1000)


def test_a_constant_profile_is_the_papers_point_times_the_hours():
    network = with_readings(losstrace.load("six-bus"), {("L4", "p_mw"): [100, 100]}, pd.Index(["a", "b"]), hours=[9, 1])
    year = settle(network)
    assert year.totals["G1"] == approx(134.42 + 299.25j, abs=0.01)  # Table II of Rajičić and Todorovski (2021)
    assert year.coverage == "The totals cover 10 hours in 2 intervals: the load cases a and b."
    assert year.at("b").totals["G1"] == approx(13.442 + 29.925j, abs=0.001)


def test_a_period_is_the_sum_of_its_parts():
    network = six_bus()
    whole = settle(network, "proportional", load_share=0.5)
    january, february = (
        settle(network, "proportional", load_share=0.5, **{end: "2026-02"}) for end in ("end", "start")
    )
    assert (len(january.intervals), len(february.intervals)) == (4, 4)
    assert_equal(added([january.totals, february.totals], [1, 1]), whole.totals, 1)
    part = whole.within("2026-02-01")
    assert part.totals[february.totals.index].to_numpy() == approx(february.totals.to_numpy())
    assert part.point.devices.p_mwh["L5"] == approx(network.profiles.values("p_mw")["L5"].iloc[4:].sum())


def test_groups():
    network, solved = islands(1)
    year = settle(network, "proportional", load_share=0.5).grouped("zone")
    results = [losstrace.allocate(point, "proportional", load_share=0.5).grouped("zone") for point in solved]
    assert_equal(year.totals, added([result.totals for result in results], HOURS), 100)
    assert_equal(year.table("supply"), added([result.table("supply") for result in results], HOURS), 100)
    assert year.series("odd").odd.tolist() == approx([result.totals["odd"].real for result in results])
    assert year.factors().loss_mwh.to_dict() == approx(year.totals.map(np.real).to_dict())
    assert_equal(year.at("2026-01-31 21:30").totals, results[1].totals, 100)


def test_reactive_limits_and_held_voltages():
    held = [generator(2, 10, control="pv", vm=1.0, q_min=-5, q_max=limit) for limit in (4, 8)]
    network = build([line(1, 2), line(2, 3), line(1, 3)], [slack(1), *held, load(3, 30, 10)])
    columns = {("L3", "q_mvar"): [5, 10, 60, -50], ("G2", "vm"): [1.0, 0.997, 1.01, 1.0]}
    solved = points(with_readings(network, columns | {("G2.2", "vm"): columns["G2", "vm"]}), q_limits=True)
    year = settle(with_readings(network, columns), "circulating", q_limits=True)
    limited = sum(not point.circuit.holds_voltage[1] for point in solved)
    assert 0 < limited < 4
    assert_equal(year.totals, added([losstrace.allocate(point, "circulating").totals for point in solved], [1] * 4), 1)
    assert any(note.startswith(f"In {limited} intervals, up to 2 generators ran at a") for note in year.notes)


def test_intervals_without_readings_or_a_solution_are_listed_and_count_for_nothing():
    columns = {("L4", "p_mw"): [100, 1e5, np.nan, 100]}
    flags = {"left_out": [False, False, True, False], "filled": [False, False, False, True]}
    year = settle(with_readings(losstrace.load("six-bus"), columns, **flags))
    assert year.intervals.status.tolist() == ["solved", "left out", "left out", "filled in"]
    assert year.losses == approx(2 * (28.581 + 22.737j), abs=0.002)
    assert year.series().G1.isna().tolist() == year.intervals.loss_mw.isna().tolist() == [False, True, True, False]
    assert year.notes[:3] == (
        "The totals cover 2 of 4 hours, in 2 of 4 intervals: 2026-01-31 20:00 to 2026-02-01 00:00. In 1 interval a "
        "missing reading was filled in.",
        "Left out, and in no total: 1 interval (2026-01-31 21:00). The power flow has no solution.",
        "Left out, and in no total: 1 interval (2026-01-31 22:00). Readings are missing.",
    )
    with pytest.raises(LosstraceError, match="22:00 is left out"):
        year.at("2026-01-31 22:00")
    with pytest.raises(LosstraceError, match=r"No interval can be settled.*21:00.*no solution"):
        year.within("2026-01-31 21:00", "2026-01-31 23:00")


def test_a_methods_note_counts_its_intervals():
    network = build([line(1, 2)], [slack(1), load(2, 10)])
    year = settle(with_readings(network, {("L2", "p_mw"): [10, 0, 0]}))
    assert year.notes[-1].startswith("The network has no path to ground")
    assert year.notes[-1].endswith("This holds in 2 of the 3 intervals settled.")


def test_factors_by_month_and_tariff_period_with_prices():
    prices, labels = np.arange(8.0) * 10 - 20, ["day", "night"] * 4
    network = six_bus(price=prices, period=labels)
    year, solved = settle(network, "zbus"), points(network)
    shares = pd.DataFrame([losstrace.allocate(point, "zbus").totals.map(np.real).to_dict() for point in solved])
    assert year.costs().to_dict() == approx(shares.mul(prices, axis=0).sum().to_dict())
    assert year.costs(50).to_dict() == approx((50 * shares.sum()).to_dict())
    output = np.array([point.devices.p_mw["G1"] for point in solved])
    drawn, mlf = network.profiles.values("p_mw").L5.to_numpy(), [losstrace.loss_factors(p).mlf["5"] for p in solved]
    for by, label, rows in (("month", "2026-02", slice(4, None)), ("period", "night", slice(1, None, 2))):
        found, imported = year.factors(by), drawn[rows].clip(min=0)
        assert found.loc[("L5", label)][["cost", "import_mwh", "import_loss_factor", "import_mlf"]].tolist() == approx(
            [
                shares.L5[rows] @ prices[rows],
                imported.sum(),
                shares.L5[rows] @ (imported > 0) / imported.sum(),
                np.average(mlf[rows], weights=imported),
            ]
        )
        assert found.export_mwh["G1", label] == approx(output[rows].clip(min=0).sum())
        assert found.loss_mwh.sum() == approx(year.losses.real)


def test_what_ifs_meet_the_profiles():
    network = six_bus(3)
    changes = ["loads:scale=1.1", "G2:p=20", "L6:off", "1-2:off", "5:add-generator=7,1"]
    expected = [losstrace.solve(losstrace.modify(interval(network, row), changes)).losses for row in range(3)]
    assert settle(losstrace.modify(network, changes)).losses == approx(sum(expected))


def test_generators_can_follow_the_load():
    stored = losstrace.load("six-bus")
    network = with_readings(stored, {(name, "p_mw"): [10, 100] for name in ("L4", "L5", "L6")})
    assert "have the generators follow the load" in settle(network).notes[-1]
    year, output = settle(network, follow_load=True), stored.devices.p_mw
    light = losstrace.modify(interval(network, 0), [f"{name}:p={0.1 * output[name]}" for name in ("G2", "G3")])
    assert year.intervals.loss_mw.tolist() == approx([losstrace.solve(light).losses.real, 28.581], abs=1e-3)


def test_a_check_meter():
    network = build([line(1, 2, r=0)], [slack(1), load(2, 10)])
    year = settle(with_readings(network, {("L2", "p_mw"): [10, 20], ("G1", "metered_mw"): [11, 23]}, hours=0.5))
    assert year.unaccounted.to_dict() == approx({"G1": 2})
    assert "The check meter of G1 reads 2 MWh more than was calculated" in year.notes[-1]


def test_the_hour_that_the_clocks_repeat():
    instants = pd.date_range("2026-10-25 01:00", periods=4, freq="h", tz="Europe/Berlin")
    columns, stored = {("L4", "p_mw"): [10, 20, 30, 40]}, losstrace.load("six-bus")
    aware, typed = (settle(with_readings(stored, columns, index)) for index in (instants, instants.tz_localize(None)))
    assert aware.at("2026-10-25 02:00+01:00").point.devices.p_mw["L4"] == approx(30)
    for year in (aware, typed):
        assert year.at("2026-10-25 02:30", occurrence=2).point.devices.p_mw["L4"] == approx(30)
        with pytest.raises(LosstraceError, match="comes twice"):
            year.at("2026-10-25 02:00")


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda network: settle(replace(network, profiles=None)), "has no profiles"),
        (lambda network: settle(network, start="01/02/2026"), "Write it like 2026-01-15"),
        (lambda network: settle(network, start="2027-01-01"), "cover 2026-01-31 20:00 to 2026-01-31 22:00"),
        (lambda network: settle(network, end="2026-02-01 00:00Z"), "no offset from UTC"),
        (lambda network: settle(network).at("2026-01-31 22:00"), "No interval holds"),
        (lambda network: settle(network).series(["L9"]), "Not a party"),
        (lambda network: settle(network).table("voltage"), "no table 'voltage'"),
        (lambda network: settle(network).factors("period"), "no tariff periods"),
        (lambda network: settle(network).costs(), "no price"),
    ],
)
def test_refusals(ask, said):
    with pytest.raises(LosstraceError, match=said):
        ask(six_bus(2))


def test_the_stored_point_says_that_there_are_profiles():
    assert "profiles for 8 intervals" in losstrace.allocate(six_bus()).notes[0]
