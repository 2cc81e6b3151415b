"""Compressed data and tar archives, read in memory and within a limit. Nothing is written to disk."""

import bz2
import gzip
import io
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from tmdash.errors import TmdashError

_BLOCK_BYTES = 1 << 20


class _Unpacked(io.RawIOBase):
    """A stream's content, decompressed if it is gzip or bzip2, which refuses to grow past a limit."""

    def __init__(self, stream: BinaryIO, name: str, max_bytes: int) -> None:
        start = stream.tell()
        magic = stream.read(3)
        stream.seek(start)
        self._content: BinaryIO | io.BufferedIOBase = stream
        if magic.startswith(b"\x1f\x8b"):
            self._content = gzip.GzipFile(fileobj=stream, mode="rb")
        elif magic == b"BZh":
            self._content = bz2.BZ2File(stream)
        self._name, self._max_bytes, self._bytes_read = name, max_bytes, 0

    def read(self, size: int = -1, /) -> bytes:
        allowed = self._max_bytes - self._bytes_read + 1
        block = self._content.read(allowed if size < 0 else min(size, allowed))
        self._bytes_read += len(block)
        if self._bytes_read > self._max_bytes:
            raise TmdashError(f"{self._name} unpacks to more than the limit of {self._max_bytes / 1e6:g} MB.")
        return block


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise TmdashError(f"{name} is cut short.") from error
    except tarfile.TarError as error:
        raise TmdashError(f"{name} is not a whole tar archive ({error}).") from error
    except (OSError, zlib.error) as error:
        raise TmdashError(f"{name} is damaged ({error}).") from error


def unpack(stream: BinaryIO, name: str, max_bytes: int) -> bytes:
    """The content of a seekable stream, whether gzip, bzip2 or plain."""
    with _naming_damage(name):
        return _Unpacked(stream, name, max_bytes).read()


def tar_files(stream: BinaryIO, name: str, max_bytes: int) -> Iterator[tuple[str, bytes]]:
    """The path and content of each regular file in a tar archive, compressed or not, in stored order."""
    with _naming_damage(name):
        content = _Unpacked(stream, name, max_bytes)
        with tarfile.open(fileobj=content, mode="r|") as archive:
            for member in archive:
                # A sparse member could claim any size without taking up room in the archive.
                if member.isfile() and not member.issparse() and (file := archive.extractfile(member)):
                    yield member.name, file.read()
        # tarfile takes a damaged header for the end, and the checksum is only tested by reading on.
        while rest := content.read(_BLOCK_BYTES):
            if rest.strip(b"\0"):
                raise TmdashError(f"{name} is damaged: part of the archive cannot be read.")
