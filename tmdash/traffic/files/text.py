"""Bytes to lines of text, in whatever encoding and with whatever line ends."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from tmdash.traffic.files.context import Context, NotTrafficError, quoted
from tmdash.traffic.files.members import SourceFile
from tmdash.traffic.files.options import LimitError, OptionNeededError

BLOCK = 1 << 20
LONGEST_LINE = 1 << 24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = [
    *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 932, 949, 950)),
    "gb18030",
]
_CONTROL = re.compile(rb"[\x02-\x08\x0e-\x19]")
# The letters and signs of Western European names. In another code page their bytes are rare or come in runs.
_WESTERN = re.compile(r"[ -~\s]*(?:[À-ÏÑ-ÖØ-Üß-ïñ-öø-ü\xa0–—’°µ€]{1,2}(?:[ -~\s]+|$))*+")


def opening(source: SourceFile) -> str:
    """The start of the file, good enough to recognise its format."""
    return source.head.decode(_marked_encoding(source.head) or "latin-1", "replace").lstrip("\ufeff \t\r\n")


def decoded_blocks(source: SourceFile, context: Context) -> Iterator[str]:
    encoding = _encoding(source, context)
    source.stream.seek(0)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    number = 1
    while True:
        block = source.stream.read(BLOCK)
        try:
            text = decoder.decode(block, final=not block).replace("\ufeff", "")
        except UnicodeError as error:
            number += block[: getattr(error, "start", 0)].count(b"\n")
            problem = f"{source.name}, line {number} is not in the encoding {encoding}."
            raise OptionNeededError(problem, "encoding", "cp1252") from error
        if "\0" in text:
            raise _binary(source)
        yield text
        number += text.count("\n")
        source.report()
        if not block:
            return


def lines(source: SourceFile, context: Context) -> Iterator[str]:
    return chain.from_iterable(_runs_of_lines(source, context))


def _runs_of_lines(source: SourceFile, context: Context) -> Iterator[Iterable[str]]:
    rest = ""
    for text in decoded_blocks(source, context):
        whole, newline, rest = (rest + text).rpartition("\n")
        if len(rest) > LONGEST_LINE:
            raise LimitError(f"{source.name} has a line longer than the limit of {LONGEST_LINE:,} signs.")
        yield io.StringIO(whole + newline, newline="\n")
    yield filter(None, [rest.rstrip("\x1a")])


def _binary(source: SourceFile) -> NotTrafficError:
    return NotTrafficError(f"{source.name} is a binary file, in no format that tmdash reads.")


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:4000:2].count(0), head[1:4000:2].count(0)
    if max(even, odd) > len(head[:4000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _encoding(source: SourceFile, context: Context) -> str:
    if chosen := context.options.encoding:
        try:
            b"a".decode(chosen, "ignore")
        except (LookupError, ValueError) as error:
            raise OptionNeededError(
                f"There is no encoding {quoted(chosen)}.", "encoding", "cp1252"
            ) from error
        return chosen
    if marked := _marked_encoding(source.head):
        return marked
    if b"\0" in source.head or len(_CONTROL.findall(source.head)) > max(len(source.head) / 50, 2):
        raise _binary(source)
    source.stream.seek(0)
    decoder, number = codecs.getincrementaldecoder("utf-8")(), 1
    while block := source.stream.read(BLOCK):
        try:
            decoder.decode(block)
        except UnicodeDecodeError as error:
            place = f"{source.name}, line {number + block[: error.start].count(10)}"
            return context.recall("encoding") or _code_page(block, place, context)
        number += block.count(10)
    return "utf-8"


def _code_page(block: bytes, place: str, context: Context) -> str:
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    words = list(dict.fromkeys(word for word in re.split(rb"[,;\t\r\n\"]", block) if not word.isascii()))[
        :200
    ]
    sample, encoding = b" ".join(words), "cp1252"
    if not _WESTERN.fullmatch(sample.decode(encoding, "replace")):
        best = from_bytes(sample, cp_isolation=[encoding, *_OTHER_CODE_PAGES]).best()
        if best is None or not best.coherence:
            raise OptionNeededError(
                f"{place} is not UTF-8, and its code page is unclear.", "encoding", "cp1250", "cp1251"
            )
        encoding = best.encoding
    context.note(
        f"The text is not UTF-8, and was read as {encoding}: {quoted(words[0].decode(encoding, 'replace'))}."
    )
    return encoding
