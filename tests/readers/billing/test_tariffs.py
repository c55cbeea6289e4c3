import numpy as np
import pandas as pd
import pytest
from pytest import approx

import losstrace
from losstrace.errors import ReadError
from losstrace.support.notes import warnings_among
from tests.readers.billing.valley import written

HEADER = "Period,Months,Days,From,To\n"


def metered(start, periods, freq="h", tz=None):
    times = pd.date_range(start, periods=periods, freq=freq, tz=tz, name="Time")
    return losstrace.load("six-bus", profiles=pd.DataFrame({"L4 (MW)": 50.0}, times))


def added(network, folder, text):
    return losstrace.load([network, *written(folder, table=text)]).profiles


def test_the_first_row_that_fits_counts(tmp_path):
    rules = 'Peak,Nov-Feb,Mon-Fri,16:00,19:00\nNight,,,22:00,06:00\nWeekend,,"Sat, Sun",,\nDay,,,,\n'
    periods = added(metered("2026-02-27", 4 * 24), tmp_path, HEADER + rules).intervals.period  # from a Friday
    expected = {
        "2026-02-27 05:00": "Night",
        "2026-02-27 06:00": "Day",
        "2026-02-27 16:00": "Peak",
        "2026-02-27 19:00": "Day",
        "2026-02-28 17:00": "Weekend",
        "2026-02-28 22:00": "Night",
        "2026-03-02 17:00": "Day",
    }
    assert {time: periods[time] for time in expected} == expected


def test_periods_go_by_the_local_clock_and_may_have_prices(tmp_path):
    network = metered("2026-10-25", 5, tz="Europe/Berlin")  # 0, 1, 2, 2 and 3 o'clock
    profiles = added(network, tmp_path, "Period;From;To;Price (EUR/kWh)\nTwo;2 am;3 am;0,1\nOther;;;0,2\n")
    assert profiles.intervals.period.tolist() == ["Other", "Other", "Two", "Two", "Other"]
    assert (profiles.intervals.price.tolist(), profiles.currency) == ([200, 200, 100, 100, 200], "EUR")


@pytest.mark.parametrize(
    ("rules", "freq", "said"),
    [
        ("Day,,,07:00,23:00\n", "h", "No row of table.csv fits 8 intervals, first at 2026-01-01 00:00"),
        ("Day,,,07:00,23:00\nNight,,,,\n", "D", "changes within 24 intervals"),
        ("Day,,,07:30,23:00\nNight,,,,\n", "h", "changes within 1 interval, at 2026-01-01 07:00"),
    ],
)
def test_a_poor_fit_is_a_warning(tmp_path, rules, freq, said):
    (note,) = warnings_among(added(metered("2026-01-01", 24, freq), tmp_path, HEADER + rules).notes[-1:])
    assert said in note


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,Jan-Foo,,,\n", "row 2: 'Jan-Foo' is no month"),
        (HEADER + "A,,1-5,,\n", "row 2: '1-5' is no day of the week"),
        (HEADER + "A,,,25:00,\n", "row 2: '25:00' is no time of day"),
        (HEADER + "A,,,07:00,07:00\n", "row 2 ends when it starts"),
        (HEADER + ",Jan,,,\n", "row 2 names no period"),
        ("Period,From,Season\nA,07:00,Winter\n", "not 'Season'"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(ReadError, match=message):
        added(metered("2026-01-01", 3), tmp_path, text)


@pytest.mark.parametrize(
    ("start", "freq", "prices", "expected"),
    [
        ("2025-12-31 23:00", "h", [1, 2, 3, 4, 5, 6], [2, 3, 4]),
        ("2026-01-01", "30min", [1, 3, 5, 9, 2, 2], [2, 7, 2]),
        ("2026-01-01", "D", [40, 50], [40, 40, 40]),
        ("2026-01-01 01:00", "h", [7, 8], [np.nan, 7, 8]),
    ],
)
def test_prices_alone_add_to_the_readings(tmp_path, start, freq, prices, expected):
    table = pd.DataFrame({"Price (EUR/MWh)": prices}, pd.date_range(start, periods=len(prices), freq=freq, name="Time"))
    network = metered("2026-01-01", 3)
    for profiles in (added(network, tmp_path, table.to_csv()), losstrace.load(network, tariff=table).profiles):
        assert profiles.intervals.price.tolist() == approx(expected, nan_ok=True)
        assert (profiles.currency, profiles.values("p_mw").L4.tolist()) == ("EUR", [50] * 3)


def test_each_of_the_hours_that_the_clocks_repeat_has_its_own_price(tmp_path):
    rows = "".join(f"2026-10-25 0{hour}:00,{price}\n" for price, hour in enumerate([0, 1, 2, 2, 3]))
    profiles = added(metered("2026-10-25", 5, tz="Europe/Berlin"), tmp_path, f"Time,Price (EUR/MWh)\n{rows}")
    assert profiles.intervals.price.tolist() == [0, 1, 2, 3, 4]


def test_prices_for_another_year_are_a_warning(tmp_path):
    profiles = added(
        metered("2026-01-01", 3), tmp_path, "Time,Price (EUR/MWh)\n2020-01-01 00:00,1\n2020-01-01 01:00,2\n"
    )
    assert "table.csv is not used" in warnings_among(profiles.notes)[-1]
