"""A small MATPOWER case that tests change, and short ways to read it."""

import io
import zipfile
from pathlib import Path

import pytest
from scipy.io import savemat

import losstrace
from benchmarks.matpower_cases import listed_losses
from losstrace.readers import read_files

DATA = Path(__file__).parent / "data"

# The network of awkward/commas.m. Its buses are on lines 4 to 6, generators on 9 and 10, branches on 13 to 15.
TRIANGLE = """function mpc = triangle
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0  0 0 0 1 1 0 110 1 1.1 0.9;
    2 2 10  4 0 0 1 1 0 110 1 1.1 0.9;
    3 1 70 25 0 0 2 1 0 110 7 1.1 0.9;
];
mpc.gen = [
    1  0 0 300 -300 1.03 100 1 500 -500;
    2 30 0 300 -300 1.02 100 1 500 -500;
];
mpc.branch = [
    1 2 0.02 0.08 0.02 0 0 0 0 0 1 -360 360;
    1 3 0.02 0.08 0.02 0 0 0 0 0 1 -360 360;
    2 3 0.02 0.08 0.02 0 0 0 0 0 1 -360 360;
];
"""
TRIANGLE_LOSSES = pytest.approx(listed_losses(DATA / "awkward" / "losses.csv")["commas"], rel=1e-8)


def triangle_dict():
    return {
        "baseMVA": 100,
        "bus": [
            [1, 3, 0, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9],
            [2, 2, 10, 4, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9],
            [3, 1, 70, 25, 0, 0, 2, 1, 0, 110, 7, 1.1, 0.9],
        ],
        "gen": [[1, 0, 0, 300, -300, 1.03, 100, 1, 500, -500], [2, 30, 0, 300, -300, 1.02, 100, 1, 500, -500]],
        "branch": [[*ends, 0.02, 0.08, 0.02, 0, 0, 0, 0, 0, 1, -360, 360] for ends in ((1, 2), (1, 3), (2, 3))],
    }


def changed(text, *pairs):
    """The text with each old part, which must be there, replaced once by the new."""
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def read(content, name="case.m"):
    return read_files([(name, content.encode() if isinstance(content, str) else content)])


def losses(content, name="case.m"):
    return losstrace.solve(read(content, name)).losses


def refusal(content, name="case.m"):
    with pytest.raises(losstrace.LosstraceError) as caught:
        read(content, name)
    return str(caught.value)


def mat(variables, **options):
    buffer = io.BytesIO()
    savemat(buffer, variables, **options)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
