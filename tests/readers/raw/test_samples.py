"""RAW and CDF files whose right values come from elsewhere."""

import csv
import sys
from pathlib import Path

import numpy as np
import pytest
from pypowsybl import network as networks

import losstrace
from benchmarks.matpower_cases import listed_losses
from benchmarks.networks import case_path
from losstrace.readers.nodal import NodalModel, with_passive_voltages
from tests.readers.cases import DATA, changed, losses
from tests.readers.raw.files import solved

EXCHANGE = DATA / "exchange"
SOLVED = Path(__file__).parents[4] / "shared" / "reference" / "solved"
MATPOWERS = case_path("case9").parents[1] / "lib" / "t"


def listed(folder):
    if not folder.is_dir():
        return [pytest.param(None, None, marks=pytest.mark.skip("other projects' files are not here"))]
    rows = csv.DictReader((folder / "losses.csv").read_text().splitlines())
    return [
        pytest.param(folder / row["file"], float(row["loss_p_mw"]), id=row["file"]) for row in rows if row["loss_p_mw"]
    ]


@pytest.mark.parametrize(("path", "expected"), listed(EXCHANGE))
def test_each_trap_without_pypowsybl(path, expected, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    assert losstrace.solve(path).losses.real == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("path", "expected"), listed(SOLVED))
def test_a_file_that_was_saved_solved_gives_its_saved_losses(path, expected):
    point = losstrace.solve(path)
    assert point.losses.real == pytest.approx(expected, rel=1e-3)
    if point.network.saved_losses_mw is not None:
        assert point.network.saved_losses_mw == pytest.approx(expected, abs=1e-3)
        assert "The file was saved solved" in point.notes[-1]


@pytest.mark.parametrize("file", ["raw_dc_single_quotes.raw", "raw_double_quotes.raw"])
def test_a_rectifier_at_its_largest_angle(file):
    """0.2 kA at 251 kV, less 0.95 kV of overlap at 20 degrees: by hand, at most 18.8 Mvar."""
    devices = losstrace.solve(EXCHANGE / file).devices
    assert devices.p_mw[["G1.2", "G3"]].tolist() == pytest.approx([-50, 49.8], abs=0.005)
    assert -18.85 < devices.q_mvar["G1.2"] < -18.7


def test_a_negative_set_point_is_the_power_of_the_inverter():
    assert losstrace.solve(EXCHANGE / "raw_dc_inverter.raw").devices.p_mw[["G1.2", "G3"]].tolist() == pytest.approx(
        [-50.2, 50]
    )


def test_psses_own_sample_balances_at_its_saved_voltages():
    """PSS/E solved it, with three windings, magnetising, corrected impedances, ZIP loads and both kinds of DC line."""
    network = losstrace.load(MATPOWERS / "t_psse_case3.raw")
    nodal = NodalModel(network)
    voltage = with_passive_voltages(nodal.saved, nodal.y_bus, np.isnan(nodal.saved))
    shortfall = nodal.shortfall(voltage) * network.base_mva
    mismatch = abs(shortfall.real * ~nodal.is_slack + 1j * shortfall.imag * ~nodal.is_held)
    # A series FACTS device, a multi-terminal DC line and commutating capacitors are at these.
    assert set(nodal.ids[mismatch > 0.7]) == {"153", "155", "212", "213", "3006", "3021", "3022"}
    assert all(part in " ".join(network.notes) for part in ("series FACTS", "multi-terminal", "capacitors"))
    saved_stars = [1.02605, 0.99757, 0.99004, 0.98665]
    assert abs(voltage[nodal.ids.str.endswith("star")]) == pytest.approx(saved_stars, abs=1e-5)


def test_version_29_from_powerfactory_gives_matpowers_losses():
    point = losstrace.solve(MATPOWERS / "t_psse_case2.raw")
    assert point.losses == pytest.approx(losstrace.solve(MATPOWERS / "t_psse_case2.m").losses, rel=1e-4)


def test_matpowers_own_raw_file_gives_the_losses_of_its_source():
    text = (MATPOWERS / "t_case9_save2psse.raw").read_text()
    # MATPOWER's power flow leaves the DC lines out.
    point = solved(changed(text, (text[text.index("'DCL") : text.index("0 / END OF TWO")], "")))
    assert point.losses == pytest.approx(losstrace.solve(MATPOWERS / "t_case9_save2psse.m").losses)
    assert "WINDV1 being 0: line 38" in point.notes[0]  # it writes 0 for 1


def test_ieee118_as_pypowsybl_writes_it_gives_matpowers_losses():
    archive = networks.create_ieee118().save_to_binary_buffer("PSS/E").getvalue()
    assert losses(archive, "a.zip") == pytest.approx(listed_losses()["case118"], rel=1e-6)
