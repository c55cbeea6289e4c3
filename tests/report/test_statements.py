"""A period's report and workbook: their figures against the paper's, and the commands that they print."""

import hashlib
import html
import os
import re
import subprocess
import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.cli import main
from losstrace.export.convert import write_plain
from losstrace.page import downloads
from losstrace.page.link import periods
from losstrace.page.link.request import OnePoint, Workspace
from losstrace.readers import read_files
from losstrace.report import report_of
from losstrace.server.readings import example_files
from tests.export.six_bus import awkward_network
from tests.page.reference import SIX_BUS_FILE
from tests.page.studies import opened

G2, LOSSES = 9.863, 28.581  # MW at the stored point, at which G2 makes 50: Rajičić and Todorovski (2021), Table II
# The stored point: two hours of January at 10, and two of February at 20. March has no reading.
MONTHS = b"""Time,loads (pu),Price (EUR/MWh),Period,Hours
2026-01-31 22:00,1,10,Day,1
2026-01-31 23:00,1,10,Night,1
2026-02-01 00:00,1,20,Night,1
2026-02-01 01:00,1,20,Night,1
2026-03-01 00:00,,20,Night,3
"""
YEAR = Path(__file__).parents[1] / "readers" / "data" / "year"


def study_of(files, query):
    study, notices = opened(f"network=x&{query}", workspace=Workspace(OnePoint(losstrace.solve(read_files(files)))))
    assert notices == []
    return study


def rows_in(markup):
    cells = (re.findall(r"<t[hd][ >].*?(?=</t[hd]>)", row, re.DOTALL) for row in markup.split("<tr")[1:])
    return [[html.unescape(cell.partition(">")[2]) for cell in row] for row in cells]


def tables_of(report, account=0):
    section = report.partition(f' account-{account}">')[2].partition("</section>")[0]
    tables = [rows_in(table) for table in re.findall(r'<table class="figures">.*?</table>', section, re.DOTALL)]
    return [{row[0]: dict(zip(header, row, strict=True)) for row in rows} for header, *rows in tables]


def number(text):
    return float(text.replace(",", "").replace("−", "-").removesuffix("%"))


def about(cell):
    return approx(cell, rel=1e-7, abs=1e-7) if isinstance(cell, int | float) else cell


def sheets_of(content):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(BytesIO(content))}


def test_a_partys_months_and_tariff_periods():
    study = study_of([("grid.m", SIX_BUS_FILE), ("m.csv", MONTHS)], "period=all&party=G2")
    report = report_of(study)
    months, tariffs = tables_of(report)[:2]
    assert list(months) == ["Jan 2026", "Feb 2026", "Mar 2026", "Total"]
    for row, hours, left_out, cost in (
        (months["Jan 2026"], 2, 0, 20),
        (months["Feb 2026"], 2, 0, 40),
        (months["Mar 2026"], 0, 3, 0),
        (months["Total"], 4, 3, 60),
        (tariffs["Night"], 3, 3, 50),
    ):
        columns = ("Hours", "Hours left out", "Loss charged, MWh", "Cost, EUR", "Fed in, MWh")
        assert [number(row[name]) for name in columns] == approx(
            [hours, left_out, hours * G2, cost * G2, hours * 50], 1e-4
        )
        assert (row["Share"], row["Loss factor"][:5]) == (("35%", "19.72") if hours else ("", ""))
    everyone = tables_of(report, 1)[0]["Total"]
    assert [number(everyone[name]) for name in ("Losses, MWh", "Cost, EUR")] == approx([4 * LOSSES, 60 * LOSSES], 1e-4)
    assert number(everyone["Fed in, MWh"]) - number(everyone["Drawn, MWh"]) == approx(4 * LOSSES, 1e-4)
    assert "cover 4 of 7 hours" in report
    total = rows_in(report.partition('id="statements"')[2].partition("</table>")[0])[-1]
    assert number(total[5]) == approx(60 * LOSSES, 1e-4)

    header, *rows = sheets_of(downloads.workbook(study.with_view(price=5.0), True))["Statements"]
    (own,) = (dict(zip(header, row, strict=True)) for row in rows)
    found = [own[name] for name in ("hours", "hours_left_out", "share", "cost", "export_loss_factor")]
    assert found == approx([4, 3, G2 / LOSSES, 20 * G2, G2 / 50], 1e-4)


def test_a_network_too_large_for_its_tables_still_has_its_statements(monkeypatch):
    monkeypatch.setattr(periods, "MOST_CELLS", 1)
    monkeypatch.setattr("losstrace.page.link.passes.MOST_CELLS_AT_FIRST", 1)
    report = report_of(study_of([("grid.m", SIX_BUS_FILE), ("m.csv", MONTHS)], "period=all&party=G2"))
    assert number(tables_of(report)[0]["Total"]["Loss charged, MWh"]) == approx(4 * G2, 1e-4)
    assert "too large to split" in report
    assert "does not split" not in report


def awkward_files(folder, ending):
    """Names with blanks, quotes, dollars and a dash in front, in the files and among the parties."""
    network = awkward_network()
    network = replace(network, buses=network.buses.assign(zone=["-West 'yard'"] * 2 + ['"East" $HOME'] * 4))
    write_plain(network, folder / f"our grid{ending}")
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    times = pd.date_range("2026-01-30", periods=12, freq="6h")
    meters = "Time,loads (pu)\n" + "".join(f"{time},{0.5 + at / 25}\n" for at, time in enumerate(times))
    return [*((path.name, path.read_bytes()) for path in paths), ("-it's `Q1`.csv", meters.encode())]


def run_as_printed(text, inputs, files, folder, monkeypatch, is_whole=False):
    """In a new folder with only the files that are listed. A real shell reads the command."""
    by_checksum = {hashlib.sha256(content).hexdigest(): content for _, content in files}
    for path, checksum in inputs:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(by_checksum[checksum])
    folder.mkdir(exist_ok=True)
    program = f'"{sys.executable}" -m losstrace' if is_whole else "printf '%s\\0'"
    script, places = (
        f'losstrace() {{ {program} "$@"; }}\n{text}',
        {"PYTHONPATH": str(Path(losstrace.__file__).parents[1])},
    )
    done = subprocess.run(["sh", "-c", script], cwd=folder, env=os.environ | places, capture_output=True, check=True)
    if not is_whole:
        monkeypatch.chdir(folder)
        assert main(done.stdout.decode().split("\0")[:-1]) == 0


CASES = {
    "everything": (
        ".xlsx",
        "method=proportional&load_share=0.3&group=zone&party=-West 'yard'&price=-12.345678&follow_load=1"
        '&period=2026-01-30T06:00..2026-02-01T12:00&change=a"b:p=40&change=4:add-generator=10,2',
    ),
    "a folder, and a side that pays nothing": ("", "method=proportional&party=L4&period=2026-02&price=80"),
    "an interval": (".xlsx", "period=all&at=2026-01-31T06:00&party=<b>x</b>&part=q&show=flow"),
    "the stored point": (".xlsx", 'party=a"b&change=%3D1%2B1:v=1.04'),
    "an example, until the clocks go back": ("example", "period=2026-10-24T12:00..2026-10-25T02:30&party=none"),
    "a typical day": ("none", "typical_day=1&period=all"),
}


@pytest.mark.skipif(os.name == "nt", reason="the command is quoted for a POSIX shell")
@pytest.mark.parametrize("case", CASES)
def test_the_printed_commands_give_the_same_documents(case, tmp_path, monkeypatch):
    (ending, query), sent = CASES[case], tmp_path / "sent"
    sent.mkdir()
    if ending == "example":
        files = [*example_files(losstrace.load("six-bus")), ("m.csv", (YEAR / "wall_clock.csv").read_bytes())]
    else:
        files = [("grid.m", SIX_BUS_FILE)] if ending == "none" else awkward_files(sent, ending)
    study = study_of(files, query)
    report = report_of(study)
    text = html.unescape(re.search(r'id="command">(.*?)</code>', report, re.DOTALL)[1])
    listed = rows_in(report.partition('id="inputs"')[2].partition("</table>")[0])[1:]
    inputs = [(path, re.search("[0-9a-f]{64}", checksum)[0]) for path, checksum in listed]
    run_as_printed(text, inputs, files, tmp_path / "other", monkeypatch, is_whole=case == "everything")
    if case == "the stored point":  # which needs no meter file, so the other side has no note on one
        report = re.sub(r'<ul class="notes"><li>The network has profiles.*?</ul>\n', "", report)
    assert (tmp_path / "other" / "reproduced.html").read_text(encoding="utf-8") == report
    if not study.is_period or ending in ("example", "none"):
        return

    sheets = sheets_of(downloads.workbook(study, False))
    text = dict(sheets["Provenance"])["Command that reproduces this"]
    inputs = [value.split("  ", 1)[::-1] for label, value in sheets["Provenance"] if label.startswith("Input")]
    run_as_printed(text, inputs, files, tmp_path / "third", monkeypatch)
    again = sheets_of((tmp_path / "third" / "reproduced.xlsx").read_bytes())
    assert (list(again), dict(again["Provenance"])["Command that reproduces this"]) == (list(sheets), text)
    for book in (sheets, again):  # the page also lists those who have a share only outside the period
        book["Totals"] = [row for row in book["Totals"] if any(row[3:])]
    for name in set(sheets) - {"Provenance"}:
        assert again[name] == [tuple(map(about, row)) for row in sheets[name]], name


def test_what_a_program_gave_has_no_command():
    frame = pd.DataFrame({"loads (pu)": [1, 1]}, pd.date_range("2026", periods=2, freq="h"))
    for network in (losstrace.load("six-bus", profiles=frame), losstrace.modify("six-bus", ["G2:p=80"])):
        study = opened("network=x&period=all", workspace=Workspace(OnePoint(losstrace.solve(network))))[0]
        assert 'id="command"' not in report_of(study)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--period"], "has no profiles"),
        ([YEAR / "clean.csv", "--start", "2027"], "No interval begins from 2027"),
        ([YEAR / "clean.csv", "--party", "G9"], "'G9' is not a party"),
        ([YEAR / "wall_clock.csv", "--end", "2026-10-25 02:30"], "hour that the clocks repeat"),
        ([YEAR / "clean.csv", "--view", "at=2030-01-01"], "No interval holds"),
        (["--view", "methd=zbus&price=3"], "cannot set methd and price"),
    ],
)
def test_refusals(arguments, said, tmp_path, capsys):
    assert main(["report", "six-bus", *map(str, arguments), "-o", str(tmp_path / "r.html")]) == 2
    assert said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
