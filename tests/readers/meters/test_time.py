from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from losstrace.errors import ReadError
from losstrace.readers.timeseries.stamps import clock_text, read_stamps
from losstrace.readers.timeseries.timeline import timeline

SEEDED = settings(derandomize=True, deadline=None, max_examples=150, database=None)
FORMATS = (
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S.000",
    "%Y/%m/%d %H:%M:%S",
    "%Y%m%d%H%M",
    "%Y%m%dT%H%M%S",
    "%d.%m.%Y %H:%M",
    "%d.%m.%Y, %H.%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%a, %d %B %Y %H:%M",
    "%b %d, %Y %I:%M:%S %p",
    "%Y年%m月%d日 %H:%M",
)


def read(*texts, header=""):
    return [clock_text(clock) for clock in read_stamps("file", texts, header=header).clock]


def line(texts):
    return timeline("file", [read_stamps("file", texts)])


def wall_clock(zone, start, end, step="15min"):
    return pd.date_range(start, end, freq=step, tz=zone, inclusive="left").strftime("%Y-%m-%d %H:%M").tolist()


@SEEDED
@given(st.datetimes(datetime(1971, 1, 1), datetime(2068, 1, 1)), st.sampled_from(FORMATS))
def test_three_days_in_any_format_are_read_as_written(start, form):
    times = pd.date_range(start.replace(second=0, microsecond=0), periods=24, freq="3h")
    assert read(*(time.strftime(form) for time in times)) == times.strftime("%Y-%m-%d %H:%M").tolist()


@SEEDED
@given(st.data())
def test_a_damaged_stamp_is_read_or_refused_and_never_crashes(data):
    form = data.draw(st.sampled_from([*FORMATS, "%Y-%m-%d %H:%M+01:00", "%d/%m/%y"]))
    texts = [datetime(2026, 3, day, 2).strftime(form) for day in (27, 28, 29)]
    at = data.draw(st.integers(0, len(texts[1])))
    piece = data.draw(st.text("0123456789-+:./ ,TZapm٣²", max_size=4) | st.text(max_size=2))
    texts[1] = texts[1][:at] + piece + texts[1][at + data.draw(st.integers(0, 4)) :]
    try:
        hours = line(texts).intervals.hours
    except ReadError as error:
        assert str(error).startswith("file")
    else:
        assert (hours > 0).all()


def test_the_ends_of_the_day():
    assert read("2026-12-31 24:00", "2026-01-01 12:00 AM", "2026-01-01 12 pm", "2026-01-01 22:29:59.996") == [
        "2027-01-01 00:00",
        "2026-01-01 00:00",
        "2026-01-01 12:00",
        "2026-01-01 22:30",
    ]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2026 00:00", "01/02/2026 01:00"], r"row 1.*2026-02-01 \(day first\) or 2026-01-02.*DD/MM/YYYY"),
        (["01.01.2026", "02.01.2026", "03.01.2026"], "row 2.*may be"),
        (["2026-02-28", "2026-02-29"], "row 2.*no date of the calendar"),
        (["13/01/2026", "01/14/2026"], "no date of the calendar"),
        (["2026-01-01 24:30"], "no such time"),
        (["2026-01-01 00:00Z", "2026-01-01 01:00"], "row 2.*no offset"),
        (["2026-12-01", "13/01/2026"], "row 2.*in one way"),
        ([f"2026-01-01 0{hour}:00-0{hour + 1}:00" for hour in range(6)], "range"),
        (["2026-01-01 00:00", "2026-01-01 00:15", "2026-01-01 00:30", "2062-01-01 00:45"], "limit.*2062.*mistyped"),
    ],
)
def test_refusals(texts, message):
    with pytest.raises(ReadError, match=message):
        line(texts)


def test_the_header_settles_the_order():
    assert read("01/02/2026", header="Date (DD/MM/YYYY)") == ["2026-02-01 00:00"]
    assert read("01/02/2026", header="Date (MM/DD/YYYY)") == ["2026-01-02 00:00"]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_year_by_the_wall_clock_has_every_row_as_one_step(zone, order):
    texts = wall_clock(zone, "2026-01-01", "2027-01-01", "h")
    found = line(texts[::order])
    assert found.first[0].tolist() == list(range(8760))[::order]
    assert found.intervals.index.strftime("%Y-%m-%d %H:%M").tolist() == texts
    assert (found.intervals.hours == 1).all()
    assert len(found.notes) == 1 and "skipped" in found.notes[0] and "repeated" in found.notes[0]


def test_an_hour_missing_where_no_clock_changes_is_a_gap():
    texts = [text for text in wall_clock("UTC", "2026-06-10", "2026-06-11") if " 02:" not in text]
    assert np.flatnonzero(line(texts).intervals.left_out).tolist() == [8, 9, 10, 11]


def test_one_file_follows_one_zone():
    texts = wall_clock("Europe/Berlin", "2026-03-01", "2026-11-01", "h")
    texts.remove("2026-03-08 02:00")  # when New York's clocks change
    intervals = line(texts).intervals
    assert intervals.index[intervals.left_out].tolist() == [pd.Timestamp("2026-03-08 02:00")]


def test_months_and_a_change_of_step_are_no_gaps():
    assert line(["2026-01", "2026-02", "2026-03", "2026-04"]).intervals.hours.tolist() == [744, 672, 744, 720]
    found = line(wall_clock("UTC", "2026-01-01", "2026-01-02", "h") + wall_clock("UTC", "2026-01-02", "2026-01-03"))
    assert found.intervals.hours.tolist() == [1] * 24 + [0.25] * 96
    assert found.notes == ["The intervals differ in length, from 15 minutes to 1 hour."]
