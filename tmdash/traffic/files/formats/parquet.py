"""Parquet files, through the extra of that name."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import CHUNK_CELLS, Sheet
from tmdash.traffic.files.context import Context, some
from tmdash.traffic.files.formats.objects import sheet_of
from tmdash.traffic.files.members import SourceFile
from tmdash.traffic.files.unpacking import naming_damage

# Flow records have whole numbers that are no readings, such as ports, but not so many without any text.
MOST_NUMBERS_IN_A_RECORD = 40


def parquet_sheet(source: SourceFile, context: Context) -> Sheet:
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError as error:
        raise TmdashError(
            f"{source.name} is a Parquet file. To read it, install the extra: pip install '.[parquet]'."
        ) from error
    faults = (arrow.ArrowException, OSError, ValueError, OverflowError, LookupError, AttributeError)
    with naming_damage(source.name, *faults):
        file = parquet.ParquetFile(source.stream)
        about, schema = file.metadata, file.schema_arrow
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        context.limits.check_bytes(size, source.name)
        fields = _plain_fields(schema, source.name, arrow, context)
        names = [field.name for field in fields]
        texts = [field.name for field in fields if str(field.type).endswith(("string", "binary"))]
        measured = sum(arrow.types.is_floating(field.type) for field in fields)
        if not texts and len(fields) > MOST_NUMBERS_IN_A_RECORD:
            measured = len(fields) - 1
        context.limits.check_shape(about.num_rows, max(measured, 1), source.name)
        # A name is stored once however many rows repeat it, and is kept so.
        file = parquet.ParquetFile(source.stream, metadata=about, read_dictionary=texts)
    header = ["" if name.startswith("__index_level_") else name for name in names]

    def rows() -> Iterator[Sequence[object]]:
        size = max(CHUNK_CELLS // max(len(names), 1), 1)
        with naming_damage(source.name, *faults):
            for batch in file.iter_batches(size, columns=names, use_threads=False):
                source.report()
                yield from zip(*(_cells(batch.column(name), arrow) for name in names), strict=True)

    return sheet_of(source.name, "Parquet", header, rows())


def _plain_fields(schema: Any, name: str, arrow: Any, context: Context) -> list[Any]:
    """Those with one value in each row, and the index first."""
    if any("pandas.period" in f"{field.type} {field.metadata}" for field in schema):
        raise TmdashError(f"{name} holds periods of pandas. Save the frame after frame.to_timestamp().")
    if nested := [field.name for field in schema if arrow.types.is_nested(field.type)]:
        context.note(f"Not used, as they hold lists or records: {some(nested)}.")
    fields = [field for field in schema if not arrow.types.is_nested(field.type)]
    if len({field.name for field in fields}) < len(fields):
        raise TmdashError(f"{name} has two columns of one name.")
    # pandas puts a frame's index last, under a made-up name if it has none.
    indexes = (schema.pandas_metadata or {}).get("index_columns", [])
    return sorted(fields, key=lambda field: field.name not in indexes)


def _cells(column: Any, arrow: Any) -> Any:
    if arrow.types.is_dictionary(column.type):
        used = column.indices.unique()
        cells = dict(zip(used.to_pylist(), _cells(column.dictionary.take(used), arrow), strict=True))
        return map(cells.get, column.indices.to_pylist())
    # Python's times end at microseconds.
    if arrow.types.is_timestamp(column.type):
        column = column.cast(arrow.timestamp("us", column.type.tz), safe=False)
    return column.to_pylist()
