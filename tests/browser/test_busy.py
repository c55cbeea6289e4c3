"""What a visitor sees of a busy server. Its answers are played here: test_admission.py has the real ones."""

from losstrace.server.admission import BUSY
from tests.browser.visit import Visit

WAITING = "The server is busy. Waiting for a turn"


def refuse(route):
    route.fulfill(status=503, headers={"Retry-After": "0.1"}, content_type="text/plain", body=BUSY)


def test_the_page_says_that_it_waits_and_goes_on_when_it_can(chromium, server):
    visit = Visit(chromium).go(f"{server.url}?party=G1")
    page = visit.page
    for party, address in (("G2", "**/_scene"), ("G3", "**/_dash-update-component*")):
        page.route(address, refuse)
        page.evaluate("party => losstrace.go({ party, element: party })", party)
        page.locator("#progress", has_text=WAITING).wait_for()
        page.unroute(address)
        visit.settle()
        assert visit.text("#sentence").startswith(party)
        assert (party in visit.text("#inspector"), visit.text("#progress")) == (True, "")

    page.route("**/export/*", refuse)
    visit.press("Export")
    with page.expect_download() as started:
        page.get_by_role("link", name="Totals: CSV").click()
        page.locator("#export-dialog [role=status]", has_text=WAITING).wait_for()
        page.unroute("**/export/*")
    assert started.value.path().read_text(encoding="utf-8-sig").startswith("party,")
    page.keyboard.press("Escape")

    page.route("**/_scene", refuse)
    page.evaluate("losstrace.go({ party: 'G1' })")
    page.locator("#progress", has_text=WAITING).wait_for()
    page.evaluate("const now = Date.now; Date.now = () => now() + 60_000; null")  # its patience ends
    visit.settle()
    assert (visit.text("#message-text"), visit.link["party"]) == (BUSY, "G3")
    assert [fault for fault in visit.faults if "503" not in fault] == []
    visit.close()
