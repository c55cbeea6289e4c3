"""One visitor's browser, driven by pointer and keyboard, and what its page then holds."""

import shutil
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import sync_playwright

from run import CHROMIUM_NAMES
from tests.page.studies import number

BUSY = """document.body.dataset.state === 'loading' || document.body.dataset.busy
    || 'waiting' in document.body.dataset
    || document.querySelector('[data-state=ready] #tab[aria-busy=true]')"""
CY = "document.getElementById('diagram')._cyreg.cy"


@contextmanager
def launched():
    """The Chromium on PATH, or else Playwright's own. Without either the tests fail: they never skip."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None))


class Visit:
    def __init__(self, chromium, **options):
        self.context = chromium.new_context(viewport={"width": 1440, "height": 900}, **options)
        self.context.set_default_timeout(120_000)  # a year from nothing, beside another test
        self.page = page = self.context.new_page()
        self.faults, self.home = [], ""
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("request", lambda sent: urlsplit(sent.url).netloc in (self.home, "") or self.faults.append(sent.url))

    def go(self, address):
        self.home = urlsplit(address).netloc
        self.page.goto(address)
        return self.settle()

    def close(self):
        self.context.close()

    def settle(self):
        self.page.wait_for_function(f"() => !({BUSY})")
        return self

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    @property
    def link(self):
        """The address's parameters; a repeated one as a list."""
        values = parse_qs(urlsplit(self.page.url).query)
        return {name: each if name == "change" else each[0] for name, each in values.items()}

    def press(self, name, within="body", **options):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click(**options)
        return self.settle()

    def open(self, summary):
        """Unfolds a menu, if it is not open."""
        folded = self.page.locator("details:not([open]) > summary", has_text=summary)
        if folded.count():
            folded.click()
        return self

    def select(self, name, value):
        self.page.locator(f"select[data-name={name}]").select_option(value)
        return self.settle()

    def choose(self, party):
        self.page.locator("#ranking .bar").filter(has=self.page.get_by_text(party, exact=True)).click()
        return self.settle()

    def upload(self, *files):
        """Each file is a path, or a name with its content. Any meters are taken as they were understood."""
        is_asked = self.send(*files).page.locator("#meters-dialog").is_visible()
        return self.press("Settle") if is_asked else self

    def send(self, *files):
        self.press("Upload")
        pairs = (each if isinstance(each, tuple) else (each.name, each.read_bytes()) for each in files)
        chosen = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in pairs]
        self.page.locator("#drop-zone input").set_input_files(chosen)
        self.page.locator("#upload-dialog").wait_for(state="hidden")
        return self.settle()

    def point_at(self, element):
        self.page.locator("#stage").scroll_into_view_if_needed()
        x, y = self.page.evaluate(
            f"""id => {{
                const element = {CY}.getElementById(id), box = {CY}.container().getBoundingClientRect();
                const at = element.isNode() ? element.renderedPosition() : element.renderedMidpoint();
                return [box.left + at.x, box.top + at.y];
            }}""",
            element,
        )
        self.page.mouse.move(x, y)
        return x, y

    def tap(self, element):
        return self._click_at(*self.point_at(element))

    def _click_at(self, x, y):
        before = self.page.url
        self.page.mouse.click(x, y, delay=30)
        self.page.wait_for_url(lambda now: now != before)
        return self.settle()

    def shapes(self, *kinds):
        """The data of the diagram's elements of these kinds, by id, with the colour that is really drawn."""
        return self.page.evaluate(
            f"""kinds => Object.fromEntries({CY}.elements().filter(e => kinds.includes(e.data('kind'))).map(e =>
                [e.id(), {{...e.data(), drawn: e.style(e.isEdge() ? 'line-color' : 'background-color'),
                           label: e.style('label')}}]))""",
            list(kinds),
        )

    def values(self, kind):
        return {name: data["value"] for name, data in self.shapes(kind).items()}

    def viewport(self):
        return self.page.evaluate(f"() => [{CY}.zoom(), {CY}.pan()]")

    def places(self):
        """Where each node is on the screen."""
        return self.page.evaluate(
            f"""() => {{
                const box = {CY}.container().getBoundingClientRect();
                return Object.fromEntries({CY}.nodes().map(n =>
                    [n.id(), [box.left + n.renderedPosition('x'), box.top + scrollY + n.renderedPosition('y')]]));
            }}"""
        )

    def bars(self, within, title=""):
        """A bar chart's numbers by label, as written."""
        rows = self.page.locator(f"{within} .bars", has_text=title).first.locator(".bar")
        labels, values = (rows.locator(part).all_inner_texts() for part in (".bar-label", ".bar-value"))
        return dict(zip(labels, map(number, values), strict=True))

    def plot(self, name):
        """Plotly's element, once it has drawn the figure that it was last given."""
        plot = self.page.locator(f"[data-chart={name}] .js-plotly-plot")
        plot.locator(".main-svg").first.wait_for()
        self.page.locator(".dash-graph--pending").first.wait_for(state="detached")
        return plot

    def figure(self, name):
        return self.plot(name).evaluate("plot => JSON.parse(JSON.stringify({data: plot.data, layout: plot.layout}))")

    def heatmap(self, name):
        """Values by party, then by element, without the row and the column of others."""
        figure = self.figure(name)
        parties, elements = (figure["layout"][axis]["ticktext"] for axis in ("yaxis", "xaxis"))
        rows = zip(parties, figure["data"][0]["z"], strict=False)
        return {party: dict(zip(elements, row, strict=False)) for party, row in rows}

    def outlined(self, name):
        """The labels of the heatmap's rows and columns that lie inside an outline."""
        self.plot(name).locator(".outline").first.wait_for()
        return self.plot(name).evaluate(
            """plot => [...plot.querySelectorAll('.outline')].map(outline => {
                const box = outline.getBoundingClientRect();
                const cells = plot.querySelector('.nsewdrag').getBoundingClientRect();
                const axis = box.width > cells.width - 2 ? 'y' : 'x';
                const middle = b => axis === 'y' ? b.top + b.height / 2 : b.left + b.width / 2;
                const ticks = [...plot.querySelectorAll(`.${axis}tick text`)];
                const isInside = tick => Math.abs(middle(tick.getBoundingClientRect()) - middle(box)) < 5;
                return ticks.find(isInside)?.textContent;
            })"""
        )

    def click_plot(self, name, x, y):
        return self._click_at(*self.point_in_plot(name, x, y))

    def hover_plot(self, name, x, y):
        self.point_in_plot(name, x, y)
        return self.plot(name).locator(".hoverlayer").text_content()

    def point_in_plot(self, name, x, y):
        plot = self.plot(name)
        plot.scroll_into_view_if_needed()
        left, top = plot.evaluate(
            """(plot, [x, y]) => {
                const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
                return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
            }""",
            [x, y],
        )
        self.page.mouse.move(left, top)
        plot.locator(".hoverlayer > g").first.wait_for(state="attached")
        return left, top

    def about(self):
        """What "About this data" says."""
        text = self.press("About this data").text("#about-dialog")
        self.page.keyboard.press("Escape")
        return text

    def download(self, name):
        """The name and the content of the file behind a link of the Export dialog."""
        if not self.page.locator("#export-dialog").is_visible():
            self.press("Export")
        dialog = self.page.locator("#export-dialog")
        with self.page.expect_download() as started:
            dialog.get_by_role("link", name=name, exact=True).or_(dialog.get_by_role("button", name=name)).click()
        return started.value.suggested_filename, started.value.path().read_bytes()

    def open_from_disk(self, content, folder):
        (folder / "report.html").write_bytes(content)
        tab = self.context.new_page()
        tab.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        tab.goto((folder / "report.html").as_uri())
        return tab
