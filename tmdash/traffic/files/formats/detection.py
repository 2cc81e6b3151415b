"""Recognising a file's format from its content."""

import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.producers import RRDTOOL
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.context import Context, NotTrafficError
from tmdash.traffic.files.formats import arrays, rrd
from tmdash.traffic.files.formats.abilene import is_abilene, read_abilene_copy
from tmdash.traffic.files.formats.delimited import delimited_sheet
from tmdash.traffic.files.formats.json_text import is_json, json_sheet, refuse_if_prefaced
from tmdash.traffic.files.formats.mrtg import is_mrtg, mrtg_sheet
from tmdash.traffic.files.formats.parquet import parquet_sheet
from tmdash.traffic.files.formats.roughan import is_roughan, read_roughan
from tmdash.traffic.files.formats.snapshots import Snapshot
from tmdash.traffic.files.formats.sndlib import read_sndlib, read_sndlib_native
from tmdash.traffic.files.formats.spreadsheet import spreadsheet
from tmdash.traffic.files.formats.totem import read_totem, time_in_name
from tmdash.traffic.files.formats.unread import refuse_if_unread
from tmdash.traffic.files.members import OFFICE_DOCUMENTS, WORKBOOK, SourceFile
from tmdash.traffic.files.options import LimitError, OptionNeededError
from tmdash.traffic.files.text import lines, opening
from tmdash.traffic.matrix import TrafficMatrix

Content = Sheet | arrays.Array | Snapshot | TrafficMatrix


class ResearchFileError(TmdashError):
    """A fault in a file that is plainly data, and so cannot be passed over as a companion."""


def read_source(source: SourceFile, several: bool, context: Context) -> tuple[str, Content]:
    """The format in words, and what the file holds. `several` says that it is not the only file."""
    text = opening(source)
    try:
        if research := _read_research_file(source, text, context):
            return research
    except (NotTrafficError, OptionNeededError, LimitError):
        raise
    except TmdashError as error:
        raise ResearchFileError(str(error)) from error
    refuse_if_unread(source, text)
    if array := _array(source, context):
        return array.layout, array
    sheet = _sheet(source, text, context)
    sheet.path, sheet.one_of_several = source.path, several
    return sheet.kind, sheet


def _array(source: SourceFile, context: Context) -> arrays.Array | None:
    if source.head.startswith(b"\x93NUMPY"):
        return arrays.read_npy(source, context)
    if source.head.startswith(b"MATLAB"):
        return arrays.read_mat(source, context)
    members = zipfile.ZipFile(source.stream).namelist() if source.head.startswith(b"PK\3\4") else []
    if not OFFICE_DOCUMENTS.isdisjoint(members):
        raise NotTrafficError(f"{source.name} is a document of Word or PowerPoint, not a table of traffic.")
    return arrays.read_npz(source, context) if members and WORKBOOK not in members else None


def _sheet(source: SourceFile, text: str, context: Context) -> Sheet:
    if source.head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return spreadsheet(source, context)
    if source.head.startswith(b"PAR1"):
        return parquet_sheet(source, context)
    if rrd.is_xport(text):
        return rrd.xport_sheet(source, context)
    if is_json(text):
        return json_sheet(source, text, context)
    refuse_if_prefaced(source.name, text)
    if rrd.is_fetch(text):
        return rrd.fetch_sheet(source.name, lines(source, context))
    if is_mrtg(text) and not context.options.layout:
        return mrtg_sheet(source.name, lines(source, context), context)
    sheet = delimited_sheet(source.name, lines(source, context))
    return replace(sheet, producer=RRDTOOL) if rrd.is_graph_table(text) else sheet


def _read_research_file(source: SourceFile, text: str, context: Context) -> tuple[str, Content] | None:
    if text.startswith("?SNDlib native"):
        return "SNDlib text", read_sndlib_native(lines(source, context), source.name)
    if (
        text.startswith("<")
        and not rrd.is_xport(text)
        and re.search(r"<\?xml|<!DOCTYPE|<TrafficMatrixFile|<network|<html", text)
    ):
        return _read_xml(source, text)
    if text.startswith("#") and is_roughan(text.replace("\r", "\n")):
        return "Roughan's .dat", read_roughan(lines(source, context), source.name)
    if is_abilene(text, source.name, context):
        return "Abilene's 720 columns", read_abilene_copy(lines(source, context), source.name, context)
    return None


def _read_xml(source: SourceFile, text: str) -> tuple[str, Snapshot]:
    if "sndlib" in text and "<network" in text:
        return "SNDlib XML", read_sndlib(source.stream.read(), source.name)
    if "<TrafficMatrixFile" not in text:
        refuse_if_unread(source, text)
        raise NotTrafficError(f"{source.name} is markup, but not that of TOTEM, SNDlib or rrdtool xport.")
    snapshot = read_totem(source.stream.read(), source.name)
    # GEANT's file names cannot repeat, as the dates inside could at a change of the clocks.
    named = time_in_name(source.name) if PurePosixPath(source.name).match("IntraTM-*") else None
    return "TOTEM XML", snapshot if named is None else replace(snapshot, time=named)
