"""`tmdash.read`."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Never

import numpy as np

from tmdash.api.keywords import as_typed, keyword_advice
from tmdash.api.weeks import Folder, stored_week
from tmdash.errors import TmdashError
from tmdash.frames import is_frame
from tmdash.traffic.files.options import OPTIONS, OptionNeededError, ReadOptions
from tmdash.traffic.matrix import TrafficMatrix

if TYPE_CHECKING:
    from pandas import DataFrame

File = str | os.PathLike[str]


def read(
    path: "File | Sequence[File] | DataFrame",
    *,
    unit: str | None = None,
    interval: timedelta | str | int | None = None,
    timezone: tzinfo | str | None = None,
    start: datetime | np.datetime64 | str | None = None,
    stamps: Literal["start", "end"] | None = None,
    layout: Literal["wide", "long", "matrix", "flows-in-rows", "abilene"] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    time_column: str | Sequence[str] | None = None,
    origin_column: str | None = None,
    destination_column: str | None = None,
    flow_column: str | Sequence[str] | None = None,
    value_column: str | Sequence[str] | None = None,
    sampling_column: str | None = None,
    end_column: str | None = None,
    counters: Literal["difference", "keep"] | None = None,
    negatives: Literal["missing", "keep", "flip"] | None = None,
    data_dir: Folder = None,
    **unknown: Never,
) -> TrafficMatrix:
    """Every flow of a stored week, of files, or of a DataFrame.

    The keywords are the flags of `tmdash import`, and are needed only where the reader cannot tell.
    What it assumed is in the result's `notes`.

    Args:
        path: A week's id such as "demo/backbone-1" or "NAME/latest", unless a file has that name. Or a
            file, a folder, an archive or a list of them. Or a DataFrame, wide or long, in which two column
            levels are origin and destination.
        unit: That of the values, such as "Mbit/s", or "bytes" for bytes per interval.
        interval: The time between readings, as a timedelta, in seconds or as text such as "5min".
        timezone: The zone of times that name none. By default UTC.
        start: The first reading's time, where there are no times.
        stamps: Whether a time starts or ends its interval.
        layout: How a table is laid out.
        dates: The order in dates such as 01/02/2026.
        decimal: The decimal mark.
        encoding: The text encoding, such as "cp1252".
        sheet: The sheet of a workbook, or the array of a .npz or .mat file.
        time_column: The column with the times, or those with their parts, such as a date and an hour.
        origin_column: A long table's column with the origins.
        destination_column: A long table's column with the destinations.
        flow_column: The columns that name the flows, such as a device and a port.
        value_column: The columns with traffic.
        sampling_column: The column with the sampling rate to multiply by, or "none".
        end_column: The column with each record's end or duration, or "none".
        counters: What to do with ever-rising values.
        negatives: What to do with negative values. "flip" takes a flow that is never positive by its size.
        data_dir: The data folder of a stored week, by default that of the dashboard.

    Raises:
        TmdashError: It cannot be read, or not without one of the keywords.
    """
    given = {name: value for name, value in locals().items() if name in OPTIONS} | unknown
    given = {name: as_typed(value) for name, value in given.items()}
    try:
        options = ReadOptions.of(given)
        if isinstance(path, str) and not os.path.lexists(path) and (week := stored_week(path, data_dir)):
            if stated := [name for name, value in given.items() if value is not None]:
                raise TmdashError(f"{stated[0]} corrects how a file is read, and {path} is a stored week.")
            return week
        return _read_table(path, options)
    except OptionNeededError as error:
        error.add_note(keyword_advice(error))
        raise


def _read_table(source: Any, options: ReadOptions) -> TrafficMatrix:
    from tmdash.traffic.files.loading import read_files, read_frame  # slow to import

    if is_frame(source):
        reading, name = read_frame(source, options), ""
    else:
        paths = _paths(source)
        reading, name = read_files(paths, options), Path(paths[0]).name if len(paths) == 1 else ""
    for doubt in reading.doubts:
        warnings.warn(doubt, stacklevel=3)
    return replace(reading.matrix, name=name, notes=tuple(reading.notes))


def _paths(source: Any) -> list[File]:
    paths = list(source) if np.iterable(source) and not isinstance(source, str) else [source]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise TmdashError(
            f"read takes a week's id, paths or a pandas DataFrame, but not this {type(source).__name__}. "
            "Make it a DataFrame first."
        )
    return paths
