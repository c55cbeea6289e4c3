"""Files that are too large or damaged end in a refusal, never in another exception."""

import random
import re
from contextlib import suppress

import pytest

from losstrace import LosstraceError
from losstrace.export.convert import template
from tests.readers.plain.feeder import csv_files, packed, parts_of, read, refusal, workbook

JUNK = ["", "0", "-1", "1e308", "1e-320", "inf", "nan", "1,234", "5%", '"', "\n", ",", ";", "#", "é", "-", "A1:B9", "s"]
RICH = csv_files(
    transformers="Id,From,To,MVA,uk (%),Pk (kW),P0 (kW),i0 (%),Tap (%),Parallel\nT,Grid,Café,10,8,50,5,0.2,2.5,2\n",
    shunts="Bus,Capacitor (kvar),In service\nCafé,300,yes\n",
    switches="From,To,Closed\nGrid,Café,no\n",
    settings="Base (MVA),Hz\n10,50\n",
)


@pytest.mark.parametrize(
    ("tables", "limit"),
    [
        ({"buses": "Id\n" + "\n".join(map(str, range(200_001)))}, "more buses than the limit of 200,000"),
        ({"loads": b"," * 20_000_001}, "limit of 20,000,000 cells"),
        ({"loads": "Bus,MW" + ",x" * 200}, "202 columns; the limit is 200"),
        ({f"note{n}": "x" for n in range(200)}, "204 sheets or files; the limit is 200"),
    ],
    ids=["buses", "cells", "columns", "files"],
)
def test_too_much(tables, limit):
    assert limit in refusal(csv_files(**tables))


def test_too_many_tags(monkeypatch):
    monkeypatch.setattr("losstrace.readers.tabular.xlsx_package.MAX_TAGS", 100)
    assert "too many cells" in refusal(workbook())


def mutated(content, chance, value_pattern):
    """One value replaced, or a stretch of bytes cut, doubled or overwritten."""
    values = list(re.finditer(value_pattern, content))
    if values and chance.random() < 0.7:
        (start, end), new = chance.choice(values).span(), chance.choice(JUNK).encode()
    else:
        start = chance.randrange(len(content) + 1)
        end = start + chance.randrange(1, 30)
        new = chance.choice([b"", content[start:end] * 2, chance.randbytes(2)])
    return content[:start] + new + content[end:]


def mutated_csv(chance):
    files = dict(RICH)
    for name in chance.choices(list(files), k=chance.choice([1, 1, 2, 4])):
        files[name] = mutated(files[name], chance, rb"[^,\n]+")
    return list(files.items())


def mutated_xlsx(chance, parts):
    name = chance.choice([name for name in parts if not re.search("theme|docProps|Content|sheet1", name)])
    files = packed(parts | {name: mutated(parts[name], chance, rb'(?<==")[^"]+|(?<=>)[^<]+')})
    return [(files[0][0], mutated(files[0][1], chance, rb"PK..."))] if chance.random() < 0.1 else files


def assert_some_survive(variants):
    networks = []
    for files in variants:
        with suppress(LosstraceError):
            networks.append(read(files))
    assert 0 < len(networks) < len(variants)
    assert not any(network.branches[["r", "x", "ratio"]].isna().any(axis=None) for network in networks)


def test_mutated_csv_files():
    assert_some_survive([mutated_csv(random.Random(seed)) for seed in range(30)])


def test_mutated_workbooks():
    parts = parts_of([("", template())])
    assert_some_survive([mutated_xlsx(random.Random(seed), parts) for seed in range(24)])
