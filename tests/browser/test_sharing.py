import csv
from io import BytesIO
from xml.etree import ElementTree

import openpyxl
import segno
from pytest import approx

from losstrace.export.convert import write_plain
from tests.export.six_bus import GENERATORS, awkward_network
from tests.page.reference import PRINTED, SIX_BUS_FILE, paper_losses
from tests.server.running import running

MARKUP = '<img src=x onerror="throw 1"> & <b>more</b>'


def test_upload_share_restart_and_open_in_a_new_browser(browse, tmp_path):
    with running(tmp_path) as first:
        page = browse(first.url, permissions=["clipboard-read", "clipboard-write"])
        page.upload(("grid.m", SIX_BUS_FILE)).choose("G3").press("Share")
        page.page.get_by_label("Title (optional)").fill("Tariff 2027")
        page.page.get_by_label("Comment (optional)").fill(MARKUP)
        page.press("Copy the link").page.locator("#share-link", has_text="Tariff").wait_for()
        link = page.page.evaluate("navigator.clipboard.readText()")
        assert link == page.page.url
        assert "--host 0.0.0.0" in page.text("#local-only")
        expected = BytesIO()
        segno.make_qr(link, error="l").save(expected, kind="svg", light="white", omitsize=True)
        assert (
            page.page.request.get(page.page.locator("#qr-code").evaluate("image => image.src")).body()
            == expected.getvalue()
        )
        page.close()

    with running(tmp_path, PREFIX="/tools/losses/", READ_ONLY=1, PASSWORD="sesame") as second:
        page = browse(link.replace(first.url, second.url), http_credentials={"username": "guest", "password": "sesame"})
        assert page.page.get_by_role("button", name="Upload").count() == 0
        assert page.values("branch") == approx(paper_losses("G3"), abs=PRINTED)
        assert page.heatmap("branches")["G3"] == approx(paper_losses("G3"), abs=PRINTED)
        assert (page.text("#link-title"), page.text("#link-comment")) == ("Tariff 2027", MARKUP)
        assert page.download("Totals: CSV")[1].decode("utf-8-sig").startswith("party,kind,bus,p_mw,q_mvar")
        page.close()


def test_only_its_own_browser_lists_an_upload_and_a_deleted_link_says_so(visit, browse):
    owner = visit().upload(("mine.m", SIX_BUS_FILE))
    link = owner.page.url
    stranger = browse(link).press("Upload")
    stranger.page.locator("#my-uploads", has_text="Nothing yet.").wait_for()
    owner.page.once("dialog", lambda question: question.accept())
    owner.press("Upload").press("Delete mine").page.locator("#my-uploads", has_text="Nothing yet.").wait_for()
    stranger.page.reload()
    assert "it has been deleted" in stranger.settle().text(".missing")
    assert stranger.page.url == link
    assert stranger.page.locator("#sentence").is_hidden()


def test_a_link_cannot_name_a_file_on_the_server(visit):
    assert "There is no network" in visit("network=losstrace/examples/six_bus.m").text(".missing")


def test_awkward_names_stay_text_everywhere(visit, tmp_path):
    network = awkward_network()
    network.branches.index = ["1-2" if "\n" in name else name for name in network.branches.index]
    write_plain(network, tmp_path / "grid.xlsx")
    page = visit().upload(('<b>=1+1 "x".xlsx', (tmp_path / "grid.xlsx").read_bytes()))
    assert list(page.bars("#ranking")) == [*GENERATORS, "Total"]
    assert {name: data["label"] for name, data in page.shapes("generator").items()} == {g: g for g in GENERATORS}
    for name, original in reversed(list(zip(GENERATORS, ("G1", "G2", "G3"), strict=True))):
        assert page.tap(name).link["party"] == name
        assert page.text("#sentence").startswith(f"{name} produces")
        assert page.values("branch") == approx(paper_losses(original), abs=PRINTED)
    assert set(page.plot("branches").locator(".ytick text").all_text_contents()) == set(GENERATORS)
    row = list(page.heatmap("branches")).index("&lt;b&gt;x&lt;/b&gt;")
    assert page.click_plot("branches", 0, row).link["party"] == "<b>x</b>"
    page.page.mouse.move(0, 0)
    assert "<b>x</b> and 1-2" in page.hover_plot("branches", 0, row)
    for tab in ("Table", "Compare methods", "Working"):
        assert "<b>x</b>" in page.press(tab, ".tab-bar").text("#tab")
    assert "Output of <b>x</b>, MW" in page.press("What if", ".tab-bar").plot("sweep").text_content()
    assert "<b>x</b>" in page.select("method", "proportional").press("Sankey").plot("sankey").text_content()
    assert page.page.locator("main b").count() == 0

    page.select("method", "superposition")
    name, content = page.download("Totals: CSV")
    assert name == "b-1-1-x-superposition-totals.csv"
    assert [row[0].lstrip("'") for row in csv.reader(content.decode("utf-8-sig").splitlines())][1:] == list(GENERATORS)
    assert b"\n=" not in content
    cell = openpyxl.load_workbook(BytesIO(page.download("Workbook: XLSX")[1]))["Totals"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert set(GENERATORS) < set(ElementTree.fromstring(page.download("SVG")[1]).itertext())
    report = page.open_from_disk(page.download("Review report: HTML")[1], tmp_path)
    assert report.locator("#statements tbody th").all_inner_texts() == list(GENERATORS)
    assert report.locator("b").count() == 0
    report.close()


def test_the_report_opens_from_disk_without_a_request_and_prints(browse, server, tmp_path):
    page = browse(f"{server.url}?change=G2:p=80&change=G2:p=50&title=Review&comment={MARKUP.replace('&', '%26')}")
    content = page.download("Review report: HTML")[1]
    requests = []
    page.context.on("request", lambda sent: requests.append(sent.url))
    report = page.open_from_disk(content, tmp_path)
    assert requests == [report.url]
    assert report.locator("#sentence").inner_text() == page.text("#sentence")
    assert report.locator(".comment").inner_text() == MARKUP
    assert report.locator("#changes li").all_inner_texts() == ["G2 set to 80 MW", "G2 set to 50 MW"]
    assert report.locator("svg").is_visible()
    cells = report.locator(".shaded").last.locator("tbody tr").first.locator("td").all_inner_texts()
    assert ({"9.524", "6.825"} < set(cells), cells[-1]) == (True, "13.442")  # Table II of the paper
    assert "File checksum" in report.locator("#provenance").inner_text()
    assert 1 <= report.pdf().count(b"/Type /Page\n") <= 3

    report.set_viewport_size({"width": 360, "height": 740})
    report.get_by_label("Party").select_option(label="G2")
    assert report.locator(".sentence:visible").inner_text().startswith("G2 produces 50 MW and is charged 9.863 MW")
    assert "Yet it is charged" in report.locator(".findings:visible").inner_text()
    assert (report.locator("svg:visible").count(), report.locator("img:visible").count()) == (0, 1)
    assert report.evaluate("document.documentElement.scrollWidth") <= 360
    assert requests == [report.url]
