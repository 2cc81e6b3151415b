"""Recognising a file's format from its content."""

import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, NotTrafficError
from tmdash.traffic.files.formats import arrays
from tmdash.traffic.files.formats.abilene import is_abilene, read_abilene_copy
from tmdash.traffic.files.formats.delimited import delimited_sheet
from tmdash.traffic.files.formats.pmacct import json_sheet
from tmdash.traffic.files.formats.roughan import is_roughan, read_roughan
from tmdash.traffic.files.formats.snapshots import Snapshot
from tmdash.traffic.files.formats.sndlib import read_sndlib
from tmdash.traffic.files.formats.spreadsheet import spreadsheet
from tmdash.traffic.files.formats.totem import read_totem, time_in_name
from tmdash.traffic.files.members import Source
from tmdash.traffic.files.options import LimitError, OptionNeededError
from tmdash.traffic.files.tables.layouts import read_sheet
from tmdash.traffic.files.tables.samples import Readings
from tmdash.traffic.files.text import lines, opening
from tmdash.traffic.matrix import TrafficMatrix

Content = Readings | Snapshot | TrafficMatrix


class ResearchFileError(TmdashError):
    """A fault in a file that is plainly data, and so cannot be passed over as a companion."""


def read_source(source: Source, context: Context) -> tuple[str, Content]:
    """The format in words, and what the file holds."""
    name, head, text = source.name, source.head, opening(source)
    try:
        if research := _read_research_file(source, text, context):
            return research
    except (NotTrafficError, OptionNeededError, LimitError):
        raise
    except TmdashError as error:
        raise ResearchFileError(str(error)) from error
    if head.startswith(b"\x93NUMPY"):
        readings = arrays.read_npy(source, context)
    elif head.startswith(b"MATLAB"):
        readings = arrays.read_mat(source, context)
    elif head.startswith(b"PK\3\4") and "xl/workbook.xml" not in zipfile.ZipFile(source.stream).namelist():
        readings = arrays.read_npz(source, context)
    elif head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        readings = read_sheet(spreadsheet(source, context), context)
    elif text.startswith("{"):
        readings = read_sheet(json_sheet(name, lines(source, context), context), context)
    else:
        readings = read_sheet(delimited_sheet(name, lines(source, context)), context)
    return readings.layout, readings


def _read_research_file(source: Source, text: str, context: Context) -> tuple[str, Content] | None:
    if text.startswith("<") and re.search(r"<\?xml|<!DOCTYPE|<TrafficMatrixFile|<network|<html", text):
        return _read_xml(source, text)
    if text.startswith("#") and is_roughan(text.replace("\r", "\n")):
        return "Roughan's .dat", read_roughan(lines(source, context), source.name)
    if is_abilene(text, source.name, context):
        return "Abilene's 720 columns", read_abilene_copy(lines(source, context), source.name, context)
    return None


def _read_xml(source: Source, text: str) -> tuple[str, Snapshot]:
    if "sndlib" in text and "<network" in text:
        return "SNDlib XML", read_sndlib(source.stream.read(), source.name)
    if "<TrafficMatrixFile" not in text:
        raise NotTrafficError(f"{source.name} is markup, but neither a TOTEM nor an SNDlib traffic matrix.")
    snapshot = read_totem(source.stream.read(), source.name)
    # GEANT's file names cannot repeat, as the dates inside could at a change of the clocks.
    named = time_in_name(source.name) if PurePosixPath(source.name).match("IntraTM-*") else None
    return "TOTEM XML", snapshot if named is None else replace(snapshot, time=named)
