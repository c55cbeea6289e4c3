import hashlib
import io
import json
import shlex
import shutil

import pandas as pd
import pytest

from tests.readers.billing.valley import FILES, VALLEY

PUBLISHED = pd.read_csv(VALLEY / "schedule.csv").factor.round(4).tolist()
CHECKSUMS = [f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}" for path in FILES]


def test_the_text_has_all_that_is_published_and_its_command_makes_it_again(run):
    text = run("schedule", *FILES, "--site", "Wind farm")
    assert ["Wind", "farm", "Day", "export", "146.986", "2.434", "0.9834"] in text.lines
    assert "The losses of each site (Wind farm) are measured" in " ".join(text.out.split())
    assert [line for line in CHECKSUMS if line not in text.out] == []
    for path in FILES:
        shutil.copy(path, ".")
    again = shlex.split(text.out.partition("Command that reproduces this: losstrace ")[2].splitlines()[0])
    table = pd.read_csv(io.StringIO(run(*again, "--format", "csv").out))
    assert sorted(table.factor) == sorted(PUBLISHED)


def test_the_workbook_and_json(run):
    run("schedule", *FILES, "--site", "Wind farm", "-o", "factors.xlsx")
    sheets = pd.read_excel("factors.xlsx", sheet_name=None)
    assert sorted(sheets["Factors"].factor) == sorted(PUBLISHED)
    assert set(CHECKSUMS) <= set(sheets["Provenance"].value)
    found = json.loads(run("schedule", *FILES, "--format", "json").out)
    assert sum(each["losses_mwh"] for each in found["balance"].values()) == pytest.approx(6.558043)


def test_exempt(run):
    out = run("allocate", "six-bus", "--exempt", "G1", "--format", "csv").out
    assert pd.read_csv(io.StringIO(out), index_col=0).p_mw["network"] == pytest.approx(13.442, abs=1e-3)


def test_compare_over_a_period_by_customer(run):
    asked = ("compare", *FILES, "--group", "customer", "--method", "zbus", "--method", "proportional")
    table = pd.read_csv(io.StringIO(run(*asked, "--price", 100, "--format", "csv").out))
    assert table.groupby("method").cost.sum().tolist() == pytest.approx([655.8043, 655.8043])
    farm = next(line for line in run(*asked).lines if line[:2] == ["Wind", "farm"])
    assert "4.4204" in farm or "4,420.4" in farm  # measured with both turbines off
