"""JSON as a stream of values: its lines, the elements of its outer array, or the whole document."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice

import orjson

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.context import Context, NotTrafficError
from tmdash.traffic.files.formats.json_records import Numbered
from tmdash.traffic.files.formats.json_tables import document_sheet, values_sheet
from tmdash.traffic.files.members import SourceFile
from tmdash.traffic.files.text import decoded_blocks, lines

_BETWEEN = re.compile(r"[\s,]*")


def is_json(opening: str) -> bool:
    return bool(re.match(r"\{\s*(\"[^\"]*\"\s*:|about:|\})|\[\s*([\[{]|\]\s*$)", opening))


def refuse_if_prefaced(name: str, opening: str) -> None:
    """A comment, or the headers that `curl -i` prints, would make a table of it."""
    if found := re.search(r"(?m)^(\[\s*)?\{\s*\"[^\"\n]*\"\s*:", opening[:2000]):
        line = opening.count("\n", 0, found.start()) + 1
        raise NotTrafficError(f"{name} is JSON from line {line} on. Remove the text around it.")


def json_sheet(source: SourceFile, opening: str, context: Context) -> Sheet:
    name = source.name
    if re.match(r"\{[^\r\n]*\}[ \t]*[\r\n]\s*\{", opening):
        return values_sheet(name, "JSON lines", _lines(name, lines(source, context)), context)
    blocks = decoded_blocks(source, context)
    if re.match(r"\{\s*about:", opening):
        blocks = map(_with_quoted_keys, blocks)
    values = _values(name, blocks, context)
    if opening.startswith("["):
        return values_sheet(name, "JSON", values, context)
    first = list(islice(values, 2))
    if len(first) == 1:
        return document_sheet(name, first[0][1], context)
    return values_sheet(name, "JSON", chain(first, values), context)


def _with_quoted_keys(text: str) -> str:
    """rrdtool 1.4 writes JavaScript."""
    keys = r"(?m)^([\s{]*)(about|meta|start|step|end|legend|data):"
    return re.sub(keys, r'\1"\2":', text).replace("'", '"')


def _lines(name: str, texts: Iterator[str]) -> Numbered:
    for number, line in enumerate(texts, start=1):
        if not line.strip():
            continue
        try:
            yield number, orjson.loads(line)
        except orjson.JSONDecodeError:
            # Python's parser also takes NaN.
            try:
                yield number, json.loads(line)
            except (ValueError, RecursionError) as error:
                fault = TmdashError if number > 1 else NotTrafficError
                raise fault(f"{name}, line {number} is not a JSON object on a line of its own.") from error


def _values(name: str, blocks: Iterator[str], context: Context) -> Numbered:
    """An outer array is taken apart as it is read, so that millions of records need little memory."""
    decoder, text, at, line = json.JSONDecoder(), "", 0, 1
    ended = in_array = False

    def skip_to(place: int) -> None:
        nonlocal at, line
        line, at = line + text.count("\n", at, place), place

    def read_more() -> None:
        """At least treble what is held, so that one large value is not parsed over and over."""
        nonlocal text, at, ended
        pieces, size = [text[at:]], 0
        while not ended and size <= 2 * len(pieces[0]):
            block = next(blocks, None)
            ended, size = block is None, size + len(block or "")
            pieces.append(block or "")
            context.limits.check_document(len(pieces[0]) + size, name)
        text, at = "".join(pieces), 0
        context.limits.check_shape(text.count(",") // 2 + text.count("[") // 2, 1, name)

    while True:
        skip_to(between.end() if (between := _BETWEEN.match(text, at)) else at)
        if at == len(text):
            if ended and in_array:
                raise TmdashError(f"{name} is cut short: its JSON array is not closed.")
            if ended:
                return
            read_more()
        elif text[at] == ("]" if in_array else "["):
            in_array, at = not in_array, at + 1
        else:
            try:
                value, end = decoder.raw_decode(text, at)
            except (ValueError, RecursionError) as error:
                if ended or not isinstance(error, json.JSONDecodeError):
                    skip_to(getattr(error, "pos", at))
                    raise TmdashError(
                        f"{name}, line {line} is not well-formed JSON, or the file is cut short."
                    ) from error
                read_more()
                continue
            yield line, value
            skip_to(end)
