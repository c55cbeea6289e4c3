"""A meter file is added to an open network as a new upload."""

import io
import json
import zipfile

import pytest

import losstrace
from losstrace.page.link.request import OnePoint, Screen, Workspace, cached
from losstrace.page.link.study import Study
from losstrace.page.link.view import View
from losstrace.readers import read_files
from losstrace.server.repository import CACHED_ELEMENTS, NetworkRepository, _weight
from losstrace.server.settings import Settings
from losstrace.server.site import build_site
from tests.server.cases import CASE9

NETWORK = (CASE9.name, CASE9.read_bytes())


def meter(name, *powers, device="L5"):
    rows = "".join(f"2026-01-01 {hour:02}:00,{power}\n" for hour, power in enumerate(powers))
    return name, f"Time,{device} (MW)\n{rows}".encode()


def zipped(*files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for file in files:
            archive.writestr(*file)
    return "year.zip", content.getvalue()


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    return Settings(data=tmp_path_factory.mktemp("readings"))


@pytest.fixture(scope="module")
def repository(settings):
    repository = NetworkRepository(settings)
    yield repository
    repository.close()


@pytest.fixture
def client(settings, repository):
    return build_site(settings, repository).test_client()


def upload(client, *files, **fields):
    sent = client.post("/uploads", data={"files": [(io.BytesIO(content), name) for name, content in files], **fields})
    return json.loads(sent.text.splitlines()[-1])


def powers(network):
    return network.profiles and network.profiles.values("p_mw").to_dict("list")


@pytest.mark.parametrize(
    ("files", "before"),
    [
        ([NETWORK], None),
        ([NETWORK, meter("old.csv", 1, 2)], {"L5": [1, 2]}),
        ([zipped(NETWORK, meter("old.csv", 1, 2))], {"L5": [1, 2]}),
    ],
    ids=["without readings", "with others", "with others in a zip"],
)
def test_readings_make_a_new_upload_and_leave_the_old_one_alone(client, repository, files, before):
    old = upload(client, *files)["id"]
    new = upload(client, meter("new.csv", 80, 90, 70), network=old)["id"]
    assert (powers(repository.network(old)), powers(repository.network(new))) == (before, {"L5": [80, 90, 70]})
    assert repository.network(new).name == "case9"

    assert client.delete(f"/uploads/{old}").status_code == 204
    assert powers(read_files(repository.store.files(new))) == {"L5": [80, 90, 70]}


@pytest.mark.parametrize("example", ["six-bus", "ieee14"])
def test_an_example_takes_readings_and_keeps_its_ids_and_losses(client, repository, example):
    point = repository.point(upload(client, meter("new.csv", 8, 9), network=example)["id"])
    assert (point.network.name, powers(point.network)) == (example, {"L5": [8, 9]})
    assert losstrace.allocate(point).totals.to_dict() == pytest.approx(losstrace.allocate(example).totals.to_dict())


@pytest.mark.parametrize(
    ("file", "network", "said"),
    [
        (meter("new.csv", 1, 2, device="Nobody"), "six-bus", "Nobody"),
        (("notes.txt", b"no readings here"), "six-bus", "notes.txt"),
        (NETWORK, "six-bus", "case9.m is no meter file"),
        (meter("new.csv", 1, 2), "0" * 32, "not on this server"),
    ],
)
def test_readings_that_do_not_fit_are_refused_and_not_stored(client, file, network, said):
    assert said in upload(client, file, network=network)["error"]
    assert client.get("/uploads").json == []


def test_a_networks_meter_file_to_fill_in(client):
    assert "L5" in client.get("/meters.csv?network=six-bus").text
    assert "six-bus-meters.xlsx" in client.get("/meters.xlsx?network=six-bus").headers["Content-Disposition"]


def test_another_worker_need_not_read_the_readings_again(client, settings):
    name = upload(client, NETWORK, meter("old.csv", 3, 4))["id"]
    other = NetworkRepository(settings)
    other.store.files = lambda _: pytest.fail("It read the files.")
    assert powers(other.network(name)) == {"L5": [3, 4]}


def test_profiles_take_their_room_in_the_caches(client, repository):
    point = repository.point(upload(client, NETWORK, meter("old.csv", 5, 6))["id"])
    point.network.profiles.__dict__["nbytes"] = 600_000_000
    assert _weight(point) > CACHED_ELEMENTS

    workspace = Workspace(OnePoint(point))
    computed = []
    result = cached(lambda study: computed.append(study.view.network))
    for name in "aabca":
        result(Study.of(View(network=name), workspace, Screen(), {}))
    assert computed == list("abca")
