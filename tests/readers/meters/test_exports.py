"""Meter files as utilities export them, and their relatives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace.errors import ReadError
from losstrace.export.convert import plain_workbook
from losstrace.network.meters import MeterLink
from losstrace.readers import read_files
from losstrace.readers.files import with_meter_files
from losstrace.support.notes import warnings_among
from tests.readers.meters.meter_files import EXPORTS, SIX_BUS, column, hourly, notes, read, six_bus


@pytest.mark.parametrize("case", list(pd.read_csv(EXPORTS / "expected.csv").itertuples()), ids=lambda case: case.file)
def test_each_layout_gives_the_sum_of_its_readings(case):
    if case.file.endswith(".parquet"):
        pytest.importorskip("pyarrow")
    profiles = read_files([SIX_BUS, (case.file, (EXPORTS / case.file).read_bytes())]).profiles
    intervals, start = profiles.intervals, pd.Timestamp(case.first_start)
    drawn = profiles.values("p_mw")[case.device] * intervals.hours * (1 if case.device == "L4" else -1)
    assert (drawn[drawn > 0].sum(), -drawn[drawn < 0].sum()) == pytest.approx((case.import_mwh, case.export_mwh))
    assert (intervals.index[0], intervals.clock.iloc[0]) == (start, start.tz_localize(None))
    assert intervals.hours.sum() == case.hours and not intervals.left_out.any()
    assert bool(warnings_among(profiles.notes)) == case.file.startswith("running_total")


@pytest.mark.parametrize(
    "text",
    [
        "Time,L4 import (MWh),Export L4 (MWh)\n{0},5,1\n{1},0,2\n",
        "Time,L4 import (MWh),L4 export (MWh)\n{0},5,-1\n{1},0,-2\n",
        "Time,L4 (MWh),L4 feed-in (MWh)\n{0},5,1\n{1},0,2\n",
        "Time,L4 (MWh),L4 import (MWh),L4 export (MWh)\n{0},4,5,1\n{1},-2,0,2\n",
        "Time,L4 A+ (MWh),L4 A- (MWh)\n{0},4,\n{1},,2\n",
        "Time,L4 MWh delivered,L4 MWh received\n{0},5,1\n{1},0,2\n",
        "Time,Meter,Consumption (MWh),Generation (MWh)\n{0},L4,5,1\n{1},L4,0,2\n",
        "Time,Meter,Import,Export,Unit\n{0},L4,5,1,MWh\n{1},L4,0,2,MWh\n",
        "Time,Meter,OBIS,MWh\n{0},L4,1-1:1.29.0,5\n{0},L4,1-1:2.29.0,1\n{1},L4,1-1:1.29.0,0\n{1},L4,1-1:2.29.0,2\n",
        "Time,Meter,Register,MWh\n{0},L4,Import total,4\n{0},L4,Import day,3\n{0},L4,Import night,1\n{1},L4,Export,2\n",
        "Time,L4\n{0},4 MWh\n{1},-2 MWh\n",
        "Date,Hour,L4 M Wh\n2026-06-15,0.0,4\n2026-06-15,1.0,-2\n",
        "Time,Flow,L4 (MWh)\n{0},Import,4\n{1},Export,2\n",
        "Name,Works\nAccount Number,L4\n\nTYPE,START,USAGE,UNITS,COST\nElectric usage,{0},4,MWh,$1\n"
        "Electric usage,{1},-2,MWh,$0\n",
        "Meter: L4\nUnit: MWh\nTime,Usage\n{0},4\n{1},-2\n",
        'Time,L4 (MW)\n{0},4\n# checked, by "us, on 1,2\n{1},-2\nAll rights reserved, now, then, and for ever\n',
        "Time,L4 (MW),L4 (MW) forecast\n{0},4,9\n{1},-2,9\n",
        "Year,Month,Day,Hour,Minute,L4 (MW)\n2026,6,15,0,0,4\n2026,6,15,1,0,-2\n",
        "Time,L4 index (MWh),L4 export index (MWh)\n{0},100,50\n{1},105,51\n2026-06-15 02:00,105,53\n",
    ],
)
def test_relatives(text):
    profiles = read(text.format("2026-06-15 00:00", "2026-06-15 01:00"))
    assert column(profiles, "L4") == [4, -2] and not warnings_among(profiles.notes)
    assert str(profiles.intervals.index[0]) == "2026-06-15 00:00:00"


@pytest.mark.parametrize(
    "text",
    [
        hourly("L4 (MW),L4 export (MW),L5 (MW) status,L6 (MW) max,Flag", "4,no,ok,9,NULL", "2,no,ok,9,E"),
        hourly("Meter,Contract,Size,MWh", "L4,Export tariff,max kW,4", "L4,Import tariff,max kW,2"),
        hourly("L4 (MW),a,b\n,,Power,Load", "4,,", "2,,"),
        "Case,Year,Month,Hours,L4 (MW)\nA,2026,1,5,4\nB,2026,1,6,2\n",
    ],
)
def test_columns_that_only_resemble_those_of_an_export_change_nothing(text):
    assert read(text).values("p_mw").to_dict("list") == {"L4": [4, 2]}


def test_a_title_is_no_direction_and_the_boundary_imports_into_the_network():
    profiles = read("Hour,Meter,Consumption (MWh)\n1,G2,5\n1,L4,6\n", "Hour,G1 import (MW),G1 export (MW)\n1,9,2\n")
    assert (column(profiles, "G2"), column(profiles, "L4"), column(profiles, "G1", "metered_mw")) == ([5], [6], [7])
    assert "makes L4 a load that only feeds in (3 MWh)" in warnings_among(read(hourly("L4 export (MW)", 3)).notes)[0]


def test_a_direction_that_is_not_understood_is_a_warning():
    profiles = read(hourly("Meter,Direction,MW", "L4,In,4", "L4,Out,2"))
    assert "rows 2 and 3: 'Direction' is 'In' or 'Out', which is not" in warnings_among(profiles.notes)[0]


def two_days(first, step, zone, header="Time"):
    times = pd.date_range(first, periods=pd.Timedelta("2D") // pd.Timedelta(step), freq=step).tz_convert(zone)
    return read(f"{header},L4 (MW)\n" + "".join(f"{time.isoformat()},1\n" for time in times))


@pytest.mark.parametrize("zone", ["Europe/Paris", "UTC", "Asia/Kolkata", "America/New_York"])
@pytest.mark.parametrize(("first", "step"), [("00:30", "30min"), ("00:15", "15min"), ("00:00", "30min")])
def test_starts_and_ends_of_whole_days_are_told_apart_at_any_offset(first, step, zone):
    profiles = two_days(f"2025-01-16T{first}+01:00", step, zone)
    assert profiles.intervals.index[0] == pd.Timestamp("2025-01-16T00:00+01:00") and not warnings_among(profiles.notes)


@pytest.mark.parametrize(("first", "step"), [("2025-01-16T01:00+02:00", "60min"), ("2025-01-16T00:00+05:30", "30min")])
def test_days_that_fit_one_zone_as_starts_and_another_as_ends_are_a_warning(first, step):
    profiles = two_days(first, step, "UTC")
    assert profiles.intervals.index[0] == pd.Timestamp(first) and "starts or ends" in warnings_among(profiles.notes)[0]
    for header, steps in (("Start", 0), ("End", 1)):
        profiles = two_days(first, step, "UTC", header)
        assert profiles.intervals.index[0] == pd.Timestamp(first) - steps * pd.Timedelta(step)
        assert not warnings_among(profiles.notes)


def test_starts_that_might_pass_for_ends_are_saved_as_starts():
    profiles = two_days("2025-01-16T00:30+01:00", "30min", "UTC", "Start")
    saved = read_files([("saved.xlsx", plain_workbook(replace(six_bus(), profiles=profiles)))])
    assert saved.profiles.intervals.index[0] == pd.Timestamp("2025-01-16T00:30+01:00")


def test_each_block_has_its_own_meter():
    for text in ("Time,{0} (MW)\n2026-06-15 00:00,{1}\n", "Meter: {0}\nTime,MW\n2026-06-15 00:00,{1}\n\n"):
        assert read(text.format("L4", 4) + text.format("L5", 5)).values("p_mw").to_dict("list") == {
            "L4": [4],
            "L5": [5],
        }


def test_a_table_that_names_no_meter_goes_by_its_file():
    files = [("0042.csv", hourly("kWh", 1000, 2000).encode())]
    with pytest.raises(ReadError, match=r"'0042' with 3 MWh.*columns Meter and Device"):
        with_meter_files(six_bus(), files)
    assert column(with_meter_files(six_bus(), files, {"0042": MeterLink("L5")}).profiles, "L5") == [1, 2]


def test_a_flag_holds_for_its_own_column():
    profiles = read(hourly("L4 (MW),Status,L5 (MW),Status", "1,ok,1,ok", "0,bad,9,estimated", "3,ok,3,ok"))
    assert (column(profiles, "L4"), column(profiles, "L5")) == ([1, 2, 3], [1, 9, 3])


def test_a_meter_that_stops_beside_another_is_a_warning_and_one_that_takes_over_is_none():
    head = "Hour,Site,Meter serial,MW\n1,L4,A,1\n2,L4,A,2\n"
    assert not warnings_among(read(head + "3,L4,B,3\n").notes)
    profiles = read(head + "2,L4,B,10\n3,L4,B,10\n")
    assert column(profiles, "L4") == [1, 12, 10] and "only some of its meters" in warnings_among(profiles.notes)[0]


def test_a_running_total_that_starts_again_or_leaps():
    profiles = read(hourly("L4 (MWh running total)", 100, 102, 104, 1, 3, 900, 9, 10))
    assert column(profiles, "L4") == [2, 2, 2, 2, 3, 3, 1]
    assert "starts again, so the energy just before is missing: meters.csv, row 5." in notes(profiles)
    rising = np.arange(24) ** 2 + 1
    assert column(read(hourly("L4 (MWh per interval)", *rising)), "L4") == rising.tolist()


@pytest.mark.parametrize(
    "months",
    [("2024-01", "2024-02"), ("Jan 2024", "February 2024"), ("01/2024", "02/2024"), ("2024-01-31", "2024-02-29")],
)
def test_calendar_months(months):
    profiles = read("Month,L4 (MWh)\n{},744\n{},1392\n".format(*months))
    assert profiles.intervals.hours.tolist() == [744, 696] and column(profiles, "L4") == [1, 2]
    assert str(profiles.intervals.index[0]) == "2024-01-01 00:00:00"


def test_billing_periods_include_their_last_day():
    profiles = read("From,To,L4 (MWh)\n2026-01-05,2026-01-06,48\n2026-01-07,2026-01-16,480\n2026-01-17,2026-01-17,72\n")
    assert profiles.intervals.hours.tolist() == [48, 240, 24] and column(profiles, "L4") == [1, 2, 3]


def test_a_header_keeps_stamps_as_starts():
    text = "Time,L4 (MW)\n" + "".join(f"{time},1\n" for time in pd.date_range("2026-06-15 01:00", periods=24, freq="h"))
    assert [read(each).intervals.index[0].hour for each in (text, text.replace("Time", "Start"))] == [0, 1]


def test_a_period_that_its_day_cannot_have_is_refused():
    with pytest.raises(ReadError, match="row 26: 2026-06-15 has no period 25"):
        read("Date,Hour,L4 (MW)\n" + "".join(f"2026-06-15,{hour},1\n" for hour in range(1, 26)))


def nem12_day(value, rest="A,,,20260101000000,"):
    return f"300,20260329,{','.join([str(value)] * 48)},{rest}\n"


def test_nem12_adds_elements_takes_the_latest_version_and_heeds_its_flags():
    text = (
        "100,NEM12,202604010000,A,B\n200,L4,E1E2Q1V1,1,E1,N1,S,MWH,30,\n"
        + nem12_day(2, "A,,,20260402000000,")
        + nem12_day(9)
        + f"200,L4,E1E2Q1V1,2,E2,N2,S,kWh,30,\n{nem12_day(500, 'V,,,,')}400,1,47,A,,\n400,48,48,N,,\n"
        + f"200,L4,E1E2Q1V1,3,Q1,,S,kvarh,30,\n{nem12_day(100)}200,L4,E1E2Q1V1,4,V1,,S,V,30,\n{nem12_day(230)}900\n"
    )
    profiles = read(text)
    assert column(profiles, "L4")[:47] == [5] * 47 and column(profiles, "L4", "q_mvar") == [0.2] * 48
    assert "V1 of L4" in notes(profiles) and "flags them as invalid: meters.csv, row 6." in notes(profiles)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("nem12.csv", "26100", '"26,100"', "row 3 has '26,100'.*decimals or thousands"),
        ("nem12.csv", "kWh,30", "kWh,15", "row 3 must have 96 readings"),
        ("nem12.csv", "20250304,0,", "20250304,x,", "row 4 has 'x'"),
        ("nem12.csv", "300,20250304", "300,20250231", "row 4: '20250231' is no date"),
        ("mscons.txt", "UNT+302+1'", "", "cut short"),
        ("mscons.txt", "QTY+220:17400,000'", "", "segment 302: the message has 301 segments"),
        ("mscons.txt", "17400,000", "many", "segment 18 has 'many'"),
        ("green_button.xml", "</feed>", "", "damaged or cut short"),
        ("green_button.xml", "<feed", "<!DOCTYPE feed><feed", "declares a document type"),
        ("green_button.xml", "53300000", "much", "IntervalReading 2: its value cannot be 'much'"),
        ("green_button.xml", "<uom>72", "<uom>169", "no readings of electricity"),
    ],
)
def test_a_damaged_format_is_refused_with_its_place(name, old, new, message):
    with pytest.raises(ReadError, match=message):
        read((EXPORTS / name).read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    ("name", "old", "new", "mwh"),
    [
        ("green_button.xml", "Multiplier>0", "Multiplier>-1", 334.56),
        ("green_button.xml", "<flowDirection>1", "<flowDirection>19", -3345.6),
        ("mscons.txt", ":1.29.0", ":2.29.0", -1763.55),
        ("mscons.txt", "'", "'\r\n", 1763.55),
    ],
)
def test_a_formats_codes(name, old, new, mwh):
    profiles = read((EXPORTS / name).read_text().replace(old, new))
    assert profiles.values("p_mw").L4 @ profiles.intervals.hours == pytest.approx(mwh)


def test_a_file_that_used_to_be_passed_over_does_not_cost_the_network():
    network = read_files([SIX_BUS, ("a.xml", (EXPORTS / "green_button.xml").read_bytes().replace(b"L4", b"Home"))])
    with pytest.raises(losstrace.LosstraceError, match=r"no period to settle.*'Home'"):
        losstrace.settle(network)
    assert network.profiles is None and "'Home' with 3,346 MWh" in warnings_among(network.notes)[0]


@pytest.mark.parametrize(
    ("headers", "drawn"),
    [("L5 export (MW),L5 feed-in (MW)", None), ("L5 (MW),L5 consumption (MW)", [1, 1])],
)
def test_columns_that_word_one_channel_twice_and_disagree_are_left_out_with_a_warning(headers, drawn):
    """Release 2 opened such a file, without those columns."""
    profiles = read(f"Time,L4 (MW),{headers}\n2026-06-15 00:00,4,1,2\n2026-06-15 01:00,5,1,2\n")
    assert column(profiles, "L4") == [4, 5]
    assert (column(profiles, "L5") if "L5" in set(profiles.readings.device) else None) == drawn
    assert any(note.startswith("Not read") and headers.split(",")[1] in note for note in warnings_among(profiles.notes))
