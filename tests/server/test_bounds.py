"""An upload that asks too much is refused, and costs nobody else anything."""

import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.server.cases import CASE9, CASE14, CASE30, ask, assert_opens, listed, padded
from tests.server.running import BARE, browser, events, post_files, running


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tmp_path_factory.mktemp("bounds")


@pytest.fixture(scope="module")
def server(data):
    with running(data, command=BARE, QUOTA_MB=2, SOLVE_MB=400, SOLVERS=1) as server:
        yield server


@pytest.fixture
def earlier(server):
    """Someone else's upload, which must open whatever the test has done."""
    upload = server.upload(CASE14)
    yield upload
    assert_opens(server, upload, CASE14)


def test_a_full_quota_refuses_and_evicts_nothing(server, earlier):
    client = browser()
    first = server.upload(padded(CASE9, 1.2), client=client)
    assert "quota of 2 MB" in events(post_files(server.url, [padded(CASE30, 1.2)], client))[-1]["error"]
    assert listed(server, client) == [first]
    assert_opens(server, first, CASE9)

    client.delete(f"{server.url}uploads/{first}")
    client.delete(f"{server.url}uploads/{server.upload(padded(CASE30, 1.2), client=client)}").raise_for_status()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's files")
@pytest.mark.parametrize("megabytes", [0.4, 1.5], ids=["in the database", "in a temporary file"])
def test_a_full_disk_refuses_and_evicts_nothing(server, data, earlier, megabytes):
    client, process = browser(), psutil.Process(server.process.pid)
    kept = server.upload(CASE9, client=client)
    before = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (200_000, before[1]))  # writes beyond that size now fail
    try:
        refusal = events(post_files(server.url, [padded(CASE30, megabytes)], client))[-1]["error"]
        assert "disk is full" in refusal
        assert str(data) not in refusal
    finally:
        process.rlimit(psutil.RLIMIT_FSIZE, before)
    assert listed(server, client) == [kept]
    assert_opens(server, kept, CASE9)
    assert_opens(server, server.upload(CASE30), CASE30)


@pytest.fixture
def impatient(tmp_path):
    """A server of its own, so that no other test has to beat its limit of time on a slow machine."""
    with running(tmp_path, command=BARE, SOLVE_SECONDS=10, SOLVERS=1) as server:
        yield server


def test_an_endless_job_is_ended_while_others_are_served(impatient):
    server, earlier = impatient, impatient.upload(CASE14)
    [solver] = server.children()
    solver.suspend()  # as an endless job looks from outside
    with ThreadPoolExecutor() as background:
        uploads = [background.submit(post_files, server.url, [case]) for case in (CASE9, CASE30)]
        assert_opens(server, earlier, CASE14)
        assert ask(server, "four-bus").ok
        assert solver.is_running()
        answers = sorted((events(upload.result()) for upload in uploads), key=lambda answer: "id" in answer[-1])
    assert "limit of 10 s" in answers[0][-1]["error"]
    assert not solver.is_running()
    assert answers[1][0] == {"stage": "Waiting for other uploads"}
    assert ask(server, answers[1][-1]["id"]).ok
    assert_opens(server, earlier, CASE14)


def test_a_job_that_takes_too_much_memory_is_ended(server, earlier):
    greedy = CASE9.read_bytes() + b"".join(b"a%d = ones(4000, 4000) + %d;\n" % (k, k) for k in range(5))
    assert "memory than the server's limit of 400 MB" in events(post_files(server.url, [("a.m", greedy)]))[-1]["error"]
    assert_opens(server, server.upload(CASE9), CASE9)


def test_a_solver_that_dies_in_mid_job_is_a_logged_fault(server, earlier):
    [solver] = server.children()
    lines = post_files(server.url, [("slow.m", CASE9.read_bytes() + b"a = 1;\n" * 100_000)], stream=True).iter_lines(1)
    assert json.loads(next(lines)) == {"stage": "Reading the file"}  # so a stage arrives while the work goes on
    solver.kill()
    reference = re.search(r"reference (\w+)", json.loads(list(lines)[-1])["error"])[1]
    assert f"Fault {reference}" in server.log
    assert_opens(server, server.upload(CASE9), CASE9)
