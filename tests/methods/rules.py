"""What is true of every method, checked against the power flow's own values."""

import numpy as np
import pandas as pd

import losstrace

TOLERANCE = 1e-7  # of the summed magnitudes
CONSERVING = ("superposition", "superposition-teng", "proportional", "current-tracing")


def close(found, expected, scale, what=""):
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE * scale, equal_nan=False, err_msg=what)


def sides(result):
    return ("source", "sink") if result.method.charges == "either" else ("source",)


def drawn_and_produced(point, method):
    """MVA by device. Role follows sign, but for the superposition methods' own rules."""
    kind = point.devices.kind
    injected = (point.devices.p_mw + 1j * point.devices.q_mvar) * np.where(kind == "generator", 1, -1)
    produced = injected.to_numpy().real.clip(0) + 1j * injected.to_numpy().imag.clip(0)
    if method.startswith("superposition"):
        by_generator = injected if method == "superposition-teng" else produced
        produced = np.where(kind == "generator", by_generator, produced.real * (kind == "load"))
    return produced - injected, pd.Series(produced, kind.index)


def own_values(point, method):
    branches, buses = point.branches, point.buses
    flow = branches.p_from_mw + 1j * branches.q_from_mvar
    return {
        "flow": flow,
        "loss": branches.loss_mw + 1j * branches.loss_mvar,
        "current": pd.Series(point.current_from, branches.index),
        "voltage": buses.vm_pu * np.exp(1j * np.radians(buses.va_degree)),
        "supply": drawn_and_produced(point, method)[0],
    }


def assert_adds_up(point, method):
    """By sums of rows and of columns, so that it serves networks of any size."""
    result = losstrace.allocate(point, method)
    own, noise = own_values(point, method), 1e3 * point.circuit.rounding.sum() * point.base_mva / TOLERANCE
    for side in sides(result):
        totals = result.side_totals(side)
        for part in (np.real, np.imag):
            scale = abs(part(totals)).sum() + noise
            close(part(totals).sum(), part(point.losses), scale, f"{method}: totals of the {side} side")
        for name in set(result.side(side).tables) & set(own):
            table = result.linear(name, side)
            sums = pd.Series(table.column(np.ones(len(table.parties))), table.rows).drop("network", errors="ignore")
            scale = abs(own[name].to_numpy()).max(initial=0) + noise + 1e-9
            close(sums.reindex(own[name].index, fill_value=0), own[name], scale, f"{method}: {name}, {side} side")

    scale = abs(point.injection).max() * point.base_mva + noise
    # Without a ground, the return current takes power from a source at every bus.
    if method in CONSERVING and not any("no path to ground" in note for note in result.notes):
        supply = result.linear("supply")
        output = (result.totals + supply.row(np.ones(len(supply.rows)))).drop("network", errors="ignore")
        produced = drawn_and_produced(point, method)[1]
        close(output.reindex(produced.index, fill_value=0), produced, scale, f"{method}: supply and losses")
    if "pair-loss" in result.tables:
        pairs, scale = result.linear("pair-loss"), abs(result.totals).sum() + noise
        close(pairs.row(np.ones(len(pairs.rows))), result.totals, scale, f"{method}: pairs by source")
        by_sink = pd.Series(pairs.column(np.ones(len(pairs.parties))), pairs.rows)
        assert_same(by_sink, losstrace.allocate(point, method, load_share=1).totals, scale, f"{method}: pairs by sink")
    return result


def assert_same(found, expected, scale, what=""):
    """Series or frames, whatever their order. A label that one lacks counts as zero."""
    assert np.isfinite(found.to_numpy()).all() and np.isfinite(expected.to_numpy()).all(), what
    found, expected = (each.fillna(0) for each in found.align(expected))
    close(found.to_numpy(), expected.to_numpy(), scale, what)
