"""The working, against the papers' intermediate tables and against the result that it explains."""

import numpy as np
import pytest
from pytest import approx

import losstrace
from losstrace import METHODS


def working(network, method):
    result = losstrace.allocate(network, method)
    return result, {table.title: table.values for step in result.shares.working() for table in step.tables}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_shows_steps_with_our_own_words_only(method):
    first, second = (losstrace.allocate(name, method).shares.working() for name in ("six-bus", "five-node"))
    assert first
    for step, other in zip(first, second, strict=True):
        assert (step.title, step.text, step.equations) == (other.title, other.text, other.equations)
        assert step.equations and all(text.count("{") == text.count("}") for text in step.equations)
        assert step.tables and not any(table.values.empty for table in step.tables)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.tables])
def test_the_last_step_holds_the_result(method):
    result, tables = working("six-bus", method)
    shown = next(tables[title] for title in ("Losses", "Losses by source", "Pair losses") if title in tables)
    assert dict(shown.sum()) == approx(dict(result.totals))


def test_superposition_against_table_1_of_rajicic_and_todorovski():
    _, tables = working("six-bus", "superposition")
    admittances = {"L4": 1.017 - 0.153j, "L5": 0.972 - 0.146j, "L6": 0.955 - 0.143j, "G1": -0.281j}
    assert dict(tables["Equivalent admittances"].y) == approx(admittances, abs=1e-3)
    assert dict(tables["Source currents"].J) == approx(
        {"G1": 2.136, "G2": 0.281 - 0.817j, "G3": 0.394 - 0.353j}, abs=1e-3
    )
    voltages = [1.070, 1.017 - 0.262j, 1.009 - 0.289j, 0.937 - 0.324j, 0.972 - 0.289j, 0.970 - 0.326j]
    assert tables["Partial voltages"].sum(axis=1).tolist() == approx(voltages, abs=1e-3)


def test_the_incidence_matrix_against_singh():
    result, tables = working("six-bus-tracing", "incidence-matrix")
    # Section 4.1; its remaining rows are not legible.
    directions = [[0, 1, 0, 1, 1, 0], [0, 0, 1, 1, 1, 1], [0, 0, 0, 0, 1, 1]]
    assert tables["Flow-direction matrix F, active power"].to_numpy()[:3].tolist() == directions
    contributions = tables["Contribution matrix C, active power"]
    assert np.diag(contributions) == approx([1, 0.8180, 0.9959, 0, 0, 0], abs=1e-4)  # section 5
    assert contributions.sum().to_numpy() == approx(1)
    printed = {  # section 6.1
        "active": [
            [1, 0.1820, 0.0007, 0.5489, 0.4532, 0.0633],
            [0, 0.8180, 0.0034, 0.4511, 0.2203, 0.2845],
            [0, 0, 0.9959, 0, 0.3265, 0.6522],
        ],
        "reactive": [
            [0.7286, 0, 0, 0.2438, 0.1599, 0],
            [0.2296, 0.8461, 0, 0.6116, 0.2898, 0.1477],
            [0.0418, 0.1539, 1, 0.1446, 0.5503, 0.8523],
        ],
    }
    for (part, factors), column in zip(printed.items(), ("p_mw", "q_mvar"), strict=True):
        shown = tables[f"Distribution factors K, {part} power"].to_numpy()
        assert shown == approx(np.array(factors), abs=5e-4)
        output = result.point.devices[column][["G1", "G2", "G3"]].to_numpy()
        inverse = np.linalg.inv(tables[f"Incidence matrix A, {part} power"])
        assert output[:, None] * inverse[:3] == approx(shown)


def test_circulating_against_modupalli_and_ambalam():
    _, tables = working("six-bus-circulating", "circulating")
    assert dict(tables["Load currents"].I) == approx({"L4": -1 + 0.5j, "L5": -0.8 + 0.2j, "L6": -1.2 + 0.15j})
    # Only the generators' own voltages drive a line between two of them.
    on_line = tables["Circulating currents in the branches"].loc["1-3"].sum()
    assert on_line == approx((1 - (1.05 + 0.06j)) / (0.02 + 0.06j))
    assert tables["Circulating currents"].I.sum() == approx(0)


def test_current_tracing_against_table_1_of_todorovski_and_rajicic():
    _, tables = working("five-node", "current-tracing")
    devices = tables["Device currents, referred to the slack's side"]
    assert devices.loc["G1", "I injected"] == approx(0.817779 - 0.275611j, abs=1e-6)
    assert abs(devices.V[["L2", "L3", "L4", "L5"]]).tolist() == approx([0.97832, 0.97650, 0.98250, 0.97828], abs=1e-5)
