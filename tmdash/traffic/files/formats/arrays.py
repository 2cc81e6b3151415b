"""Arrays in .npy, .npz and .mat files. Shapes are checked before loading, and nothing is unpickled."""

import json
import math
import zipfile
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.lib.npyio import NpzFile
from numpy.typing import NDArray

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, some
from tmdash.traffic.files.members import SourceFile
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.unpacking import naming_damage
from tmdash.traffic.matrix import flow_label

Shape = tuple[int, ...]
_FAULTS = (OSError, EOFError, ValueError, TypeError, LookupError)
_EXPORT_ARRAYS = {"times", "flows", "unit", "interval_seconds", "settings"}


@dataclass(frozen=True, eq=False)
class Array:
    """Intervals × flows. Only an export of tmdash has the times, the unit, the interval and a zone."""

    name: str
    layout: str
    values: Floats
    flows: list[str] | None = None
    seconds: Floats | None = None
    unit: str = ""
    interval: int | None = None
    zone: str | None = None


def read_npy(source: SourceFile, context: Context) -> Array:
    with naming_damage(source.name, *_FAULTS):
        _check(_shape(source.stream, source.name), source.name, context)
        source.stream.seek(0)
        return _bare(npy.read_array(source.stream, allow_pickle=False), source.name, ".npy", context)


def read_npz(source: SourceFile, context: Context) -> Array:
    with naming_damage(source.name, *_FAULTS), NpzFile(source.stream, allow_pickle=False) as arrays:
        archive = zipfile.ZipFile(source.stream)
        shapes = {name: _shape(archive.open(f"{name}.npy"), None) for name in arrays.files}
        exported = shapes.keys() >= _EXPORT_ARRAYS
        usual = "X" if exported and "X" in shapes else None
        name = _choose(shapes, context.chosen_sheet(() if usual else shapes) or usual, source.name, context)
        if not exported:
            return _bare(arrays[name], source.name, ".npz", context)
        for other in _EXPORT_ARRAYS:
            context.limits.check_shape(math.prod(shapes[other]), 1, source.name)
        context.note(f"The readings are the array {name} of an export.")
        return _export(arrays, name, source.name)


def read_mat(source: SourceFile, context: Context) -> Array:
    from scipy.io import loadmat, whosmat  # slow to import, and seldom needed
    from scipy.io.matlab import MatReadError

    if source.head.startswith(b"MATLAB 7.3"):
        raise TmdashError(f"{source.name} is in MATLAB's format 7.3. Save it again with -v7.")
    with naming_damage(source.name, MatReadError, *_FAULTS):
        stream: Any = source.stream  # the stubs know only paths
        listed: Any = whosmat(stream)
        numeric = ("double", "single", "int", "uint")
        shapes = {name: shape for name, shape, kind in listed if kind.startswith(numeric)}
        name = _choose(shapes, context.chosen_sheet(shapes), source.name, context)
        source.stream.seek(0)
        return _bare(loadmat(stream, variable_names=[name])[name], source.name, ".mat", context)


def _shape(stream: IO[bytes], name: str | None) -> Shape:
    """An array of objects has no usable shape. With a `name`, that is an error."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject and name:
        raise TmdashError(f"{name} holds pickled objects, which are never loaded. Save it as plain numbers.")
    return () if dtype.hasobject else tuple(shape)


def _choose(shapes: dict[str, Shape], chosen: str | None, file: str, context: Context) -> str:
    """The name of the array to read, whose shape has been checked."""
    if chosen is None or chosen not in shapes:
        matrices = [name for name, shape in shapes.items() if sum(side > 1 for side in shape) > 1]
        if not matrices:
            raise TmdashError(f"{file} holds no matrix of plain numbers. Pickled objects are never loaded.")
        if chosen is not None or len(matrices) > 1:
            raise OptionNeededError(f"{file} has the matrices {some(matrices)}.", "sheet", *matrices[:3])
        chosen = matrices[0]
    _check(shapes[chosen], file, context)
    return chosen


def _check(shape: Shape, name: str, context: Context) -> None:
    if not (len(shape) == 2 or (len(shape) == 3 and shape[1] in (shape[0], shape[2]))) or 0 in shape:
        raise TmdashError(f"{name} has the shape {shape}, which is neither t × p nor t × n × n.")
    intervals = shape[2] if len(shape) == 3 and shape[1] != shape[2] else shape[0]
    if len(shape) == 2 and context.options.layout == "flows-in-rows":
        intervals = shape[1]
    context.limits.check_shape(intervals, math.prod(shape) // intervals, name)


def _bare(array: NDArray[Any], name: str, kind: str, context: Context) -> Array:
    if array.dtype.kind not in "fiu":
        raise TmdashError(f"{name} holds {array.dtype} values, not real numbers.")
    flows = None
    if array.ndim == 3:
        if array.shape[1] != array.shape[2]:
            context.note("The array is n × n × t, so its last axis is the time.")
            array = np.moveaxis(array, 2, 0)
        nodes = [str(node) for node in range(1, array.shape[1] + 1)]
        flows = [flow_label(origin, destination) for origin in nodes for destination in nodes]
    elif (context.options.layout or context.recall("layout")) == "flows-in-rows":
        array = array.T
    values = np.require(array.reshape(len(array), -1), float, ["C", "W"])
    return Array(name, f"bare matrix ({kind})", values, flows)


def _export(arrays: Any, part: str, name: str) -> Array:
    flows, values = [str(flow) for flow in arrays["flows"]], arrays[part].astype(float)
    seconds, interval = arrays["times"].astype("datetime64[s]").astype(float), int(arrays["interval_seconds"])
    if values.shape != (len(seconds), len(flows)) or interval < 1:
        raise ValueError("its values do not fit its times and flows")
    zone = str(dict(json.loads(str(arrays["settings"]))).get("timezone") or "") or None
    return Array(name, "tmdash export (.npz)", values, flows, seconds, str(arrays["unit"]), interval, zone)
