"""The tables in a .nc file, which is HDF5. Nothing that the file points to is opened, and no plug-in is loaded."""

import io
import zlib
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from losstrace.errors import ReadError
from losstrace.readers.limits import MAX_UNPACKED_BYTES, check_unpacked_size
from losstrace.readers.pypsa_net.tables import COMPONENTS, Tables, is_used, several_networks
from losstrace.support.installing import install_command

REQUIREMENT = "h5py>=3.11,<4"
SIGNATURE = b"\x89HDF\r\n\x1a\n"

_DEFLATE, _SHUFFLE, _CHECKSUM = 1, 2, 3  # HDF5's numbers for its filters
_TEXT_BYTES = 64  # what a text takes in memory, apart from its letters
_SAVE_AGAIN = "Save it again with PyPSA's export_to_netcdf or export_to_csv_folder."


def netcdf_tables(name: str, content: bytes) -> Tables:
    if content.startswith(b"CDF"):
        raise ReadError(f"{name} is in the old format netCDF 3, which is not read. {_SAVE_AGAIN}")
    try:
        import h5py
    except ImportError as error:
        raise ReadError(f"{name} needs the package h5py. Install it with: {install_command(REQUIREMENT)}") from error
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            if not all(isinstance(file.get(key, getlink=True), h5py.HardLink) for key in file):
                raise ReadError(f"{name} has links to data elsewhere, which are never followed. {_SAVE_AGAIN}")
            return _Variables(name, file, len(content)).tables()
    except (
        OSError,
        RuntimeError,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        OverflowError,
        zlib.error,
    ) as error:
        raise ReadError(f"{name} is damaged or cut short ({str(error)[:100]}). {_SAVE_AGAIN}") from error


class _Variables:
    def __init__(self, name: str, file: Any, file_bytes: int) -> None:
        self.name, self.file, self.file_bytes, self.unpacked = name, file, file_bytes, 0
        self.keys = dict.fromkeys(file)

    def tables(self) -> Tables:
        if "buses_i" not in self.keys:
            raise ReadError(f"{self.name} is an HDF5 or netCDF file, but has no buses as PyPSA's .nc. {_SAVE_AGAIN}")
        if "snapshots_period" in self.keys:
            raise several_networks(self.name, "investment periods")
        if "scenario" in self.keys:
            raise several_networks(self.name, "scenarios")
        static, series = {}, {}
        for part in COMPONENTS:
            if f"{part}_i" not in self.keys:
                continue
            own = [key.removeprefix(f"{part}_") for key in self.keys if key.startswith(f"{part}_")]
            plain = [key for key in own if key != "i" and not key.startswith("t_") and self._is_column(f"{part}_{key}")]
            columns = {key: self._values(f"{part}_{key}") for key in plain if not key.endswith("_i")}
            static[part] = pd.DataFrame(columns, index=self._names(f"{part}_i"))
            for attribute in (key[2:] for key in own if key.startswith("t_") and is_used(part, key[2:])):
                key = f"{part}_t_{attribute}"
                series[part, attribute] = pd.DataFrame(self._values(key), columns=self._names(f"{key}_i"), dtype=float)
        return Tables(self.name, self._snapshots(), static, series)

    def _is_column(self, key: str) -> bool:
        return self.file[key].ndim == 1

    def _names(self, key: str) -> pd.Index:
        return pd.Index(self._values(key)).astype(str).astype(object)

    def _snapshots(self) -> pd.DataFrame:
        key = "snapshots_snapshot" if "snapshots_snapshot" in self.keys else "snapshots"
        labels = pd.Index(self._values(key))
        units = self.file[key].attrs.get("units", "")
        unit, since, start = (units.decode() if isinstance(units, bytes) else str(units)).partition(" since ")
        if since:
            labels = pd.Timestamp(start) + labels * pd.Timedelta(f"1 {unit}")
        titles = [title for title in ("generators", "weightings") if f"snapshots_{title}" in self.keys]
        return pd.DataFrame({title: self._values(f"snapshots_{title}") for title in titles}, index=labels)

    def _count(self, size: int) -> None:
        self.unpacked += size
        check_unpacked_size(self.name, self.unpacked)

    def _values(self, key: str) -> np.ndarray:
        data = self.file[key]
        layout = data.id.get_create_plist()
        filters = [layout.get_filter(at)[0] for at in range(layout.get_nfilters())]
        is_usual = filters == [each for each in (_CHECKSUM, _SHUFFLE, _DEFLATE) if each in filters]
        is_usual |= filters == [each for each in (_SHUFFLE, _DEFLATE, _CHECKSUM) if each in filters]
        if data.external or data.is_virtual or not is_usual or "scale_factor" in data.attrs:
            raise ReadError(f"{self.name} keeps {key} in another file, or packs it in an unusual way. {_SAVE_AGAIN}")
        is_text = data.dtype.kind in "OS"
        self._count(data.size * (max(data.dtype.itemsize, 8) + (_TEXT_BYTES if is_text else 0)))
        if _DEFLATE in filters:
            self._check_chunks(data)
        if not is_text:
            return data[...]
        # Every text may point to the same long one, so only so many are fetched before they are counted.
        step, texts = max(MAX_UNPACKED_BYTES // self.file_bytes, 1), []
        for start in range(0, len(data), step):
            texts += (some := data.asstr("utf-8", "replace")[start : start + step].tolist())
            self._count(sum(map(len, some)))
        return np.array(texts, dtype=object)

    def _check_chunks(self, data: Any) -> None:
        """HDF5 inflates a chunk to its end, whatever size the file states for it."""
        room = prod(data.chunks) * max(data.dtype.itemsize, 16 if data.dtype.kind == "O" else 0) + 4
        check_unpacked_size(self.name, room)
        check_unpacked_size(self.name, room * data.id.get_num_chunks() // 4)  # chunks overhang the table's edges

        def check(chunk: Any) -> None:
            skipped, packed = data.id.read_direct_chunk(chunk.chunk_offset)
            if skipped or len(zlib.decompressobj().decompress(packed, room + 1)) > room:
                raise ValueError(f"{data.name[1:]} holds more than it states")

        data.id.chunk_iter(check)
