"""A decomposition as files to take away. docs/formats.md describes them, and the reader takes them back."""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from typing import BinaryIO
from urllib.parse import quote

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.sheet import EXPORT_MARK
from tmdash.wording import count, iso, listed
from tmdash.workspace.reports.table import text_cell
from tmdash.workspace.studies.study import Study

MATRICES: dict[str, Callable[[Study], Floats]] = {
    "X": lambda study: study.matrix.values,
    "A": lambda study: study.result.deterministic,
    "E": lambda study: study.result.anomaly,
    "N": lambda study: study.result.noise,
    "cleaned": lambda study: study.cleaned,
}
CSV_PARTS = (*MATRICES, "all")
MOST_NAMED = 100


def left_out_note(study: Study) -> str | None:
    left_out, reason = study.selection.left_out, study.selection.reason
    if not left_out:
        return None
    return f"The files leave out {count(len(left_out), 'flow')} ({reason}): {listed(left_out)}."


def write_npz(file: BinaryIO, study: Study, source: str, zone: tzinfo | None = None) -> None:
    matrix = study.matrix
    np.savez(
        file,
        allow_pickle=False,
        **{name: values(study) for name, values in MATRICES.items()},
        filled=np.isnan(matrix.values),
        times=matrix.times,
        flows=np.array(matrix.flows),
        left_out=np.array(study.selection.left_out, str),
        unit=matrix.unit,
        interval_seconds=matrix.interval_seconds,
        sigma=study.result.sigma,
        settings=json.dumps(_settings(study, source, zone)),
    )


def csv_blocks(study: Study, source: str, part: str, zone: tzinfo | None = None) -> Iterator[bytes]:
    """A wide table of one part. With marks for the filled cells, "cleaned" and "all" are long tables."""
    matrix, long = study.matrix, part in ("cleaned", "all")
    about = {"part": part, "layout": "long" if long else "wide", "unit": matrix.unit}
    stated = about | {"interval_seconds": matrix.interval_seconds} | _settings(study, source, zone)
    if left_out := study.selection.left_out:
        stated |= {"flows_left_out": len(left_out), "left_out": ",".join(left_out[:MOST_NAMED])}
    # The byte-order mark makes Excel read UTF-8.
    mark = EXPORT_MARK + " ".join(f"{key}={quote(str(value))}" for key, value in stated.items())
    yield f"{mark}\r\n".encode("utf-8-sig")
    names = list(MATRICES) if part == "all" else [part]
    parts, flows = [MATRICES[name](study) for name in names], [text_cell(flow) for flow in matrix.flows]
    yield f"{','.join(['time', 'flow', *names, 'filled'] if long else ['time', *flows])}\r\n".encode()
    for row, time in enumerate(map(iso, matrix.times)):
        if long:
            records = zip(
                flows,
                np.column_stack([values[row] for values in parts]).tolist(),
                np.isnan(matrix.values[row]),
                strict=True,
            )
            yield "".join(
                f"{time},{flow},{_numbers(values)},{filled:d}\r\n" for flow, values, filled in records
            ).encode()
        else:
            yield f"{time},{_numbers(parts[0][row].tolist())}\r\n".encode()


def _settings(study: Study, source: str, zone: tzinfo | None) -> dict[str, object]:
    """`zone` is that of the data set's borders. With it, the export comes back as the same week."""
    borders = {"timezone": str(zone)} if zone and str(zone) != "UTC" else {}
    chosen = study.settings
    multiples = {"solver": chosen.solver, "lam_multiple": chosen.lam, "mu_multiple": chosen.mu}
    return {"source": source} | borders | multiples | study.scalars | {"model": chosen.model}


def _numbers(values: Sequence[float]) -> str:
    return ",".join(map(repr, values)).replace("nan", "")
