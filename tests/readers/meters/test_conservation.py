"""What a device imports and exports is the sum of its valid readings, in any layout, step and season."""

import os
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from losstrace.errors import ReadError
from losstrace.readers.files import with_meter_files
from tests.readers.meters.meter_files import EXPORTS, read, six_bus

ROUNDS = 5 * int(os.environ.get("LOSSTRACE_MUTATIONS", "1"))
DAYS = [  # the first of three, of which the second may have a change of the clocks
    ("Europe/Berlin", "2026-03-28"),
    ("Europe/Berlin", "2026-10-24"),
    ("Europe/London", "2025-10-25"),
    ("America/New_York", "2026-03-07"),
    ("America/New_York", "2026-10-31"),
    ("Australia/Sydney", "2026-04-04"),
    ("Asia/Tokyo", "2028-02-28"),
]
WALL = "%Y-%m-%d %H:%M"


def times_as(form, starts, ends):
    """The columns that say when each row holds."""
    wall = starts.tz_localize(None)
    return {
        "start": {"Time": starts.strftime(WALL)},
        "offset": {"Time": [start.isoformat() for start in starts]},
        "zone name": {"Time": starts.strftime(f"{WALL} %Z")},
        "unnamed end": {"Time": (wall + (ends - starts)).strftime(WALL)},
        "end": {"Interval ending": ends.strftime(WALL)},
        "start and end": {"Start": starts.strftime(WALL), "End": ends.strftime(WALL)},
        "range": {"Date": starts.strftime("%d %b %Y"), "Time": starts.strftime("%H:%M - ") + ends.strftime("%H:%M")},
        "period": {"Date": starts.strftime("%Y%m%d"), "Period": pd.Series(wall).groupby(wall.date).cumcount() + 1},
    }[form]


def table(form, layout, starts, ends, kwh, is_valid):
    when = pd.DataFrame({name: np.asarray(cells) for name, cells in times_as(form, starts, ends).items()})
    when["Status"], kwh = np.where(is_valid, "valid", "invalid"), np.where(is_valid, kwh, 999_999)
    taken, given = np.maximum(kwh, 0), np.maximum(-kwh, 0)
    parts = {
        "signed": [{"L4 (kWh)": kwh}],
        "power": [{"L4 (kW)": kwh / ((ends - starts) / pd.Timedelta("1h"))}],
        "columns": [{"L4 import (kWh)": taken, "L4 export (kWh)": given}],
        "direction": [{"Meter": "L4", "Way": np.where(kwh < 0, "Export", "Import"), "kWh": abs(kwh)}],
        "channels": [
            {"Meter": "L4", "Type": "Active import (kWh)", "Value": taken},
            {"Meter": "L4", "Type": "Active export (Wh)", "Value": given * 1000},
        ],
        "two meters": [{"Site": "L4", "Serial": "A", "kWh": kwh - 700}, {"Site": "L4", "Serial": "B", "kWh": 700}],
    }[layout]
    return pd.concat([when.assign(**part) for part in parts]).to_csv(index=False)


def three_days(zone, day, minutes):
    first = pd.Timestamp(day, tz=zone)
    edges = pd.date_range(first, first + pd.DateOffset(days=3), freq=f"{minutes}min")
    return edges[:-1], edges[1:]


def energies(profiles, device="L4"):
    return (1000 * profiles.values("p_mw")[device] * profiles.intervals.hours).to_numpy()


@settings(derandomize=True, deadline=None, max_examples=16 * ROUNDS, database=None)
@given(
    st.sampled_from(["start", "offset", "zone name", "unnamed end", "end", "start and end", "range", "period"]),
    st.sampled_from(["signed", "power", "columns", "direction", "channels", "two meters"]),
    st.sampled_from(DAYS),
    st.sampled_from([15, 30, 60]),
    st.integers(0, 1000),
)
def test_each_interval_keeps_its_energy_unless_a_note_says_otherwise(form, layout, days, minutes, seed):
    starts, ends = three_days(*days, minutes)
    chance = np.random.default_rng(seed)
    kwh, is_valid = chance.integers(-5000, 20_000, len(starts)), np.ones(len(starts), dtype=bool)
    is_valid[(first := chance.integers(3, 12)) : first + chance.choice([0, 1, 10])] = False
    profiles = read(table(form, layout, starts, ends, kwh, is_valid))
    is_read = ~(profiles.intervals.filled | profiles.intervals.left_out).to_numpy()
    assert is_read.tolist() == is_valid.tolist() and bool(profiles.gaps.notes) != is_valid.all()
    assert energies(profiles)[is_read] == pytest.approx(kwh[is_valid])
    assert (profiles.intervals.clock.dt.date.to_numpy() == starts.date).all()
    assert profiles.meters.import_mwh.sum() == pytest.approx(kwh[is_valid & (kwh > 0)].sum() / 1000)
    assert profiles.meters.export_mwh.sum() == pytest.approx(-kwh[is_valid & (kwh < 0)].sum() / 1000)


@pytest.mark.parametrize("days", DAYS[:4])
@pytest.mark.parametrize("minutes", [15, 60])
def test_day_rows_running_totals_and_meters_of_other_steps(days, minutes):
    starts, ends = three_days(*days, minutes)
    kwh = np.random.default_rng(minutes).integers(1, 20_000, len(starts))
    width = 25 * 60 // minutes
    rows = [f"L4,{day},{','.join(map(str, own))}" for day, own in pd.Series(kwh).groupby(starts.date)]
    header = "MPAN,Date," + ",".join(f"P{number + 1} (kWh)" for number in range(width))
    assert energies(read("\n".join([header, *rows]))) == pytest.approx(kwh)

    totals = pd.DataFrame({"Time": starts.append(ends[-1:]).strftime(WALL), "L4 (kWh)": np.cumsum([5e6, *kwh])})
    assert energies(read(totals.to_csv(index=False))) == pytest.approx(kwh)

    for form in ("start", "end", "start and end"):
        fine = three_days(*days, 5)
        other = table(form, "direction", *fine, np.full(len(fine[0]), 10), True).replace("L4", "L5")
        profiles = read(table(form, "direction", starts, ends, kwh, True) + other.partition("\n")[2])
        assert energies(profiles).reshape(len(kwh), -1).sum(axis=1) == pytest.approx(kwh)
        assert energies(profiles, "L5") == pytest.approx(10)


PIECES = [
    *b"\",;:+?'<>/\n\r -0#.9",
    *(b"", b"e999", b"99999999999999999999", b"\xff", b"Total", b"Export", b"300", b"kW"),
]


@pytest.mark.parametrize("name", pd.read_csv(EXPORTS / "expected.csv").file.tolist())
def test_mutations_of_each_layout_are_read_or_refused_and_never_crash(name):
    whole, chance = (EXPORTS / name).read_bytes(), random.Random(name)
    is_format = name.startswith(("nem12", "green", "mscons", "readings"))
    for _ in range(ROUNDS * (8 if is_format else 1)):
        content = whole
        for _ in range(chance.randint(1, 3)):
            at, piece = chance.randrange(chance.choice([300, len(content)])), chance.choice(PIECES)
            piece = bytes([piece]) if isinstance(piece, int) else piece
            content = content[:at] + piece + content[at + chance.choice([0, 1, len(piece), 4, 30]) :]
        with suppress(ReadError):
            assert np.isfinite(with_meter_files(six_bus(), [(name, content)]).profiles.shapes).all()
