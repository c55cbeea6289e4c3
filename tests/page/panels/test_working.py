"""A student's way through the working: only the written numbers and the equations beside them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from losstrace import METHODS
from losstrace.page.panels.working import working
from tests.page.reference import LOSSES, TABLE_II
from tests.page.studies import study_of


def value(text):
    real, _, imaginary = text.replace("−", "-").replace(",", "").replace(" ", "").replace("·", "0").partition("j")
    return complex(f"{real}{imaginary}j") if imaginary else complex(real)


def tables_of(query):
    found = {}
    for table in (table for step in working(study_of(query)).steps for table in step.tables):
        rows = {label: list(map(value, cells)) for label, *cells in table.rows()}
        found[table.title.rpartition(", ")[0] if "pu" in table.title or "MVA" in table.title else table.title] = (
            pd.DataFrame.from_dict(rows, "index", columns=[column.title for column in table.columns[1:]])
        )
    return found


def test_superposition_can_be_followed_from_the_data_to_the_papers_share():
    shown = tables_of("")
    voltage, power = shown["Voltages"].V, shown["Power put in"].S.drop("Sum") / 100
    y = pd.DataFrame(0j, voltage.index, voltage.index)
    blocks = {}
    for label, (z, y_from, y_to) in shown["Branches"].iterrows():
        name, _, start, _, end = label.split()
        blocks[name] = [start, end], np.array([[1 / z + y_from, -1 / z], [-1 / z, 1 / z + y_to]])
        y.loc[[start, end], [start, end]] += blocks[name][1]
    assert y.to_numpy() == approx(shown["Admittance matrix of the branches"].to_numpy(), abs=2e-3)
    for label, injected in power.items():
        drawn, bus = -complex(min(injected.real, 0), min(injected.imag, 0)), label.split()[-1]
        y.loc[bus, bus] += drawn.conjugate() / abs(voltage[bus]) ** 2
    assert y.to_numpy() == approx(shown["Admittance matrix Y"].to_numpy(), abs=2e-3)
    assert np.linalg.inv(y) == approx(shown["Impedance matrix Z"].to_numpy(), abs=1e-3)
    partial = shown["Impedance matrix Z"]["2"] * shown["Source currents"].J["G2"]
    assert shown["Partial voltages"].Sum.to_numpy() == approx(voltage.to_numpy(), abs=1e-4)
    losses = {name: 100 * voltage[ends] @ (block @ partial[ends]).conj() for name, (ends, block) in blocks.items()}
    assert losses == approx(dict(TABLE_II.G2), abs=0.03)
    assert shown["Losses"].G2["Sum"] == shown["Complex shares"].L["G2"] == approx(TABLE_II.G2.sum(), abs=5e-3)


def test_the_equations_of_zbus_give_its_losses_with_line_charging():
    shown = tables_of("method=zbus")
    z, y_from, y_to = shown["Branches"].loc["1-2 from 1 to 2"]
    own, whole = shown["Partial voltages"].L4, shown["Voltages"].V
    series = z * ((own["1"] - own["2"]) / z * ((whole["1"] - whole["2"]) / z).conjugate()).real
    shunts = sum(y.conjugate() * (own[bus] * whole[bus].conjugate()).real for y, bus in ((y_from, "1"), (y_to, "2")))
    assert 100 * (series + shunts) == approx(shown["Losses"].L4["1-2"], abs=0.03)


def test_the_equations_of_current_tracing_give_a_pairs_loss():
    shown = tables_of("network=five-node")
    real, imaginary = (shown[title].loc["G1", "3"].real for title in shown if title.startswith("Distribution factors"))
    taken, voltage = (
        shown["Taken from beyond the bus"].d["L3"],
        shown["Device currents, referred to the slack's side"].V,
    )
    loss = (voltage["G1"] - voltage["L3"]) * complex(real * taken.real, imaginary * taken.imag)
    base = study_of("network=five-node").point.base_mva
    assert loss * base == approx(shown["Pair losses"].G1["L3"], rel=0.02)
    assert abs(loss) > 0


@pytest.mark.parametrize("method", [*METHODS, "proportional&load_share=0.25", "pro-rata&load_share=1"])
def test_the_working_ends_with_shares_that_add_up_to_the_losses_of_its_first_step(method):
    shown = tables_of(f"method={method}")
    assert shown["Power entering"].Sum["Sum"] == approx(LOSSES, abs=0.01)
    assert shown["Complex shares"].loc["Sum"].tolist() == approx([LOSSES] * shown["Complex shares"].shape[1], abs=0.01)
    assert list(shown)[-1] == "Share of the losses, MW"
