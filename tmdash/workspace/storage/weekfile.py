"""The stored form of a week: an .npz with `values` and a JSON `header`. See docs/data.md."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.workspace.storage.formats import NewerFormatError, without_version

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Header:
    start: str
    interval_seconds: int
    intervals: int
    missing_intervals: int
    flows: list[str]
    unit: str
    digest: str
    """Names the content, so that cached results can be found without reading the values."""


def write_week(file: BinaryIO, matrix: TrafficMatrix) -> None:
    values = np.ascontiguousarray(matrix.values, dtype=np.float64)
    start = str(matrix.times[0].astype("datetime64[s]"))
    digest = hashlib.sha256(json.dumps([start, matrix.interval_seconds, matrix.unit, matrix.flows]).encode())
    digest.update(values.data)
    header = Header(
        start=start,
        interval_seconds=matrix.interval_seconds,
        intervals=len(values),
        missing_intervals=int((~matrix.measured_intervals).sum()),
        flows=matrix.flows,
        unit=matrix.unit,
        digest=digest.hexdigest(),
    )
    text = json.dumps({"format_version": FORMAT_VERSION, **asdict(header)})
    np.savez(file, header=np.frombuffer(text.encode(), dtype=np.uint8), values=values)


def read_header(path: Path) -> Header:
    with _opened(path) as (header, _):
        return header


def read_week(path: Path) -> tuple[Header, TrafficMatrix]:
    with _opened(path) as (header, arrays):
        times = time_grid(np.datetime64(header.start), header.intervals, header.interval_seconds)
        matrix = TrafficMatrix(arrays["values"], times, header.flows, header.unit, header.interval_seconds)
        return header, matrix


class DamagedError(TmdashError):
    pass


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Header, Any]]:
    name = f"{path.parent.name}/{path.stem}"
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            fields = json.loads(arrays["header"].tobytes())
            yield Header(**without_version(fields, FORMAT_VERSION, f"The week {name}")), arrays
    except NewerFormatError:
        raise
    except PermissionError as error:
        raise TmdashError(f"The stored week {name} may not be read by this user.") from error
    except (
        OSError,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise DamagedError(
            f"The stored week {name} is damaged. Remove it, then fetch or import it again."
        ) from error
