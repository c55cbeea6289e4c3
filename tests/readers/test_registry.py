"""A format needs only its declaration and its line in the registry."""

import pytest

from losstrace.readers import read_files, registry
from losstrace.readers.file_format import Evidence, Format, MeterReader, one_file
from losstrace.readers.matpower import read_m
from losstrace.readers.meters.tables import from_csv
from tests.readers.cases import TRIANGLE, TRIANGLE_LOSSES, losses, refusal
from tests.readers.meters.meter_files import SIX_BUS, column, hourly

MAGIC = b"REVERSED"


def sniff(sample):
    return Evidence.SIGNATURE.when(sample.start.startswith(MAGIC))


def decoded(content):
    return content.removeprefix(MAGIC)[::-1]


@pytest.fixture
def register(monkeypatch):
    return lambda new: monkeypatch.setattr(registry, "FORMATS", (*registry.FORMATS, new))


def test_a_new_network_format_is_read_and_listed(register):
    read = one_file(lambda name, content: read_m(name, decoded(content)))
    register(Format("reversed", sniff, read, ("rev",), "reversed cases"))
    backwards = TRIANGLE.encode()[::-1]
    assert losses(MAGIC + backwards, "a.csv") == losses(backwards, "a.rev") == TRIANGLE_LOSSES
    assert refusal(b"%PDF-1.7", "a.pdf").endswith("CGMES, XIIDM and reversed cases.")


def test_a_new_meter_format_joins_a_network(register):
    meters = MeterReader(lambda path, content: True, lambda path, content, notes: [from_csv(path, decoded(content))])
    register(Format("reversed", sniff, meters=meters))
    readings = ("m.bin", MAGIC + hourly("L4 (MW)", 10, 20).encode()[::-1])
    assert column(read_files([readings, SIX_BUS]).profiles, "L4") == [10, 20]
    assert "meter readings but no network" in refusal(readings[1], readings[0])


def test_a_format_may_be_recognised_only_to_be_refused(register):
    register(Format("reversed", sniff, refusal="is reversed. Turn it round."))
    assert refusal(MAGIC, "a.m") == "a.m is reversed. Turn it round."
    assert "reversed" not in registry.format_list()
