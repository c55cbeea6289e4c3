"""Readings whose fault changes the bill. Each is read rightly, or else is a warning that says where it lies."""

import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import losstrace
from losstrace.readers import read_files
from losstrace.support.notes import warnings_among
from tests.readers.meters.meter_files import FAULTS, SIX_BUS, column, hourly, read, six_bus

RIGHT = pd.read_csv(FAULTS / "right.csv")
RIGHT_MWH = 419.6


def settled(name):
    return losstrace.settle(losstrace.load(six_bus(), profiles=FAULTS / name), "pro-rata")


def test_the_right_file_has_no_warning_and_prices_change_only_the_costs():
    right, priced = settled("right.csv"), settled("own_prices.csv")
    assert right.losses.real == pytest.approx(RIGHT_MWH, abs=0.05) and not warnings_among(right.notes)
    assert priced.costs().sum() == pytest.approx(80 * RIGHT_MWH, abs=4)
    pd.testing.assert_series_equal(priced.costs(), right.costs(80), check_names=False)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("misspelt_column.csv", f"'L55 (kW)' (nearest: L5) with {RIGHT['L5 (kW)'].sum() / 1000:,.0f} MWh"),
        ("mw_under_kw.csv", "is it in MW?"),
        ("spike.csv", "spike.csv, row 21: 'L4 (kW)' leaps"),
        ("mistyped_year.csv", "readings of 265 MWh: mistyped_year.csv, row 21, dated 2052-01-01 19:00"),
    ],
)
def test_a_warning_comes_first_and_names_the_fault(name, words):
    result = settled(name)
    assert result.notes[0].startswith("Warning: ") and words in result.notes[0]
    assert len(result.intervals) == len(RIGHT)


def test_the_likely_unit_is_named_before_and_in_place_of_a_settlement():
    profiles = losstrace.load(six_bus(), profiles=FAULTS / "kw_under_mw.csv").profiles
    assert profiles.meters.likely_unit.tolist() == ["kW"] * 4
    with pytest.raises(losstrace.LosstraceError, match="in kW"):
        settled("kw_under_mw.csv")


def test_a_meter_that_changes_its_step():
    profiles = losstrace.load(six_bus(), profiles=FAULTS / "step_change.csv").profiles
    assert column(profiles, "L4") == [40] * 192 and not profiles.intervals.filled.any()


def test_dates_from_1904():
    book, twin = openpyxl.load_workbook(FAULTS / "dates_from_1904.xlsx"), io.BytesIO()
    book.epoch = openpyxl.utils.datetime.WINDOWS_EPOCH
    book.save(twin)
    for content in ((FAULTS / "dates_from_1904.xlsx").read_bytes(), twin.getvalue()):
        profiles = read_files([SIX_BUS, ("m.xlsx", content)]).profiles
        assert profiles.intervals.index.equals(pd.date_range("2026-01-01", periods=192, freq="15min"))
        assert column(profiles, "L4") == [50 + k % 7 for k in range(192)]


@pytest.mark.parametrize(
    ("name", "mwh"), [("steps_in_seconds", 0.256255), ("steps_as_timedelta", 0.064064), ("load_switched_off", 0.157243)]
)
def test_pandapowers_controllers(name, mwh):
    assert losstrace.settle(FAULTS / f"{name}.json", "pro-rata").losses.real == pytest.approx(mwh, abs=1e-6)


def test_readings_of_a_unit_that_is_stored_as_off_are_a_warning_until_it_is_switched():
    devices = six_bus().devices
    off = replace(six_bus(), devices=devices.assign(in_service=devices.index != "G2"))
    network = losstrace.load(off, profiles=FAULTS / "right.csv")
    energy = f"{RIGHT['G2 (kW)'].sum() / 1000:,.0f}"
    assert losstrace.settle(network, "pro-rata").notes[0].startswith(f"Warning: Readings of {energy} MWh do not count")
    switched = losstrace.settle(losstrace.modify(network, ["G2:on"]), "pro-rata")
    assert switched.losses.real == pytest.approx(RIGHT_MWH, abs=0.05)
    assert not any("out of service" in note.casefold() for note in switched.notes)


@pytest.mark.parametrize(("device", "taken", "sign"), [("L4", "as charging", -1), ("G2", "as discharging", 1)])
def test_a_batterys_sign_is_said_or_given(device, taken, sign):
    devices = six_bus().devices
    network = replace(six_bus(), devices=devices.assign(type=devices.type.mask(devices.index == device, "storage")))
    assert taken in warnings_among(read(hourly(f"{device} (MW)", 5, -3), network=network).notes)[0]
    profiles = read(hourly(f"{device} discharge (MW)", 5, -3), network=network)
    assert column(profiles, device) == [5 * sign, -3 * sign] and not warnings_among(profiles.notes)


def test_generators_go_by_the_first_of_three_columns_of_names():
    names = b"\nmpc.gen_name = {\n'1_CT_1' 'CT' 'Oil';\n'2_WIND_1' 'WIND' 'Wind';\n'3_PV_1' 'PV' 'Solar';\n};\n"
    network = read_files([("rts.m", SIX_BUS[1] + names), ("m.csv", hourly("2_WIND_1 (MW)", 7).encode())])
    assert column(network.profiles, "G2") == [7]
