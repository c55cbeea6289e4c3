"""PowerFactory's exports, and the formats that are refused by name."""

import pytest

import losstrace
from losstrace.support.notes import warnings_among
from tests.readers.cases import DATA, TRIANGLE, TRIANGLE_LOSSES, changed, losses, read, refusal, zipped

DGS = (DATA / "feeder.dgs").read_text(encoding="utf-8")
CYME = "[GENERAL]\r\nDATE=May 16\r\nCYME_VERSION=9.0\r\n\r\n[SI]\r\n\r\n[NODE]\r\nFORMAT_NODE=NodeID,CoordX\r\n1,0\r\n"


def test_a_dgs_file_has_the_loss_of_its_line():
    """4 MW and 1 Mvar are drawn through 2 + 4j ohms from 20.4 kV, a quadratic in the far voltage squared."""
    half = 20.4**2 / 2 - (4 * 2 + 1 * 4)
    squared = half + (half**2 - 17 * 20) ** 0.5
    point = losstrace.solve(read(DGS, "export.txt"))
    assert point.losses.real == pytest.approx(2 * 17 / squared, rel=1e-6)
    assert not warnings_among(point.notes)


def test_what_pypowsybl_passes_over_is_warned_of():
    roof = "54;e;11;0;70\n$$ElmPvsys;ID(a:40);loc_name(a:40);fold_id(p);pgini(r);qgini(r)\n70;Roof;2;1;0\n"
    classes, scaled = warnings_among(read(changed(DGS, ("PQ;4;1;1;", "PQ;4;1;0,5;")) + roof, "a.dgs").notes)
    assert classes.endswith("does not read them: ElmPvsys.")
    assert scaled.endswith("(scale0) as 1, but it is not for Houses.")


def test_another_version_of_dgs_is_refused_with_the_one_to_export():
    assert "version: 7.0. Export it as DGS 5.0" in refusal(changed(DGS, ("5.0", "7.0")), "a.dgs")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("network.txt", CYME, "is a CYME file"),
        ("feeder.zip", zipped({"network.txt": CYME, "load.txt": CYME, "README.txt": "Our feeder"}), "is a CYME file"),
        ("input.json", '{"version": "1.0", "type": "input", "is_batch": false, "data": {}}', "power-grid-model"),
        ("input.json", '{"node": [{"id": 1, "u_rated": 10500.0}]}', "power-grid-model"),
        ("case.pwb", b"\x98\x3a\0\0", "PowerWorld"),
        ("case.txt", "DATA (Bus, [BusNum, BusName])\n{\n1 One\n}\n", "PowerWorld"),
        ("case.sav", b"\0\1\2", "save the case as PSS/E RAW"),
        ("grid.pfd", b"\0\1\2", "DGS 5.0"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_a_known_format_is_refused_by_name(name, content, words):
    assert words in refusal(content, name)


def test_such_a_file_beside_a_network_does_no_harm():
    beside = {"case.sav": "binary", "network.txt": CYME, "case.dgs": DGS, "weather.nc": "binary"}
    assert losses(zipped({"case.m": TRIANGLE, **beside}), "a.zip") == TRIANGLE_LOSSES
