"""Meters are seen and put right in the page. The values are those of tests/readers/meters/test_faults.py."""

from dataclasses import replace

import losstrace
from losstrace.export.convert import write_plain
from tests.readers.meters.meter_files import EXPORTS, FAULTS, SIX_BUS

RIGHT = "419.6 MWh"


def cells(page, meter):
    row = page.page.locator("#meters tr").filter(has=page.page.get_by_role("rowheader", name=meter, exact=True))
    return row.evaluate("row => [...row.cells].map(cell => cell.firstChild?.value ?? cell.textContent)")


def test_a_misspelt_column_is_shown_before_settling_and_mended_by_one_click(visit):
    page = visit().send(SIX_BUS, FAULTS / "misspelt_column.csv")
    assert cells(page, "L55")[:3] == ["L55", "", "kW"] and cells(page, "G2")[3:5] == ["Feeds in", ""]
    assert "L55" in page.press("Settle").text("#warnings") and page.text("#losses") == "618.3 MWh"
    assert page.press("Read L55 as L5").text("#losses") == RIGHT and not page.page.locator("#warnings .warning").count()

    assert cells(page.press("Over time").press("Meter by meter"), "L55")[1] == "L5"
    with page.page.expect_download() as started:
        page.page.get_by_role("link", name="meter-choices.csv").click()
    assert started.value.path().read_text() == "Meter,Device,Unit\nL55,L5,\n"
    page.press("Done").press("Upload").page.locator("#my-uploads li", has_text="meter-choices.csv").wait_for()
    assert "2025-01-01 00:00 to 2025-01-03 00:00, misspelt_column.csv" in page.text("#my-uploads")


def test_readings_join_the_open_network_and_a_unit_is_chosen(visit):
    page = visit("network=six-bus&method=pro-rata").send(FAULTS / "mw_under_kw.csv")
    page.press("MW?").page.get_by_label("The device of L6").fill("<b>L9")
    assert "has no device '<b>L9'" in page.press("Read with these choices").text("#meters .warning")
    page.page.get_by_label("The device of L6").fill("L6")
    assert cells(page.press("Read with these choices"), "L5")[2] == "MW"
    assert page.press("Settle").text("#losses") == RIGHT and page.link["method"] == "pro-rata"


def test_meters_that_name_no_device_are_given_one_and_a_faulty_file_spares_its_network(visit):
    page = visit().send(SIX_BUS, ("nem12.csv", (EXPORTS / "nem12.csv").read_bytes().replace(b"L4", b"0042")))
    page.page.get_by_label("The device of 0042").fill("L4")
    assert cells(page.press("Read with these choices"), "0042")[3::2] == ["Both", "203.1 MWh"]
    assert page.press("Settle").text("#losses").endswith("MWh")

    page.send(SIX_BUS, ("m.csv", b"Time,L4 (MW)\n2026-01-01 00:00,some\n"))
    assert "m.csv, row 2 has 'some'" in page.text("#message") and page.text("#losses") == "28.58 MW"


def test_a_table_of_customers_is_added_and_readings_without_a_solution_lead_back_to_their_units(visit):
    page = visit().send(SIX_BUS, ("m.csv", (FAULTS / "kw_under_mw.csv").read_bytes().replace(b" (MW)", b"x (MW)")))
    table = "Meter,Device\n" + "".join(f"{device}x,{device}\n" for device in ("L4", "L5", "L6", "G2"))
    with page.page.expect_file_chooser() as chooser:
        page.press("Add a table of customers")
    chooser.value.set_files({"name": "c.csv", "mimeType": "text/csv", "buffer": table.encode()})
    assert "no solution" in page.press("Settle").text("#meters .warning")
    assert page.press("Take all 4 suggestions").press("Settle").text("#losses") == RIGHT


def test_a_unit_that_is_stored_as_off_is_switched_on_from_its_warning(visit, tmp_path):
    stored = losstrace.load("six-bus")
    off = replace(stored, devices=stored.devices.assign(in_service=stored.devices.index != "G2"))
    write_plain(off, tmp_path / "off.xlsx")
    page = visit().upload(tmp_path / "off.xlsx", FAULTS / "right.csv")
    assert page.press("Switch it on").text("#losses") == RIGHT and not page.page.locator("#warnings .warning").count()
