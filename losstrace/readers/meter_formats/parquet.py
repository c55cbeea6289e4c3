"""Parquet files, which the optional package pyarrow reads. Their columns are those of any meter table."""

import io

from losstrace.errors import ReadError
from losstrace.readers.file_format import Evidence, Format, MeterReader
from losstrace.readers.meters.tables import from_frame
from losstrace.readers.tabular.table import InputTable
from losstrace.readers.timeseries.limits import MAX_READINGS, check_csv_size

REQUIREMENT = "pyarrow>=16"


def _tables(path: str, content: bytes, notes: list[str]) -> list[InputTable]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise ReadError(
            f'{path} is a Parquet file, which needs the package pyarrow. Run: pip install "{REQUIREMENT}"'
        ) from error
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        if (cells := about.num_rows * about.num_columns) > MAX_READINGS:
            raise ReadError(f"{path} has {cells:,} cells; the limit is {MAX_READINGS:,}. Give a shorter period.")
        check_csv_size(path, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups)))
        table = file.read(use_threads=False)
        table.validate(full=True)
        frame = table.to_pandas(use_threads=False)
        if frame.index.names == [None] and frame.index.dtype.kind == "i":
            frame = frame.rename_axis("# row")  # or it would pass for hours that are numbered from 0
        return [from_frame(frame, path)]
    except ReadError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError, OverflowError) as error:
        raise ReadError(f"{path} is damaged or cut short ({str(error)[:100]}). Export it again.") from error


PARQUET = Format(
    "Parquet",
    lambda sample: Evidence.SIGNATURE.when(sample.start.startswith(b"PAR1")),
    suffixes=("parquet",),
    meters=MeterReader(lambda path, content: True, _tables),
)
