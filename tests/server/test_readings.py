"""A meter file is added to an open network as a new upload."""

import io
import json
import zipfile

import pytest

import losstrace
from losstrace.export.command import command
from losstrace.page.link.request import OnePoint, Screen, Workspace, cached
from losstrace.page.link.study import Study
from losstrace.page.link.view import View
from losstrace.readers import read_files
from losstrace.server.repository import CACHED_ELEMENTS, NetworkRepository, _weight
from losstrace.server.settings import Settings
from losstrace.server.site import build_site
from tests.readers.test_pypsa import two_buses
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


def test_the_page_s_files_join_the_open_network_unless_they_hold_one(client, repository):
    first = upload(client, NETWORK, open="six-bus")
    assert not first["joined"] and repository.network(first["id"]).name == "case9"
    metered = upload(client, meter("a.csv", 1, 2), open=first["id"])["id"]
    for label in ("Old", "New"):
        metered = upload(client, (f"{label}.csv", f"Period,From,To\n{label},,\n".encode()), open=metered)["id"]
    network = repository.network(metered)
    assert powers(network) == {"L5": [1, 2]} and set(network.profiles.intervals.period) == {"New"}
    log = repository.network(
        upload(client, ("log.csv", b"Time,4-5 (state)\n2026-01-01 01:00,off\n"), open=metered)["id"]
    )
    assert powers(log) == {"L5": [1, 2]} and log.profiles.states["4-5"].tolist() == [True, False]
    assert client.get("/uploads").json[1]["readings"] == "2026-01-01 00:00 to 2026-01-01 02:00, a.csv, New.csv"


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ([NETWORK, meter("m.csv", 1, "some")], "m.csv, row 3"),
        ([zipped(NETWORK, meter("m.csv", 1, "some"))], "m.csv, row 3"),
        ([NETWORK, ("m.csv", b"Dear customer\n")], "m.csv has no header"),
        ([NETWORK, meter("m.csv", 1, 2), ("c.csv", b"Meter,Device\n1,Nobody\n")], "Nobody"),
    ],
)
def test_a_faulty_table_does_not_cost_the_page_its_network(client, repository, files, said):
    answer = upload(client, *files, open="")
    assert said in answer["error"] and len(repository.network(answer["id"]).buses) == 9
    assert len(read_files(repository.store.files(answer["id"])).buses) == 9
    assert "id" not in upload(client, *files)


def test_choices_are_kept_as_a_file_that_the_printed_command_names(client, repository):
    readings = ("m.csv", b"Time,007,=8\n2026-01-01 00:00,1000,2\n2026-01-01 01:00,3000,4\n")
    refused = upload(client, NETWORK, readings, open="")
    assert [(row["meter"], row["device"], row["unit"]) for row in refused["meters"]] == [
        ("007", "", ""),
        ("=8", "", ""),
    ]
    name = upload(client, NETWORK, readings, open="", choices='{"007": {"device": "L5", "unit": "kW"}}')["id"]
    name = upload(client, network=name, choices='{"=8": {"device": "L5", "unit": "MW"}}')["id"]
    assert powers(repository.network(name)) == {"L5": [3, 7]}
    assert command("settle", repository.network(name), {}).text == "losstrace settle case9.m m.csv meter-choices.csv"
    kept = client.get(client.get(f"/uploads/{name}/meters").json["choices_file"]).data
    assert powers(read_files([NETWORK, readings, ("meter-choices.csv", kept)])) == {"L5": [3, 7]}
    assert "must be JSON" in upload(client, network=name, choices="[1]")["error"]


def test_a_stored_upload_whose_readings_are_now_refused_opens_with_a_warning(repository):
    name = repository.store.add("someone", "case9", [NETWORK, meter("m.csv", 1, "some")])
    assert repository.network(name).notes[-1].startswith("Warning: Not read: m.csv, row 3")


def test_a_pypsa_folder_holds_its_voltage_if_it_must_and_takes_readings(client, repository):
    old = upload(client, *two_buses(loads="name,bus,p_set\ntown,B,150\n"))["id"]
    assert repository.network(old).devices.control["near"] == "pv"
    new = upload(client, meter("new.csv", 80, 90, device="town"), network=old)["id"]
    assert powers(repository.network(new)) == {"town": [80, 90]}
