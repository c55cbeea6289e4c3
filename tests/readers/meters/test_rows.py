import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace.errors import ReadError
from losstrace.readers.timeseries import limits
from tests.readers.meters.meter_files import YEAR, column, hourly, notes, read

ROUNDS = 40


def test_the_reference_gaps():
    profiles = losstrace.load("six-bus", profiles=YEAR / "with_gaps.csv").profiles
    intervals, typed = profiles.intervals, pd.read_csv(YEAR / "with_gaps.csv")["L4 (MW)"]
    assert (intervals.filled.sum(), intervals.left_out.sum(), len(intervals)) == (1, 12, 98)
    assert column(profiles, "L4")[10] == pytest.approx((typed[9] + typed[11]) / 2)
    assert "1 missing value filled in" in notes(profiles) and "12 of 98 intervals (6 h) left out" in notes(profiles)


def test_two_hours_are_filled_and_three_or_an_end_are_not():
    profiles = read(hourly("L4 (MW)", "", 10, "n/a", "-", 40, "", "", "", 80))
    assert column(profiles, "L4")[1:5] == [10, 20, 30, 40]
    assert profiles.intervals.left_out.tolist() == [True, *[False] * 4, *[True] * 3, False]


def test_a_missing_row_is_a_gap_and_not_a_longer_interval():
    profiles = read("Hour,L4 (MWh),Period\n1,10,A\n2,20,A\n4,40,B\n5,50,B\n")
    assert column(profiles, "L4") == [10, 20, 30, 40, 50]
    assert profiles.intervals.filled.to_dict() == {1: False, 2: False, 3: True, 4: False, 5: False}
    assert profiles.intervals.period.tolist() == list("AAABB")


def test_a_repeated_stamp_must_repeat_its_values():
    text = hourly("L4 (MW)", 10, 20, 30)
    assert column(read(text + "2026-06-15 01:00,20\n"), "L4") == [10, 20, 30]
    with pytest.raises(ReadError, match=r"meters.csv, rows 3 and 5: 2026-06-15 01:00 has different values for 'L4"):
        read(text + "2026-06-15 01:00,21\n")


@pytest.mark.parametrize("start", ["2026-03-29", "2026-10-25"])
@pytest.mark.parametrize("convention", ["start", "end by the new time", "end by the old time"])
def test_a_long_table_over_a_clock_change(start, convention):
    starts = pd.date_range(start, periods=20, freq="15min", tz="Europe/Berlin")
    step, wall = pd.Timedelta("15min"), starts.tz_localize(None)
    stamps = {"start": wall, "end by the new time": (starts + step).tz_localize(None)}.get(convention, wall + step)
    rows = [f"{stamp},{meter},{10 + k}" for meter in ("L4", "L5") for k, stamp in enumerate(stamps)]
    profiles = read("\n".join([f"Interval {convention.split()[0]},Meter,MWh", *rows]))
    assert column(profiles, "L4") == column(profiles, "L5") == [4 * (10 + k) for k in range(20)]
    assert profiles.intervals.index.equals(wall)
    assert "clock change" in notes(profiles)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Hour,L4 (MW)\n2026-06-15,23,1\n2026-06-15,24,2\n2026-06-16,1,3\n",
        "Datum;Von;Bis;L4 (MW)\n15.06.2026;22:00;23:00;1\n;23:00;00:00;2\n16.06.2026;00:00;01:00;3\n",
        "End,L4 (MW)\n2026-06-15 23:00,1\n2026-06-15 23:59,2\n2026-06-16 01:00,3\n",
        "Time,L4 (MW)\n46188.916667,1\n46188.958333,2\n46189,3\n",
        "timestamp,L4 (MW)\n1781560800,1\n1781564400,2\n1781568000,3\n",
        "MTU,L4 (MW)\n15.06.2026 22:00 - 15.06.2026 23:00,1\n15.06.2026 23:00 - 16.06.2026 00:00,2\n"
        "16.06.2026 00:00 - 16.06.2026 01:00,3\n",
    ],
)
def test_ways_to_say_when(text):
    assert read(text).intervals.clock.tolist() == pd.date_range("2026-06-15 22:00", periods=3, freq="h").tolist()


def test_midnight_at_the_end_of_its_date():
    text = (YEAR / "interval_ending.csv").read_text().splitlines()
    profiles = read("\n".join(text).replace("24:00", "00:00"))
    assert column(profiles, "L4") == [float(line.split(",")[2]) for line in text[1:]]
    assert not profiles.intervals.left_out.any()


@pytest.mark.parametrize("name", ["interval_ending.csv", "long_kwh.csv", "wall_clock.csv"])
def test_a_damaged_file_is_read_or_refused_and_never_crashes(name):
    lines = (YEAR / name).read_text().splitlines()
    whole, chance = "\n".join(lines[:6] + lines[-3:]), random.Random(name)
    pieces = [
        '"',
        ",",
        ";",
        "\n",
        "\r",
        " ",
        "-",
        ":",
        "0",
        "e999",
        "²",
        "#",
        "Total",
        "Hours",
        "(pu)",
        "Unit",
        "Period",
        "",
    ]
    for _ in range(ROUNDS):
        text = whole
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(chance.choice([60, len(text)]))
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 4, 12, 30]) :]
        with suppress(ReadError):
            assert np.isfinite(read(text).shapes).all()


def test_files_may_hold_other_devices_periods_and_steps():
    halves = "Time,L5 (MWh)\n" + "".join(f"2026-06-15 0{k // 2}:{k % 2 * 3}0,{k + 1}\n" for k in range(6))
    later = "Time,L4 (MWh),Price (GBP/MWh)\n2026-06-15 02:00,30,70\n2026-06-15 03:00,40,80\n"
    profiles = read(hourly("L4 (MWh)", 10, 20), halves, later)
    assert column(profiles, "L4")[:6] == [10, 10, 20, 20, 30, 30]
    assert column(profiles, "L5")[:6] == [2, 4, 6, 8, 10, 12]
    assert profiles.intervals.left_out.tolist() == [False] * 6 + [True]
    assert "no price for 4 intervals" in notes(profiles)


def test_energy_in_longer_steps_than_its_table_is_spread_over_them():
    profiles = read(hourly("L4 (MWh),L5 (MWh)", *["1,6", "1,"] * 4))
    assert column(profiles, "L5") == [3] * 8 and "longer than their table's: 'L5 (MWh)'" in notes(profiles)


def test_the_limits(monkeypatch):
    assert limits.MAX_READINGS > 2 * 35_136 * 5000
    monkeypatch.setattr(limits, "MAX_READINGS", 50)
    with pytest.raises(ReadError, match=r"60 readings \(30 intervals of 2 columns\); the limit is 50"):
        read("Hour,L4 (MW),L5 (MW)\n1,1,1\n2,1,1\n3,1,1\n30,1,1\n")
