"""MATPOWER cases give MATPOWER's losses, and faulty ones say where they are at fault."""

import numpy as np
import pytest
from scipy.io import loadmat

import losstrace
from benchmarks.matpower_cases import faults, listed_losses
from benchmarks.networks import case_path
from losstrace.readers.matlab.mat_file import mat_variables
from tests.readers.cases import DATA, TRIANGLE, TRIANGLE_LOSSES, changed, losses, mat, read, refusal, triangle_dict

LISTED, AWKWARD = listed_losses(), listed_losses(DATA / "awkward" / "losses.csv")
LARGEST_BYTES = 100_000  # benchmarks.matpower_cases runs the larger ones too
PACKAGE = case_path("case9").parents[1]


@pytest.mark.parametrize("name", [name for name in LISTED if case_path(name).stat().st_size <= LARGEST_BYTES])
def test_listed_case(name):
    assert list(faults(case_path(name), LISTED[name])) == []


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_case(name):
    assert list(faults(DATA / "awkward" / f"{name}.m", AWKWARD[name])) == []


def test_the_check_notices_wrong_losses():
    assert list(faults(case_path("case9"), LISTED["case9"] + 1e-4))


@pytest.mark.parametrize("name", ["t_case9_pf", "t_case9_pfv2"])
def test_versions_1_and_2_give_matpowers_stored_solution(name):
    stored = loadmat(PACKAGE / "lib" / "t" / "soln9_pf.mat")
    point = losstrace.solve(PACKAGE / "lib" / "t" / f"{name}.m")
    assert point.buses[["vm_pu", "va_degree"]].to_numpy() == pytest.approx(stored["bus_soln"][:, 7:9], abs=1e-6)
    assert point.devices[["p_mw", "q_mvar"]][:3].to_numpy() == pytest.approx(stored["gen_soln"][:, 1:3], abs=1e-5)


def test_a_case_and_matpowers_renumbering_of_it_agree():
    outer, inner = (losstrace.solve(PACKAGE / "lib" / "t" / f"t_case_{name}.m") for name in ("ext", "int"))
    assert outer.losses == pytest.approx(inner.losses)


def test_a_case_with_a_loop_over_its_fuels():
    assert {"coal", "wind", "ess"} <= set(losstrace.load(PACKAGE / "most" / "lib" / "t" / "c118swf.m").devices.fuel)


SAME_NETWORK = {
    "a script": TRIANGLE.partition("\n")[2],
    "another variable": TRIANGLE.replace("mpc", "ppc"),
    "version 1": TRIANGLE.replace("mpc = ", "[baseMVA, bus, gen, branch, areas, gencost] = ").replace("mpc.", ""),
    "no semicolons": TRIANGLE.replace(";", ""),
    "one line": TRIANGLE.replace(";\n", "; "),
    "housekeeping": "clear all; close all; clc\nformat long\nwarning off\n" + TRIANGLE.partition("\n")[2],
    "PGLib's comments": TRIANGLE.replace("500 -500;", "500 -500; % NG, it's 50% [sic]") + "% INFO : === Notes ===\n",
    "PowerModels' tables": TRIANGLE
    + "%column_names% name rate\nmpc.branch_limit = {\n 'a' 1.5;\n 'b' 2;\n};\nmpc.storage = [];\n"
    + "mpc.x = 'it''s';\nend",
    "a block comment": TRIANGLE + "%{\nmpc.baseMVA = 1;\nimport these later\n%}\n",
    "a loop": changed(TRIANGLE, ("10  4", "10000 4000"), ("70 25", "70000 25000"))
    + "for k = 1:size(mpc.bus, 1)\n mpc.bus(k, 3:4) = mpc.bus(k, 3:4) / 1e3;\nend",
    "a power factor": changed(TRIANGLE, ("70 25", "70 70*tan(acos(70/sqrt(70^2 + 25^2)))")),
    "an added row": changed(TRIANGLE, ("    2 3 0.02 0.08 0.02 0 0 0 0 0 1 -360 360;\n", ""))
    + "mpc.branch(end+1, :) = mpc.branch(1, :); define_constants; mpc.branch(end, [F_BUS T_BUS]) = [2 3];",
    "unlimited ranges": TRIANGLE.replace("300 -300", "Inf -Inf"),
    "no starting voltages": TRIANGLE.replace(" 1 0 110", " 0 0 110"),
}


@pytest.mark.parametrize("way", SAME_NETWORK)
def test_ways_to_write_a_case(way):
    assert losses(SAME_NETWORK[way]) == TRIANGLE_LOSSES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    text = (TRIANGLE + "mpc.bus_name = {'Süd'; 'Åre'; 'Nîmes '};").replace("\n", line_end)
    network = read(text.encode(encoding))
    assert network.buses.name.tolist() == ["Süd", "Åre", "Nîmes"]
    assert losstrace.solve(network).losses == TRIANGLE_LOSSES


def test_a_comment_in_a_code_page_leaves_the_utf8_names_whole():
    content = (TRIANGLE + "mpc.bus_name = {'Süd'; 'Åre'; 'Łódź'};\n").encode() + "% geändert\n".encode("cp1252")
    assert read(content).buses.name.tolist() == ["Süd", "Åre", "Łódź"]


def test_ids_areas_and_zones():
    network = read(TRIANGLE + "mpc.branch(4, :) = mpc.branch(1, :); mpc.bus(3, 6) = 5;")
    assert network.branches.index.tolist() == ["1-2", "1-3", "2-3", "1-2.2"]
    assert network.devices.index.tolist() == ["G1", "G2", "L2", "L3", "S3"]
    assert network.buses.loc["3", ["area", "zone"]].tolist() == ["2", "7"]


def test_what_is_not_modelled_is_noted():
    assert "Not modelled: 4 DC lines" in losstrace.load(PACKAGE / "lib" / "t" / "t_case9_dcline.m").notes[0]
    assert "only three-phase buses" in refusal((PACKAGE / "lib" / "t" / "t_case3p_a.m").read_bytes())


def test_all_faults_are_reported_together():
    text = changed(TRIANGLE, ("70 25", "lots 25"), ("2 30 0", "8 30 0"), ("1 3 0.02 0.08", "1 3 0 0"))
    message = refusal(text + "mpc.bus(4, :) = mpc.bus(2, :);\n")
    for problem in (
        "line 6: 'lots' is not a number",
        "line 10: generator G8 is at the unknown bus 8",
        "line 14: line 1-3 has zero impedance",
        "line 17: the bus id 2 is repeated (first: line 5)",
    ):
        assert problem in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIANGLE.replace(" 100 1 500", " 100 0 500"), "there is no slack"),
        (changed(TRIANGLE, ("2 2 10  4 0", "2 2 10 4")), "line 5: this row has 12 values, where the others have 13"),
        (TRIANGLE.replace("1.1 0.9", "1,1 0,9"), "line 4: the numbers have decimal commas"),
        (TRIANGLE[:-30], "line 12: this [ is never closed"),
        (TRIANGLE.partition("mpc.branch")[0], "does not set branch"),
        (TRIANGLE.replace(" 0 0 1 -360 360", ""), "line 13: branch has 8 columns, but needs 11"),
        (TRIANGLE + "mpc.baseMVA = 0;", "base power must be a positive number"),
        (TRIANGLE + "mpc = scale_load(2, mpc);", "line 17: 'scale_load' is neither a variable nor a supported"),
        ("mpc = loadcase('case9');", "line 1: loadcase needs another file"),
        (TRIANGLE + "mpc.bus(2, 3) = NaN;", "line 5: load L2 has no finite number for its active power"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


def test_pypower_dict():
    case = {field: np.array(value, dtype=float) for field, value in triangle_dict().items()}
    before = {field: value.copy() for field, value in case.items()}
    assert losstrace.solve(case).losses == TRIANGLE_LOSSES
    assert losstrace.solve(triangle_dict()).losses == TRIANGLE_LOSSES
    assert all((case[field] == before[field]).all() for field in case)
    case["gen"][1, 0] = 8
    with pytest.raises(losstrace.LosstraceError, match="gen row 2: generator G8 is at the unknown bus 8"):
        losstrace.load(case)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variable", ["mpc", "results", None])
@pytest.mark.parametrize("dtype", [object, str])
def test_mat_file(variable, compressed, dtype):
    case = triangle_dict() | {"bus_name": np.array(["Süd", "B", "Nord"], dtype=dtype), "order": {"state": "e"}}
    network = read(mat({variable: case} if variable else case, do_compression=compressed), "case.mat")
    assert losstrace.solve(network).losses == TRIANGLE_LOSSES
    assert network.buses.name.tolist() == ["Süd", "B", "Nord"]


def test_mat_files_saved_by_matlab_hold_what_scipy_finds():
    path = PACKAGE / "lib" / "t" / "soln9_opf.mat"
    ours, theirs = mat_variables(path.name, path.read_bytes()), loadmat(path)
    assert set(ours) == {name for name in theirs if not name.startswith("__")}
    assert all(np.array_equal(value, theirs[name]) for name, value in ours.items())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM", "'-v7'"),
        (mat({"mpc": triangle_dict()})[:-20], "damaged or cut short"),
        (mat({"mpc": triangle_dict()}, do_compression=True)[:-2], "damaged or cut short"),
        (mat({"x": 1}), "does not set baseMVA, bus, gen and branch"),
    ],
    ids=range(4),
)
def test_faulty_mat_file(content, message):
    assert message in refusal(content, "case.mat")
