"""Compressed data and tar archives, read in memory and within a limit. Nothing is written to disk."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import LimitError

# Large, because bzip2 is half as fast when it takes turns with a parser in the processor's cache.
_BLOCK_BYTES = 1 << 22
_TURN_SECONDS, _USUAL_TURN_SECONDS = 1e-4, sys.getswitchinterval()
# Traffic packs 5 to 30 times. The ratio stops a bomb long before it reaches the limit on bytes.
HIGHEST_RATIO, RATIO_COUNTS_FROM_BYTES = 300, 200_000_000
_BZIP2 = b"BZh"
_OPENERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    _BZIP2: bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def is_compressed(head: bytes) -> bool:
    return head.startswith(tuple(_OPENERS))


def is_tar(stream: BinaryIO, name: str) -> bool:
    with naming_damage(name):
        header = _decompressed(stream).read(tarfile.BLOCKSIZE)
    stream.seek(0)
    return bool(header[257:262] == b"ustar")


def check_size(unpacked: int, packed: int, name: str, max_bytes: int) -> None:
    if unpacked > max_bytes:
        raise LimitError(f"{name} unpacks to more than the limit of {max_bytes / 1e6:,g} MB.")
    if unpacked > max(RATIO_COUNTS_FROM_BYTES, HIGHEST_RATIO * packed):
        raise LimitError(f"{name} unpacks to more than the limit of {HIGHEST_RATIO} times its size.")


def unpack(stream: BinaryIO, name: str, max_bytes: int) -> bytes:
    """The content of a seekable stream, whether compressed or plain."""
    return b"".join(blocks(stream, name, max_bytes))


def tar_files(stream: BinaryIO, name: str, max_bytes: int) -> Iterator[tuple[str, bytes]]:
    """The path and content of each regular file in a tar archive, compressed or not, in stored order."""
    with naming_damage(name):
        content = _BlockReader(blocks(stream, name, max_bytes))
        # With a buffer of one tar block, tarfile reads nothing past the place where it stops.
        with tarfile.open(fileobj=content, mode="r|", bufsize=tarfile.BLOCKSIZE) as archive:
            for member in archive:
                if member.issparse():
                    # It could claim any size without taking up room in the archive.
                    raise TmdashError(f"{name} holds {member.name} as a sparse file, which is not supported.")
                check_size(member.size, member.size, name, max_bytes)
                if member.isfile() and (file := archive.extractfile(member)):
                    yield member.name, file.read()
        # tarfile takes a damaged header or a sudden end for the proper one, which is two blocks of zeros.
        if content.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise TmdashError(f"{name} is damaged or cut short: part of the archive cannot be read.")
        # The compression's checksum is only tested at the very end.
        while content.read(_BLOCK_BYTES):
            pass


@contextmanager
def naming_damage(name: str, *faults: type[Exception]) -> Iterator[None]:
    """`faults` are what a format's library raises on bad bytes."""
    try:
        yield
    except TmdashError:
        raise
    except faults as error:
        raise TmdashError(f"{name} is damaged or cut short ({error}).") from error
    except EOFError as error:
        raise TmdashError(f"{name} is cut short.") from error
    except tarfile.TarError as error:
        raise TmdashError(f"{name} is not a whole tar archive ({error}).") from error
    except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError) as error:
        raise TmdashError(f"{name} is damaged ({error}).") from error


def blocks(stream: BinaryIO, name: str, max_bytes: int) -> Iterator[bytes]:
    """The content of a stream that stands at its start."""
    plain, size = _decompressed(stream), 0
    is_slow = isinstance(plain, bz2.BZ2File)
    with naming_damage(name):
        for block in (
            _one_ahead(_bzip2_blocks(stream)) if is_slow else iter(partial(plain.read, _BLOCK_BYTES), b"")
        ):
            size += len(block)
            check_size(size, stream.tell(), name, max_bytes)
            yield block


def _bzip2_blocks(stream: BinaryIO) -> Iterator[bytes]:
    """BZ2File works in sips of 8 kB, and beside a busy thread it waits for Python's lock after each."""
    data = stream.read(_BLOCK_BYTES // 4)
    while data.startswith(_BZIP2):
        decompressor = bz2.BZ2Decompressor()
        while not decompressor.eof:
            if decompressor.needs_input and not data and not (data := stream.read(_BLOCK_BYTES // 4)):
                raise EOFError
            block, data = decompressor.decompress(data, _BLOCK_BYTES), b""
            yield block
        data = decompressor.unused_data + stream.read(len(_BZIP2))


def _one_ahead(items: Iterator[bytes]) -> Iterator[bytes]:
    # A parser that lets go of Python's lock for instants would otherwise starve the thread that waits.
    sys.setswitchinterval(_TURN_SECONDS)
    try:
        with ThreadPoolExecutor(1) as thread:
            coming = thread.submit(next, items, None)
            while (item := coming.result()) is not None:
                coming = thread.submit(next, items, None)
                yield item
    finally:
        sys.setswitchinterval(_USUAL_TURN_SECONDS)


def _decompressed(stream: BinaryIO) -> Any:
    head = stream.read(max(map(len, _OPENERS)))
    stream.seek(0)
    return next((opener(stream) for magic, opener in _OPENERS.items() if head.startswith(magic)), stream)


class _BlockReader(io.RawIOBase):
    """Blocks of bytes as a file."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._current = io.BytesIO()

    def read(self, size: int = -1, /) -> bytes:
        data = self._current.read(size)
        while len(data) != size and (block := next(self._blocks, None)) is not None:
            self._current = io.BytesIO(block)
            data += self._current.read(size - len(data))
        return data
