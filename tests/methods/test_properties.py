"""What is true of every method, on generated radial and meshed networks."""

from dataclasses import replace

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import losstrace
from losstrace import METHODS
from tests.methods.networks import build, changed, islands, networks
from tests.methods.rules import assert_adds_up, assert_same, close, sides

INVARIANT_TABLES = ("supply", "loss", "pair-loss")


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # the networks are small already, and shrinking a seed takes minutes
        suppress_health_check=[HealthCheck.too_slow],
    )


def answers(network, without=()):
    point, found = losstrace.solve(network), {}
    for name, method in METHODS.items():
        if name not in without:
            result = losstrace.allocate(point, name, load_share=0.3 if method.charges == "either" else 0)
            found[name, "totals"] = result.totals
            found |= {(name, table): result.table(table) for table in INVARIANT_TABLES if table in result.tables}
    return found


def assert_unchanged(network, other, without=()):
    before, after = answers(network, without), answers(other, without)
    for key, expected in before.items():
        assert_same(after[key], expected, abs(expected.to_numpy()).sum(), str(key))


@pytest.mark.parametrize("meshed", [False, True])
@examples(15)
@given(data=st.data())
def test_totals_rows_and_outputs_add_up(meshed, data):
    point = losstrace.solve(data.draw(networks(meshed)))
    for method in METHODS:
        assert_adds_up(point, method)


@examples(6)
@given(networks(), st.floats(0, 1))
def test_a_column_a_row_and_the_totals_agree_with_the_full_table(network, load_share):
    point = losstrace.solve(network)
    for name, method in METHODS.items():
        result = losstrace.allocate(point, name, load_share=load_share if method.charges == "either" else 0)
        close(result.totals.sum(), point.losses, abs(result.totals).sum())
        wanted = [(table, side) for side in sides(result) for table in result.side(side).tables]
        for table, side in wanted + ([("loss", None)] if "loss" in result.tables else []):
            full = result.table(table, side=side)
            party, element, scale = full.columns[-1], full.index[0], abs(full.to_numpy()).sum()
            close(result.table(table, parties=[party], side=side), full[[party]], scale)
            close(result.table(table, elements=[element], side=side), full.loc[[element]], scale)
            if side is None:
                close(full.sum(), result.totals, scale)
                assert list(full.columns) == list(result.totals.index)


@examples(6)
@given(networks(), st.integers(0, 99))
def test_the_order_of_buses_branches_and_devices_has_no_say(network, seed):
    tables = {
        name: getattr(network, name).sample(frac=1, random_state=seed) for name in ("buses", "branches", "devices")
    }
    assert_unchanged(network, replace(network, **tables))


@examples(6)
@given(networks(), st.sampled_from([1e-2, 7.0, 1e3]))
def test_the_mva_base_has_no_say(network, factor):
    impedances = {name: network.branches[name] * factor for name in ("r", "x", "r_back", "x_back")}
    admittances = {name: network.branches[name] / factor for name in ("g_from", "b_from", "g_to", "b_to")}
    rebased = replace(changed(network, "branches", **impedances, **admittances), base_mva=network.base_mva * factor)
    assert_unchanged(network, rebased)


@examples(6)
@given(networks(), st.sampled_from([30, -100, 179.5]))
def test_the_slacks_angle_has_no_say(network, angle):
    assert_unchanged(network, changed(network, "devices", va=network.devices.va + angle))


@examples(6)
@given(networks(meshed=False).filter(lambda network: (network.devices.control == "slack").sum() == 1), st.data())
def test_vector_groups_have_no_say_in_a_radial_network(network, data):
    count = len(network.branches)
    shifts = data.draw(st.lists(st.sampled_from([150, 0, -30, 180, 330]), min_size=count, max_size=count))
    assert_unchanged(network, changed(network, "branches", shift=network.branches["shift"] + shifts))


@examples(6)
@given(networks())
def test_which_end_of_a_line_is_listed_first_has_no_say(network):
    branches, swapped = network.branches, {}
    for first, second in (("from_bus", "to_bus"), ("from_open", "to_open")):
        swapped[first] = branches[second].where(branches.kind == "line", branches[first])
        swapped[second] = branches[first].where(branches.kind == "line", branches[second])
    assert_unchanged(network, changed(network, "branches", **swapped), without=["incidence-matrix"])


@examples(4)
@given(islands(), islands(first=21))
def test_islands_are_allocated_apart(one, other):
    together = answers(build(one[0] + other[0], one[1] + other[1]))
    first, second = answers(build(*one)), answers(build(*other))
    for key, found in together.items():
        assert_same(found, first[key].add(second[key], fill_value=0).fillna(0), abs(found.to_numpy()).sum(), str(key))


@examples(15)
@given(networks())
def test_no_source_supplies_negative_power_where_a_method_promises_so(network):
    point = losstrace.solve(network)
    for name, method in METHODS.items():
        if not method.signed and "supply" in method.tables:
            supply = losstrace.allocate(point, name).table("supply").to_numpy()
            assert min(supply.real.min(), supply.imag.min()) > -1e-9
