"""PyPSA's networks. The losses are those of its own pf(): see losses.csv and save_unsolved.py beside the files."""

import io
import os
import zlib
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest

import losstrace
from losstrace.readers import read_files
from losstrace.support.notes import warnings_among
from tests.readers.cases import DATA, changed, refusal, zipped

HERE = DATA / "pypsa"
LOSSES = pd.read_csv(HERE / "losses.csv", index_col="file")
NETCDF = (HERE / "three_cities.nc").read_bytes()


def folder(title="three_cities", **edits):
    """A folder's files. An edit is a file's new text, a pair of an old and a new part, or None to leave it out."""
    texts = {path.name: path.read_text(encoding="utf-8") for path in (HERE / title).iterdir()}
    for stem, edit in edits.items():
        name = f"{stem.replace('__', '-')}.csv"
        texts[name] = changed(texts[name], edit) if isinstance(edit, tuple) else edit
    return [(name, text.encode()) for name, text in texts.items() if text is not None]


def two_buses(**tables):
    texts = {
        "network": "name,pypsa_version\n,0.25.0\n",
        "buses": "name,v_nom\nA,100\nB,100\n",
        "lines": "name,bus0,bus1,r,x\nline,A,B,1,50\n",
        "generators": "name,bus,p_set\nfar,A,0\nnear,B,0\n",
        "loads": "name,bus,p_set\ntown,B,50\n",
    }
    return [(f"{stem.replace('__', '-')}.csv", text.encode()) for stem, text in (texts | tables).items()]


def written(files, directory):
    for name, content in files:
        (directory / name).write_bytes(content)
    return directory


@pytest.mark.parametrize("name", LOSSES.index)
def test_the_losses_are_those_of_pypsa(name):
    settled = losstrace.settle(HERE / name)
    assert settled.losses.real == pytest.approx(LOSSES.loss_mwh[name], abs=1e-4)
    assert settled.intervals["hours"].sum() == LOSSES.hours[name]


@pytest.mark.skipif("LOSSTRACE_SCIGRID" not in os.environ, reason="needs the path of scigrid_de.nc: see data/README.md")
def test_scigrid_solves_once_its_generators_hold_their_voltage():
    settled = losstrace.settle(os.environ["LOSSTRACE_SCIGRID"])
    assert settled.losses.real == pytest.approx(4300.0022, abs=1e-4)
    assert "no AC solution" in warnings_among(settled.notes)[0]


def test_a_zip_and_a_list_of_the_files_are_the_folder():
    packed = read_files([("cities.zip", zipped({f"out/{name}": content for name, content in folder()}))])
    for network in (packed, losstrace.load(sorted((HERE / "three_cities").iterdir()))):
        assert losstrace.settle(network).losses.real == pytest.approx(255.3391, abs=1e-4)
        assert not any("Not read" in note for note in network.notes)


def test_an_object_is_read_by_its_tables():
    def table(stem):
        return pd.read_csv(HERE / "three_cities" / f"{stem}.csv", index_col=0)

    weights = table("snapshots").pipe(lambda own: own.set_index(pd.to_datetime(own.pop("snapshot"))))
    source = SimpleNamespace(name="cities", snapshot_weightings=weights)
    for path in (HERE / "three_cities").glob("*.csv"):
        part, _, attribute = path.stem.partition("-")
        if attribute:
            vars(source).setdefault(f"{part}_t", {})[attribute] = table(path.stem).set_axis(weights.index)
        else:
            setattr(source, part, table(part))
    assert losstrace.settle(source).losses.real == pytest.approx(255.3391, abs=1e-4)


def test_fuels_factors_links_and_coordinates():
    network = losstrace.load(HERE / "three_cities.nc")
    devices = network.devices
    assert devices.loc["South gas", ["fuel", "g_per_kwh"]].tolist() == ["gas", 400]  # 0.2 t/MWh at half efficiency
    assert devices.loc["cable at North", ["kind", "p_mw"]].tolist() == ["load", 100]
    assert devices.loc["cable at South", ["kind", "p_mw"]].tolist() == ["generator", 97]
    assert network.buses.loc["Port", ["x", "y", "kv"]].tolist() == [8, 52, 220]
    assert any("the slack makes them all: South gas" in note for note in network.notes)
    assert not warnings_among(network.notes)
    assert read_files(folder(carriers="name\ngas\nwind\n")).devices["g_per_kwh"].isna().all()


def test_what_is_left_out_is_named():
    network = read_files([*folder("unsolved"), ("results.csv", b"what,cost\nall,3\n")])
    assert {"01", "NA"} <= set(network.buses.index)
    assert any("2 buses of the carriers heat and gas (warm and pipe)" in note for note in network.notes)
    assert any("Not read" in note and "results.csv" in note for note in network.notes)


def test_generators_hold_their_voltage_only_where_the_saved_controls_fail(tmp_path):
    """A reactance of 0.5 per unit carries at most 100 MW to a bus without reactive power, and 200 to one at 1."""
    snapshots = "name,weightings\nlight,1\nheavy,1\n"
    for heavy, control in ((90, "fixed"), (150, "pv")):
        files = two_buses(snapshots=snapshots, loads__p_set=f"name,town\nlight,50\nheavy,{heavy}\n")
        network = losstrace.load(written(files, tmp_path))
        assert network.devices.control["near"] == control
        assert any("no AC solution" in text for text in warnings_among(network.notes)) == (control == "pv")
    # With both ends at 1 per unit, P = (|z| cos(angle of z - d) - r) / |z|^2, and the current is 2 sin(d/2) / |z|.
    z = 0.01 + 0.5j
    apart = np.angle(z) - np.arccos((np.array([0.5, 1.5]) * abs(z) ** 2 + z.real) / abs(z))
    expected = 100 * z.real * ((2 * np.sin(apart / 2) / abs(z)) ** 2).sum()
    assert losstrace.settle(network).losses.real == pytest.approx(expected)


def test_snapshots_without_a_dispatch_are_warned_of():
    assert "saved without a dispatch" in warnings_among(read_files(two_buses()).notes)[0]
    snapshots = ",snapshot\n0,2030-01-01 00:00\n1,2030-01-01 00:15\n2,2030-01-01 00:30\n"
    network = read_files(two_buses(snapshots=snapshots, generators__p=",near\n0,5\n1,7\n2,0\n"))
    assert network.profiles.values("p_mw")["near"].tolist() == [5, 7]
    assert "no dispatch: 1 snapshot (2030-01-01 00:30:00)" in warnings_among(network.notes)[0]
    assert "0.25 hours apart" in warnings_among(network.profiles.notes)[0]


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"lines": "name,bus0,bus1,x\n1,A,B,5\n"}, "no resistance, so there are no losses to share"),
        ({"lines": "name,bus0,bus1\n"}, "no lines or transformers between AC buses"),
        ({"lines": "name,bus0,bus1,r,x\n1,A,B,one,5\n"}, "lines, 1: its r is not a number"),
        ({"lines": "name,bus0,bus1,r,x\n1,A,C,1,5\n"}, "ends at the unknown bus C"),
        ({"lines": "name,bus0,bus1,r\n1,A,B,1,5\n"}, "more cells than it has titles"),
        ({"transformers": "name,bus0,bus1,type\nT,A,B,odd\n"}, "transformers, T: its type is not in the file"),
        ({"buses": "name,v_nom\nA,100\nA,100\n"}, "buses has the name A twice"),
        ({"loads__p_set": "name,town\nnow,\n"}, "loads, town: its p_set has no finite number"),
        ({"loads__p_set": "name,twon\nnow,1\n"}, "has a column twon"),
        ({"loads__p_set": "name,town\nlater,1\n"}, "must have the rows of snapshots.csv"),
        ({"snapshots": ",period,timestep\n0,2030,1\n"}, "investment periods"),
        ({"snapshots": ",snapshot,generators\n0,a,-1\n"}, "its weighting must be a number of hours"),
    ],
)
def test_faults_are_named(tables, reason):
    with pytest.raises(losstrace.LosstraceError, match=reason):
        read_files(two_buses(**tables))


def with_variable(make, key="loads_t_p_set"):
    buffer = io.BytesIO(NETCDF)
    with h5py.File(buffer, "r+") as file:
        del file[key]
        make(file, key)
    return buffer.getvalue()


def test_a_netcdf_file_reads_nothing_beyond_itself(tmp_path):
    other = tmp_path / "other.bin"
    other.write_bytes(np.ones(24).tobytes())
    stored = with_variable(lambda file, key: file.create_dataset(key, (8, 3), float, external=str(other)))
    assert "keeps loads_t_p_set in another file" in refusal(stored, "a.nc")
    link = h5py.ExternalLink(str(HERE / "three_cities.nc"), "loads_t_p_set")
    assert "never followed" in refusal(with_variable(lambda file, key: file.update({key: link})), "a.nc")


def test_a_netcdf_file_unpacks_within_the_limit():
    def overfull(file, key):
        data = file.create_dataset(key, (8, 3), float, chunks=(8, 3), compression="gzip")
        data.id.write_direct_chunk((0, 0), zlib.compress(bytes(100_000)))

    vast = with_variable(lambda file, key: file.create_dataset(key, (10**6, 10**4), float, chunks=(8, 3)))
    assert "unpacks to more than the limit" in refusal(vast, "a.nc")
    assert "holds more than it states" in refusal(with_variable(overfull), "a.nc")


def test_other_and_damaged_netcdf_files():
    assert "damaged or cut short" in refusal(NETCDF[:100_000], "a.nc")
    assert "netCDF 3" in refusal(b"CDF\x01\0\0", "a.nc")
    assert "has no buses" in refusal(with_variable(lambda file, key: None, "buses_i"), "weather.nc")
