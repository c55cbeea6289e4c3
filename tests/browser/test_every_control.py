"""Presses every kind of control that the page has, wherever it first appears, and reads what follows."""

import json
from urllib.parse import urlsplit

from losstrace.page.link.view import PARAMETERS, View
from tests.browser.visit import CY

TRACED = "method=proportional&factors=G1=800,*=100&costs=*=100"
DAY = "typical_day=1&period=all&price=80&party=G2"
LINKS = (
    "network=six-bus&method=proportional&party=G2",
    *(f"party=G2&tab={tab}" for tab in ("table", "time", "compare", "what-if", "lessons")),
    *(f"element={element}" for element in ("1-2", "5", "G2")),
    "party=G2&change=G2:p=80&change=loads:scale=1.3&diff=1&loss_factors=1&element=4",
    "network=feeder33&change=7-8:trip&tab=what-if&site_mw=0.5",
    "network=feeder33&show=carbon&factors=G1=400,biogas=230&life_cycle=1",
    f"{TRACED}&show=charge",
    f"{DAY}&tab=time",
    f"{DAY}&at=12",
    "network=ieee118&method=proportional",
    "lesson=who-supplies&step=2",
)
# Controls of one kind, such as the bars of a list, do the same to different things. The first stands for all.
KINDS = """() => [...document.querySelectorAll('button, select[data-name], summary')].flatMap(control => {
    const {name, value, set, action, dialog, undo, locate} = control.dataset;
    if (control.closest('dialog, [hidden], [inert]') || control.disabled) return [];
    if (!(control.closest('details:not([open])') ?? control).checkVisibility()) return [];
    const place = control.parentElement.closest('[id]:not(form)').id;
    const form = control.form?.dataset.change?.split(':')[1];
    const sets = set && Object.keys(JSON.parse(set));
    const words = control.ariaLabel ?? control.textContent.replace(/[\\d.,]+/g, '');
    const does = sets ?? (locate ? 'name' : undo ? 'undo' : form ?? words);
    const option = control.matches('.choice, .tab-button') ? value : place;
    const kind = name ? [name, option] : action ?? dialog ?? [place, does];
    control.dataset.kind = String(kind);
    return [String(kind)];
})"""
SEEN = f"""() => JSON.stringify([
    document.body.innerText, document.body.className, {{...document.documentElement.dataset}},
    [...document.querySelectorAll('[aria-pressed=true], details[open]')].length, {CY}.zoom(), {CY}.pan(),
    {CY}.elements().map(each => [each.data(), each.classes()]),
])"""
OPEN_FILE_CHOOSERS = {"addReadings"}
NEED_AN_UPLOAD = {"follow_load", "fill_from_boundary"}  # pressed below, and in test_customers.py


def reach(page, kind):
    """The control, with the menus around it opened."""
    page.page.evaluate(KINDS)
    control = page.page.locator(f"[data-kind={json.dumps(kind, ensure_ascii=False)}]").first
    closed = control.locator("xpath=ancestor::details[not(@open)]/summary")
    for summary in closed.element_handles():
        if summary.get_attribute("data-kind") != kind:
            summary.click()
    return control


def promised(control, data):
    """The link's parameters after a press, as far as the control declares them."""
    if data.get("toggle"):
        return {data["name"]: "0" if control.get_attribute("aria-pressed") == "true" else "1"}
    return {name: value for name, value in json.loads(data.get("set", "{}")).items() if isinstance(value, str)}


def fill(form):
    for field in form.locator("input[type=number]:visible").all():
        field.fill(f"{1.01 * float(field.input_value() or 2):.6g}" if field.input_value() != "0" else "0.01")


def press(page, kind):
    """What is wrong after pressing it, if anything."""
    control = reach(page, kind)
    if not control.is_visible():
        return None
    data, tag = control.evaluate("control => [{...control.dataset}, control.tagName]")
    wanted, before = promised(control, data), page.page.evaluate(SEEN)
    is_refused, is_current = (control.get_attribute(f"aria-{state}") == "true" for state in ("disabled", "pressed"))
    if data.get("action") in OPEN_FILE_CHOOSERS:
        with page.page.expect_file_chooser():
            return control.click()
    if is_refused and data.get("time"):
        return None if data.get("help") else "is greyed out without a word"
    if data.get("time") == "play":
        control.click()
        page.page.wait_for_url("**at=*")
        return control.click()
    if tag == "SELECT":
        others = control.locator("option:not([hidden], [disabled], :checked)")
        if not others.count():
            return None
        value = others.first.get_attribute("value")
        wanted = {data["name"]: value} if value and data["name"] in PARAMETERS else {}
        control.select_option(value)
    else:
        if control.evaluate("control => control.form && control.type === 'submit'"):
            fill(control.locator("xpath=ancestor::form"))
        if data.get("action") == "fit":
            page.press("Zoom in")
            before = page.page.evaluate(SEEN)
        control.click(force=is_refused)
    page.settle()
    if not (is_current and not data.get("toggle")):
        page.page.wait_for_function(f"before => ({SEEN})() !== before", arg=before, polling=100)
    message = page.page.locator("#message-text").text_content()
    if is_refused:
        return None if message else "is greyed out without a reason"
    shown = View.parse(urlsplit(page.page.url).query)[0].texts()
    missed = {name: value for name, value in wanted.items() if name in ("tab", "show") and shown[name] != value}
    missed |= {name: value for name, value in wanted.items() if page.link.get(name, value) != value}
    return message or missed or None


def put_back(page, start):
    if page.page.locator("dialog[open]").count():
        page.press("Close", "dialog[open]")
    if page.page.locator(".full-screen").count():
        page.press("Full screen")
    if page.page.locator("#message-text").text_content():
        page.press("Dismiss")
    if page.page.url != start:
        page.page.go_back()
        page.settle()
    return page if page.page.url == start else page.go(start)


def test_every_control_does_what_it_declares_and_changes_what_is_seen(visit):
    pressed, faults = set(), {}
    for link in LINKS:
        page = visit(link, reduced_motion="reduce")
        start = page.page.url
        for kind in dict.fromkeys(page.page.evaluate(KINDS)):
            if kind not in pressed:
                pressed.add(kind)
                if fault := press(page, kind):
                    faults[kind] = (link, fault)
                put_back(page, start)
    assert faults == {}
    controls = {name for name, parameter in PARAMETERS.items() if parameter.label}
    assert controls - {name for kind in pressed for name in kind.split(",")} == NEED_AN_UPLOAD


def test_generators_follow_the_load_at_the_press_of_their_switch(visit):
    """L4 at half of its 100 MW takes the loads from 300 MW to 250, and G2's 50 MW in proportion."""
    readings = b"time,L4 MW\n2026-01-01 00:00,50\n2026-01-01 01:00,50\n"
    page = visit("network=six-bus&party=G2").upload(("readings.csv", readings)).press("Over time")
    assert "G2 produces 100 MWh" in page.text("#sentence")
    assert "G2 produces 83.33 MWh" in page.press("Generators follow the load", "#tab").text("#sentence")
