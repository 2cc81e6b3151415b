"""The plain files in a user's files, folders and archives. A name in an archive is never used as a path."""

import io
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import BinaryIO, cast

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.options import LimitError
from tmdash.traffic.files.unpacking import blocks, check_size, is_compressed, is_tar, naming_damage, tar_files
from tmdash.traffic.matrix import natural_order

HEAD_BYTES = 1 << 16
DEEPEST_NESTING = 3
IN_MEMORY_BYTES = 1 << 26
WORKBOOK = "xl/workbook.xml"
OFFICE_DOCUMENTS = {"word/document.xml", "ppt/presentation.xml"}


@dataclass(frozen=True)
class SourceFile:
    name: str
    stream: BinaryIO
    """Seekable, and open only until the next source is asked for."""
    head: bytes
    bundled: bool
    """It was found in a folder or an archive, not named by the user."""
    report: Callable[[], None]
    """Call it now and then to show progress."""
    path: str = ""
    """The name after those of the folders and archives around it, which may tell a time or a flow."""


def sources(paths: Sequence[Path], context: Context) -> Iterator[SourceFile]:
    try:
        files = [(file, file != path) for path in dict.fromkeys(paths) for file in files_in(path)]
        sizes = [file.stat().st_size for file, _ in files]
        context.limits.check_bytes(sum(sizes), "The input")
        walk, done = _Walk(context, sum(sizes)), 0
        for (file, bundled), size in zip(files, sizes, strict=True):
            with file.open("rb") as stream:
                walk.outer = file, stream, done
                yield from walk.within(file.name, stream, bundled, 0)
            done += size
    except OSError as error:
        raise TmdashError(
            f"Cannot read {error.filename or 'the input'}: {error.strerror or error}."
        ) from error


def files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        if path.exists() and not path.is_file():
            raise TmdashError(f"{path} is neither a file nor a folder.")
        return [path]
    found = [
        file for file in path.rglob("*") if file.is_file() and not _hidden(file.relative_to(path).as_posix())
    ]
    return sorted(found, key=lambda file: natural_order(str(file)))


def _hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in parts)


class _Walk:
    outer: tuple[Path, BinaryIO, int]
    """The file on disk that is being read, and the bytes of those before it."""

    def __init__(self, context: Context, total_bytes: int) -> None:
        self._context = context
        self._total_bytes = max(total_bytes, 1)
        self._unpacked = 0

    def _report(self) -> None:
        file, stream, done = self.outer
        self._context.progress(f"Reading {file.name}", min((done + stream.tell()) / self._total_bytes, 1))

    def _count(self, size: int, name: str) -> None:
        self._unpacked += size
        check_size(self._unpacked, self._total_bytes, name, self._context.limits.unpacked_bytes)

    def within(self, name: str, stream: BinaryIO, bundled: bool, depth: int) -> Iterator[SourceFile]:
        self._report()
        if depth > DEEPEST_NESTING:
            raise LimitError(f"{name} is packed more than {DEEPEST_NESTING} times over.")
        stream.seek(0)
        head = stream.read(HEAD_BYTES)
        stream.seek(0)
        file, room = self.outer[0], self._context.limits.unpacked_bytes
        path = file.as_posix() if name == file.name else f"{file.as_posix()}/{name}"
        source = SourceFile(name, stream, head, bundled, self._report, path)
        if is_tar(stream, name):
            for member, content in tar_files(stream, name, room):
                self._count(len(content), name)
                if not _hidden(member):
                    yield from self.within(member, io.BytesIO(content), True, depth + 1)
        elif is_compressed(head):
            with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as plain:
                for block in blocks(stream, name, room):
                    self._count(len(block), name)
                    plain.write(block)
                yield from self.within(name, cast(BinaryIO, plain), bundled, depth + 1)
        elif head.startswith((b"PK\3\4", b"PK\5\6")):
            yield from self._zip(source, depth)
        else:
            yield source

    def _zip(self, source: SourceFile, depth: int) -> Iterator[SourceFile]:
        with naming_damage(source.name):
            archive = zipfile.ZipFile(source.stream)
        members = [
            one for one in archive.infolist() if not (one.filename.endswith("/") or _hidden(one.filename))
        ]
        # zipfile reads no further than a member's declared size.
        self._count(sum(member.file_size for member in members), source.name)
        names = [member.filename for member in members]
        are_arrays = names and all(name.endswith(".npy") for name in names)
        if are_arrays or WORKBOOK in names or not OFFICE_DOCUMENTS.isdisjoint(names):
            source.stream.seek(0)
            yield source
            return
        for member in sorted(members, key=lambda member: natural_order(member.filename)):
            if member.flag_bits & 1:
                raise TmdashError(f"{source.name} is protected by a password. Unpack it first.")
            with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as plain:
                with naming_damage(source.name), archive.open(member) as packed:
                    shutil.copyfileobj(packed, plain)
                yield from self.within(member.filename, cast(BinaryIO, plain), True, depth + 1)
