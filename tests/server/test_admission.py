"""Heavy requests take turns. Here they end when the test says so: `benchmarks/crowd.py` times real ones."""

import mimetypes
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from app import create_server
from callbacks import scene
from losstrace.page import downloads
from losstrace.server import admission
from losstrace.server.repository import NetworkRepository
from losstrace.server.settings import Settings
from tests.server.running import wait_until

CROWD = 20


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    mimetypes.add_type("text/plain", ".js")  # as some Windows registries do
    settings = Settings(data=tmp_path_factory.mktemp("turns"))
    site = create_server(settings, NetworkRepository(settings))
    assert site.test_client().get("/healthz").status_code == 200  # Dash sets itself up in the first request
    return site


def view(site, query):
    return site.test_client().post("/_scene", json={"query": query})


def export(site, address):
    return site.test_client().get(f"/export/{address}")


@pytest.mark.parametrize(
    ("ask", "heavy"),
    [
        (view, "network=pegase1354&title=heavy"),
        (view, "network=pegase1354&change=loads:scale=1.01&title=heavy"),
        (view, "change=G2:p=80&title=heavy"),
        (view, "tab=what-if&title=heavy"),
        (export, "loss.csv"),
    ],
    ids=["a large diagram", "a large what-if", "a small what-if", "a sweep", "a streamed export"],
)
def test_a_crowd_takes_turns_or_hears_busy_and_a_light_request_is_answered(site, monkeypatch, ask, heavy):
    working, may_end = [], Event()

    def work():
        working.append(1)
        assert may_end.wait(100)
        yield "{}"

    monkeypatch.setattr(admission, "WAIT_SECONDS", 100)
    monkeypatch.setattr(downloads, "table_csv", lambda *_: work())
    monkeypatch.setattr(scene, "scene", lambda study, *_: {"answer": list(work()) if study.view.title else "light"})
    with ThreadPoolExecutor(CROWD) as crowd:
        try:
            asked = [crowd.submit(ask, site, heavy) for _ in range(CROWD)]
            wait_until(lambda: sum(each.done() for each in asked) == CROWD - admission.MOST_QUEUED, "the refusals", 60)
            wait_until(lambda: len(working) >= admission.AT_ONCE, "the work to begin", 60)
            assert view(site, "network=ieee14").json["answer"] == "light"
            assert len(working) == admission.AT_ONCE
        finally:
            may_end.set()
    answers = sorted((each.result() for each in asked), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [200] * 10 + [503] * 10
    assert "{}" in answers[0].text
    assert ("The server is busy" in answers[-1].text, answers[-1].headers["Retry-After"]) == (True, "2")


def test_a_turn_that_does_not_come_is_refused_and_a_refusal_gives_its_turn_back(site, monkeypatch):
    monkeypatch.setattr(admission, "WAIT_SECONDS", 0.05)
    queue = site.extensions["queues"]["small study"]
    with queue.admitted():
        with queue.admitted():
            assert export(site, "totals.csv").status_code == 503
        assert export(site, "nothing.csv").status_code == 400
        assert export(site, "totals.csv").text.lstrip("\ufeff").startswith("party,")


def test_scripts_have_their_type_whatever_the_system_says(site):
    assert site.test_client().get("/assets/main.js").mimetype == "text/javascript"
