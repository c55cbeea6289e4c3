from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace.errors import ReadError
from losstrace.export.convert import template
from losstrace.readers import read_files
from tests.readers.meters.meter_files import SAME_HOURS, YEAR, column, hourly, notes, read, six_bus


@pytest.mark.parametrize("name", SAME_HOURS)
def test_every_way_of_saving_gives_the_same_powers(name):
    typed = pd.read_csv(YEAR / "clean.csv")
    profiles = losstrace.load("six-bus", profiles=YEAR / name).profiles
    assert profiles.intervals.hours.tolist() == [0.5] * 98
    assert not (profiles.intervals.filled | profiles.intervals.left_out).any()
    for device in ("L4", "L5", "L6", "G2"):
        assert column(profiles, device) == pytest.approx(typed[f"{device} P (MW)"].tolist())
    assert column(profiles, "L5", "q_mvar") == pytest.approx(typed["L5 Q (Mvar)"].tolist())
    local = name in ("long_kwh.csv", "wall_clock.csv")
    assert str(profiles.intervals.clock.iloc[0]) == ("2026-10-24 00:00:00" if local else "2026-10-23 22:00:00")
    assert profiles.notes[-1] == "1 device has no readings, so the stored power holds throughout: G3."
    assert len(profiles.notes) == 1 + (name == "wall_clock.csv")


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("L4 (MW)", 50),
        ("l4 p [kW]", 50_000),
        ("L4_p_mw", 50),
        ("L4 in kW", 50_000),
        ("L4 / MW", 50),
        ("P L4 (W)", 5e7),
        ("L4 (MWh)", 50),
        ("L4 (pu)", 0.5),
        ("L4 (p.u.)", "50%"),
        ("L4 (%)", 50),
        ("loads (pu)", 0.5),
    ],
)
def test_headers(header, value):
    profiles = read(hourly(header, value, value))
    assert column(profiles, "L4") == [50, 50]
    assert column(profiles, "L4", "q_mvar") == [7.5, 7.5]


def test_everything_beside_the_powers():
    header = "loads (pu),generators (pu),L5 (MW),L6 Q (kvar),G2 V (kV),G1 (MWh),G3 (kg/kWh),Price (EUR/kWh),Period"
    profiles = read(hourly(header, "0.5,2,20,1000,230,7,0.4,0.08,Night", "1,0,40,2000,241.5,8,0.5,-0.01,Day"))
    assert profiles.values("p_mw").to_dict("list") == {
        "L5": [20, 40],
        "L4": [50, 100],
        "L6": [50, 100],
        "G2": [100, 0],
        "G3": [100, 0],
    }
    assert [column(profiles, load, "q_mvar") for load in ("L4", "L5", "L6")] == [[7.5, 15], [3, 6], [1, 2]]
    assert column(profiles, "G2", "vm") == [1, 1.05]
    assert column(profiles, "G1", "metered_mw") == [7, 8]
    assert column(profiles, "G3", "g_per_kwh") == [400, 500]
    assert (profiles.intervals.price.tolist(), profiles.currency) == ([80, -10], "EUR")
    assert profiles.intervals.period.tolist() == ["Night", "Day"]


def test_a_device_goes_by_its_name():
    town = read_files([("town.xlsx", template())])
    assert column(read(hourly("TOWN CENTRE (kW)", 1500), network=town), "Town centre") == [1.5]


def test_weighted_cases():
    profiles = read("Case,Hours,loads (pu)\nPeak,2760,1.0\nBase,6000,0.6\nTotal,8760,\n")
    assert profiles.intervals.hours.to_dict() == {"Peak": 2760, "Base": 6000}
    assert column(profiles, "L6") == [100, 60]
    assert column(read("Hours,L4 (MWh)\n10,500\n20,500\n"), "L4") == [50, 25]


@pytest.mark.parametrize(
    "text",
    [
        "Time,Meter,Value,Unit\n{0},L4,50,MW\n{1},L4,60000,kW\n{1},L4,6,Mvar\n{0},L4,5,Mvar\n",
        "Time,Anlage,P (MW),Q (Mvar)\n{1},l4,60,6\n{0},L4,50,5\n",
        "Time,variable,value\n{0},L4 (MW),50\n{1},L4 (MW),60\n{0},L4 Q (Mvar),5\n{1},L4 Q (Mvar),6\n",
        "Export\n\nTime;L4;L4\n;MW;Mvar\n{0};50;5\n\n{1};60,0;6,0\nSum;110;11\nMade by the portal\n",
        'Time,L4 (kW),L4 Q (kvar)\n{0},"50,000.0","5,000"\nTime,L4 (kW),L4 Q (kvar)\n{1},"60,000","6,000"\n,110000,\n',
        "sep=;\nTime;L4 (MW);L4 Q (Mvar)\n;-;-\n{0};50,0;5\n{1};60;6\n",
        "Time\tL4 (kW)\tL4 Q (Mvar)\r{0}\t50.000,0\t5,000\r{1}\t60.000\t6,000\r",
    ],
)
def test_layouts(text):
    profiles = read(text.format("2026-06-15 00:00", "2026-06-15 01:00"))
    assert (column(profiles, "L4"), column(profiles, "L4", "q_mvar")) == ([50, 60], [5, 6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly("L4", 1), "'L4' has no unit"),
        (hourly("L4 (kVA),L5 (MW)", "1,1"), r"'L4 \(kVA\)' has no unit that fits"),
        (hourly("L44 (MW)", 1), r"no readings for any device.*'L44 \(MW\)' \(nearest: L4\)"),
        (hourly("L4 Q (MW)", 1), "does not fit"),
        (hourly("L4 (MW)", 1, "12 kW"), "row 3 has '12 kW'"),
        (hourly("L4 (MW)", 1, "inf"), "row 3 has an infinite"),
        (hourly("L4 (MW)", "True", "False"), "row 2.*not a number"),
        (hourly("L4 (MW)", 1, "1,5"), "row 3 has more cells"),
        (hourly("L4 (MW)", "1,5,6,7"), "row 2 has more cells"),
        (hourly("L4 (MW)", 1, '"2', 3), "quotation mark"),
        (hourly("L4 (MW),L4 (pu)", "1,1"), "both a factor"),
        (hourly("L4 (MW),l4 (MW)", "1,2"), "different values"),
        (hourly("G2 V (pu)", 230), "not a voltage"),
        (hourly("L4 (MW),Price", "1,2"), "needs a unit"),
        ("Time;L4 (MW)\n2026-01-01 00:00;1.234\n", "decimals or thousands"),
        ("Hour,Meter,Energy (kWh),Unit\n1,L4,5,MWh\n", "row 2.*one unit"),
        ("Time,L4 (MW)\n", "no rows"),
        ("", "is empty"),
        ("Dear customer\n", "no header"),
        ("Case,L4 (MW)\nPeak,1\n", "no column Hours"),
        ("Case,Hours,L4 (MW)\nPeak,0,1\n", "row 2 needs 'Hours'"),
        ("Time,L4 (MW)\n00:00,1\n01:00,2\n", "no dates"),
        ("L4 (MW),L5 (MW)\n1,2\n", "no column Time"),
        ("Time,L4 (MW)\n2026-01-01,1\n,2\n2026-01-03,3\n", "row 3 has readings but no time"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "values", "note"),
    [
        ("L4 (MW)", [52_000, 48_000], "'L4 (MW)' peaks at 514 times its stored size: is it in kW?"),
        ("L4 (kWh)", [52, 48], "is it in MWh?"),
        ("L4 (pu)", [52, 48], "is it in %?"),
        ("L4 (MWh)", range(100, 124), "running total"),
        ("L4 (MW),L55 (MW)", ["1,2"], "'L55 (MW)' (nearest: L5)"),
        ("L4 (MW),L5 (MW)", ["1,"], "Not read, being empty: 'L5 (MW)'"),
        ("L4 (MW),G2 Q (Mvar)", ["1,2"], "Q follows from the voltage"),
        ("L4 (MW),L5 (MW)", ["1,2", "2", "1,", "1,2"], "slipped or been cut: meters.csv, row 3."),
        ("L4 (MW),Weather", ["1,fine"], "not read: 'Weather'"),
    ],
)
def test_notes(header, values, note):
    assert note in notes(read(hourly(header, *values)))


def test_frames():
    times = pd.date_range("2026-10-25", periods=6, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"L4 (MW)": np.arange(6) + 50, "Period": "Night"}, times)
    profiles = losstrace.load(six_bus(), profiles=frame[::-1]).profiles
    assert profiles.intervals.index.equals(times) and profiles.intervals.clock.dt.hour.tolist() == [0, 1, 2, 2, 3, 4]
    for other in (frame.tz_localize(None), frame.reset_index(drop=True), frame.reset_index(names="When")):
        profiles = losstrace.load(six_bus(), profiles=other).profiles
        assert column(profiles, "L4") == [50, 51, 52, 53, 54, 55] and (profiles.intervals.hours == 1).all()
    long = pd.DataFrame({"MW": [50, 60]}, pd.MultiIndex.from_product([times[:2], ["L4"]]))
    assert column(losstrace.load(six_bus(), profiles=long).profiles, "L4") == [50, 60]
    cases = pd.DataFrame({"Hours": [2760, 6000], "loads (pu)": [1, 0.6]}, ["Peak", "Base"])
    assert losstrace.load(six_bus(), profiles=cases).profiles.intervals.index.tolist() == ["Peak", "Base"]
    assert frame["L4 (MW)"].tolist() == [50, 51, 52, 53, 54, 55]


@pytest.mark.parametrize(("cell", "said"), [([2], "'.2.' for"), ({"a": 1}, "not a number"), (10**400, "infinite")])
def test_a_frames_cell_that_is_no_number_is_refused_with_its_row(cell, said):
    cells = pd.Series([1, cell, 3], pd.date_range("2026-01-01", periods=3, freq="h"), dtype=object, name="L4 (MW)")
    with pytest.raises(ReadError, match=f"row 2 .*{said}"):
        losstrace.load("six-bus", profiles=cells)


def test_a_databases_decimals():
    cells = pd.Series([Decimal("1.5"), Decimal(2)], pd.date_range("2026-01-01", periods=2, freq="h"), name="L4 (MW)")
    assert losstrace.load("six-bus", profiles=cells).profiles.values("p_mw").L4.tolist() == [1.5, 2]


def test_too_many_intervals_are_refused_before_their_stamps_are_read(monkeypatch):
    monkeypatch.setattr("losstrace.readers.timeseries.limits.MAX_INTERVALS", 50)
    monkeypatch.delattr("losstrace.readers.meters.stamp_columns.read_stamps")
    for name in ("clean.csv", "long_kwh.csv", "interval_ending.csv"):
        with pytest.raises(ReadError, match="has 98 intervals; the limit is 50"):
            losstrace.load("six-bus", profiles=YEAR / name)
