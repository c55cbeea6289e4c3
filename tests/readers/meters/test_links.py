"""Meters that a table ties to devices."""

import numpy as np
import pytest

import losstrace
from losstrace.network.meters import MeterLink
from losstrace.readers.files import with_meter_files

LONG = "Time,Meter,kWh\n" + "".join(
    f"2026-01-01 0{hour}:00,{meter},{value}\n"
    for meter, values in {"007": (1000, 2000), "7": (300, 400), "8": (50, 60), "9": (5, 6)}.items()
    for hour, value in enumerate(values)
)
WIDE = "Time,007 (kWh),7 (kWh),8 (kWh),9 (kWh)\n2026-01-01 00:00,1000,300,50,5\n2026-01-01 01:00,2000,400,60,6\n"


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
def test_the_meters_of_one_device_are_added_and_each_is_summarised(text):
    links = {"007": MeterLink("L4"), "7": MeterLink("L4"), "8": MeterLink("G2", "MW")}
    profiles = with_meter_files(losstrace.load("six-bus"), [("meters.csv", text.encode())], links).profiles
    assert profiles.values("p_mw").to_numpy() == pytest.approx(np.array([[1.3, 50], [2.4, 60]]))
    assert profiles.meters.loc[:, :"gaps"].round(9).to_numpy().tolist() == [
        ["007", "L4", "kWh", "import", 3.0, 0.0, 0],
        ["7", "L4", "kWh", "import", 0.7, 0.0, 0],
        ["8", "G2", "MW", "export", 0.0, 110.0, 0],
        ["9", "", "kWh", "", 0.011, 0.0, 0],
    ]
