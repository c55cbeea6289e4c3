"""Telling formats apart, zips and folders, and the limits."""

import hashlib
import struct
import zlib

import numpy as np
import openpyxl
import pytest

import losstrace
from losstrace.readers import limits, read_files
from tests.readers.cases import DATA, TRIANGLE, TRIANGLE_LOSSES, losses, mat, read, refusal, triangle_dict, zipped

CSV_FILES = {
    "buses.csv": "Id,Voltage (kV)\nA,10\nB,10\n",
    "lines.csv": "From bus,To bus,R (ohm),X (ohm)\nA,B,9,0\n",
    "generators.csv": "Bus,Control,Voltage (pu)\nA,slack,1\n",
    "loads.csv": "Bus,P (MW),Q (Mvar)\nB,1,0\n",
}
# 10 kV less 9 ohm times 1/9 kA is 9 kV, at which 1/9 kA is 1 MW.
CSV_LOSSES = pytest.approx(1 / 9)


@pytest.mark.parametrize("name", ["CASE.M", "case.txt", "case", "case.json", "case.m.csv", "case.mat"])
def test_matpower_text_under_any_name(name):
    assert losses(TRIANGLE, name) == TRIANGLE_LOSSES


@pytest.mark.parametrize("name", ["NET.JSON", "net.XLSX", "net.zip"])
@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_pandapower_under_any_name(suffix, name):
    assert "Town" in read((DATA / f"version2.{suffix}").read_bytes(), name).buses.index


def test_mat_file_under_any_name():
    assert losses(mat({"mpc": triangle_dict()}), "case.m") == TRIANGLE_LOSSES


def test_plain_workbook_is_told_from_pandapowers(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in CSV_FILES.items():
        sheet = book.create_sheet("bus" if name == "buses.csv" else name.removesuffix(".csv"))
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "Plain.XLSX")
    assert losstrace.solve(tmp_path / "Plain.XLSX").losses == CSV_LOSSES


def test_csv_files_in_a_folder_a_list_and_a_zip(tmp_path):
    folder = tmp_path / "feeder"
    folder.mkdir()
    for name, text in CSV_FILES.items():
        (folder / name).write_text(text)
    clutter = {"__MACOSX/._buses.csv": b"\0\5", "feeder/map.png": b"\x89PNG"}
    archive = zipped({f"feeder/{name.upper()}": text for name, text in CSV_FILES.items()} | clutter)
    networks = [losstrace.load(folder), losstrace.load(sorted(folder.iterdir())), read(archive, "feeder.ZIP")]
    assert [losstrace.solve(network).losses for network in networks] == [CSV_LOSSES] * 3
    assert [network.name for network in networks] == ["feeder", "network", "feeder"]
    assert networks[0].checksum == networks[1].checksum
    assert networks[2].notes == ("Not read, being no part of the network: feeder/map.png.",)


def test_a_case_in_a_zip_beside_a_readme():
    assert losses(zipped({"README.txt": "Hello", "a.zip": zipped({"case.m": TRIANGLE})}), "b.zip") == TRIANGLE_LOSSES


def test_name_and_checksum():
    network = read(TRIANGLE, "My case.m")
    assert (network.name, network.checksum) == ("My case", hashlib.sha256(TRIANGLE.encode()).hexdigest())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.m", b"", "a.m is empty"),
        ("a.pdf", b"%PDF-1.7", "no format that can be read. The formats are MATPOWER"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        ("a.ods", zipped({"content.xml": ""}), "Save it as .xlsx"),
        ("a.docx", zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "no format that can be read"),
        ("case9.py", "def case9():\n    baseMVA = 100", "Python program, which is never run"),
        ("a.zip", zipped({"a.m": TRIANGLE, "b.m": TRIANGLE}), "more than one network"),
        ("a.zip", zipped({"a.m": TRIANGLE})[:-9], "a.zip is damaged"),
        ("a.zip", zipped({"b.zip": zipped({"c.zip": zipped({"a.m": TRIANGLE})})}), "deeper than the limit of 2"),
        ("a.zip", zipped({f"{k}.csv": "" for k in range(1001)}), "the limit is 1,000"),
        ("a.m", b"\x01\x00\x02\x03\x04" * 9, "not a text file"),
    ],
    ids=range(11),
)
def test_refusals(name, content, message):
    assert message in refusal(content, name)


@pytest.mark.parametrize("source", ["nowhere.m", "", 7, None, [], {"bus": 1}, "a\0b", "x" * 5000])
def test_what_load_cannot_take(source):
    with pytest.raises(losstrace.LosstraceError):
        losstrace.load(source)


def test_file_over_100_mb_is_refused_unread(tmp_path):
    with (tmp_path / "big.m").open("wb") as file:
        file.truncate(100_100_000)
    with pytest.raises(losstrace.LosstraceError, match=r"has 100\.1 MB; the limit is 100 MB"):
        losstrace.load(tmp_path / "big.m")
    with pytest.raises(losstrace.LosstraceError, match="the limit is 100 MB"):
        read_files([("big.m", bytes(100_100_000))])


def with_stated_size(archive, size):
    at = archive.rindex(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", size) + archive[at + 4 :]


def test_zip_is_judged_by_its_stated_size_and_held_to_it():
    archive = zipped({"a.m": TRIANGLE})
    assert "limit of 500 MB" in refusal(with_stated_size(archive, 500_000_001), "a.zip")
    assert "damaged" in refusal(with_stated_size(archive, 10), "a.zip")


def test_zips_within_a_zip_share_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 3 * limits.MB)
    inner = zipped({"a.csv": bytes(2 * limits.MB)})
    assert "limit of 3 MB" in refusal(zipped({"1.zip": inner, "2.zip": inner}), "a.zip")


def test_compressed_mat_file_is_held_to_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MB)
    packed = zlib.compress(bytes(2 * limits.MB))
    content = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM" + struct.pack("<II", 15, len(packed)) + packed
    assert "limit of 1 MB" in refusal(content, "a.mat")


def test_too_many_buses():
    message = "has 200,001 buses; the limit is 200,000"
    assert message in refusal(TRIANGLE + "mpc.bus = repmat(mpc.bus(1, :), 200001, 1);")
    with pytest.raises(losstrace.LosstraceError, match=message):
        losstrace.load(triangle_dict() | {"bus": np.ones((200_001, 13))})
