"""Parquet files, through the extra of that name."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.formats.objects import sheet_of
from tmdash.traffic.files.members import Source
from tmdash.traffic.files.tables.sheet import CHUNK_CELLS, Sheet


def parquet_sheet(source: Source, context: Context) -> Sheet:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError as error:
        raise TmdashError(
            f"{source.name} is a Parquet file. To read it, install the extra: pip install '.[parquet]'."
        ) from error
    with _naming_damage(source.name, arrow):
        file = parquet.ParquetFile(source.stream)
        about, schema = file.metadata, file.schema_arrow
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        context.limits.check_bytes(size, source.name)
        measured = sum(arrow.types.is_floating(kind) for kind in schema.types)
        context.limits.check_shape(about.num_rows, max(measured, 1), source.name)
        # pandas puts a frame's index last, under a made-up name if it has none.
        indexes = (schema.pandas_metadata or {}).get("index_columns", [])
        order = sorted(range(len(schema)), key=lambda at: schema.names[at] not in indexes)
    if any(
        b"pandas.period" in (field.metadata or {}).values() or "period" in str(field.type) for field in schema
    ):
        raise TmdashError(
            f"{source.name} holds periods of pandas. Save the frame after frame.to_timestamp()."
        )
    header = ["" if schema.names[at].startswith("__index_level_") else schema.names[at] for at in order]

    def cells(column: Any) -> Any:
        # Python's times end at microseconds.
        if arrow.types.is_timestamp(column.type):
            column = column.cast(arrow.timestamp("us", column.type.tz), safe=False)
        return column.to_pylist()

    def rows() -> Iterator[Sequence[object]]:
        with _naming_damage(source.name, arrow):
            for batch in file.iter_batches(max(CHUNK_CELLS // max(len(order), 1), 1), use_threads=False):
                source.report()
                yield from zip(*(cells(batch.column(at)) for at in order), strict=True)

    return sheet_of(source.name, "Parquet", header, rows())


@contextmanager
def _naming_damage(name: str, arrow: Any) -> Iterator[None]:
    try:
        yield
    except TmdashError:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError, LookupError, AttributeError) as error:
        raise TmdashError(f"{name} is damaged or cut short ({error}).") from error
