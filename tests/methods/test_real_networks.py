"""Every method on the examples, and on small networks that each have one awkward feature."""

import numpy as np
import pytest

import losstrace
from losstrace import METHODS, LosstraceError
from losstrace.examples import EXAMPLES
from tests.methods.networks import build, generator, line, load, shunt, slack
from tests.methods.rules import assert_adds_up

CHAIN = [line(1, 2), line(2, 3)]
RING = [*CHAIN, line(3, 1)]
CHARGED = [line(1, 2, b=0.04), line(2, 3, b=0.04)]
USUAL = [slack(1), generator(2, 10, 2), load(3, 30, 10)]
AWKWARD = {
    "taps in a loop": ([line(1, 2, ratio=1.05), *RING[1:]], USUAL),
    "circular flow": ([line(1, 2, shift=-15), *RING[1:]], USUAL),
    "circular flow without any load": ([line(1, 2, shift=-15), *RING[1:]], [slack(1)]),
    "circle that nothing feeds": (
        [line(1, 2), line(2, 3, r=0, shift=-15), line(3, 4, r=0), line(4, 2, r=0)],
        [slack(1), load(2, 0, 5)],
    ),
    "150-degree groups in parallel": ([line(1, 2, shift=150), line(1, 2, shift=-210), line(2, 3)], USUAL),
    "shifts that make a full turn": ([line(a, b, shift=120) for a, b in ((1, 2), (2, 3), (3, 1))], USUAL),
    "iron losses": ([line(1, 2, g_from=0.003, b_from=-0.01, ratio=0.98), line(2, 3)], USUAL),
    "parallel lines": ([*CHAIN, line(2, 1, 0.05, 0.05)], USUAL),
    "several generators at a bus": (CHAIN, [slack(1), slack(1), generator(1, 5), *USUAL[1:], generator(2, 4, -1)]),
    "pump and negative load": (RING, [slack(1), generator(2, -20, 4), load(3, -8, 3), load(3, 5, -1)]),
    "exporting slack": (CHAIN, [slack(1), generator(3, 60, 20), load(2, 10, 2)]),
    "generators only": (CHAIN, [slack(1), generator(3, 60, 20)]),
    "dead ends": ([*CHAIN, line(3, 4), line(5, 4), line(2, 6, b=0.02)], USUAL),
    "open at one end": ([*CHAIN, line(1, 3, b=0.05, to_open=True), line(1, 2, b=0.05, from_open=True)], USUAL),
    "fed from both ends": (CHAIN, [slack(1), generator(3, 0.1, control="pv", vm=1.04), load(1, 10)]),
    "negative resistance and reactance": ([line(1, 2, -0.01, -0.02), line(2, 3, 0.04, 0.2), line(1, 3)], USUAL),
    "different in its two directions": ([line(1, 2, r_back=0.03, x_back=0.05), *RING[1:]], USUAL),
    "islands with and without ground": ([*CHAIN, line(4, 5, b=0.1)], [*USUAL, slack(4), load(5, 9, 3), slack(6)]),
    "unsupplied part": ([*CHAIN, line(4, 5)], [*USUAL, load(5, 9, 3)]),
    "one bus": ([], [slack(1), load(1, 10, 3)]),
    "every bus a slack": (RING, [slack(1), slack(2, 1.02, 1), slack(3, 0.99, -2), load(3, 10)]),
    "very weak ground": ([line(1, 2, b=1e-7), line(2, 3)], USUAL),
    "ground at the edge of rounding": ([line(1, 2, b=1e-11), line(2, 3)], USUAL),
    "zero load": (CHAIN, [slack(1), load(3, 0)]),
    "zero load with charging": (CHARGED, [slack(1), load(3, 0)]),
    "zero load on a short cable": ([line(1, 2, 1e-4, 1e-4, b=1e-3)], [slack(1)]),
    "zero load and zero resistance": ([line(1, 2, r=0, b=0.04)], [slack(1)]),
    "zero resistance": ([line(1, 2, r=0), line(2, 3, r=0), line(1, 3, r=0)], USUAL),
    "zero reactance": ([line(1, 2, x=0), line(2, 3, x=0)], [slack(1), load(3, 30)]),
    "nearly zero impedance": ([line(1, 2, 0, 1e-8), line(2, 3)], USUAL),
    "shunts only": (CHAIN, [slack(1), shunt(2, 5, -10), shunt(3, 0, 4)]),
}
# No injection moves these losses, so the marginal shares are all zero.
UNSCALABLE = {
    "circular flow without any load",
    "every bus a slack",
    "zero load with charging",
    "zero load on a short cable",
    "zero load and zero resistance",
}


def solved(name):
    return losstrace.solve(build(*AWKWARD[name]))


@pytest.mark.parametrize("name", AWKWARD)
def test_every_method_copes_with(name):
    point = solved(name)
    for method in METHODS:
        if method == "marginal" and name in UNSCALABLE:
            with pytest.raises(LosstraceError, match="marginal shares add up to nearly zero"):
                losstrace.allocate(point, method)
            continue
        result = assert_adds_up(point, method)
        assert all(np.isfinite(result.table(table).to_numpy()).all() for table in result.tables)
        assert all(np.isfinite(table.values.to_numpy()).all() for s in result.shares.working() for table in s.tables)
        assert not any("nan" in note.split() for note in result.notes)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_method_adds_up_on_the_example(name):
    point = losstrace.solve(name)
    for method in METHODS:
        assert_adds_up(point, method)


def test_the_awkward_networks_are_what_they_claim():
    assert (solved("circular flow").branches.p_from_mw > 0).all()
    assert (solved("circle that nothing feeds").branches.p_from_mw[1:] > 1).all()
    assert solved("fed from both ends").branches.loc["2-3", "p_to_mw"] > 0
    assert solved("fed from both ends").branches.loc["2-3", "p_from_mw"] > 0
    assert solved("exporting slack").devices.p_mw["G1"] < 0


@pytest.mark.parametrize("method", ["superposition", "proportional", "current-tracing", "incidence-matrix"])
def test_role_follows_sign(method):
    supply = losstrace.allocate(solved("pump and negative load"), method).table("supply")
    assert supply.loc["G2"].sum().real == pytest.approx(20)
    assert supply["L3"].sum().real > 4
    exported = losstrace.allocate(solved("exporting slack"), method).table("supply").loc["G1", "G3"]
    assert exported.real == pytest.approx(-solved("exporting slack").devices.p_mw["G1"])


@pytest.mark.parametrize("method", METHODS)
def test_generators_at_one_bus_are_separate_parties(method):
    point = losstrace.solve(build(RING, [slack(1), generator(2, 10, 2), generator(2, 30, 6), load(3, 60, 10)]))
    totals = losstrace.allocate(point, method).totals
    assert abs(totals["G2"]) > 1e-3
    assert totals["G2.2"] == pytest.approx(3 * totals["G2"])


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"circulating"}))
def test_network_is_no_party_without_a_cause(method):
    point = losstrace.solve(build([line(1, 2, ratio=0.97, shift=150), line(2, 3), line(3, 4), line(5, 4)], USUAL))
    load_share = 0.5 if METHODS[method].charges == "either" else 0
    assert "network" not in losstrace.allocate(point, method, load_share=load_share).totals


def test_a_large_circle_is_traced():
    size = 600
    ring = [line(at, at % size + 1, 1e-5, 1e-3, shift=-20 * (at == 1)) for at in range(1, size + 1)]
    point = losstrace.solve(build(ring, [slack(1), generator(200, 4), load(400, 10, 1)]))
    assert (point.branches.p_from_mw > 0).all()
    assert_adds_up(point, "proportional")
