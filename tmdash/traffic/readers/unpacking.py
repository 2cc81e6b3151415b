"""Compressed data and tar archives, read in memory and within a limit. Nothing is written to disk."""

import bz2
import gzip
import io
import tarfile
import zlib
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import BinaryIO

from tmdash.errors import TmdashError

_BLOCK_BYTES = 1 << 22
_PACKED_BLOCK_BYTES = 1 << 18


def unpack(stream: BinaryIO, name: str, max_bytes: int) -> bytes:
    """The content of a seekable stream, whether gzip, bzip2 or plain."""
    with _naming_damage(name):
        return b"".join(_limited(_blocks(stream), name, max_bytes))


def tar_files(stream: BinaryIO, name: str, max_bytes: int) -> Iterator[tuple[str, bytes]]:
    """The path and content of each regular file in a tar archive, compressed or not, in stored order."""
    with _naming_damage(name), closing(_one_ahead(_limited(_blocks(stream), name, max_bytes))) as blocks:
        content = _BlockReader(blocks)
        # With a buffer of one tar block, tarfile reads nothing past the place where it stops.
        with tarfile.open(fileobj=content, mode="r|", bufsize=tarfile.BLOCKSIZE) as archive:
            for member in archive:
                if member.issparse():
                    # It could claim any size without taking up room in the archive.
                    raise TmdashError(f"{name} holds {member.name} as a sparse file, which is not supported.")
                if member.isfile() and (file := archive.extractfile(member)):
                    yield member.name, file.read()
        # tarfile takes a damaged header or a sudden end for the proper one, which is two blocks of zeros.
        if content.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise TmdashError(f"{name} is damaged or cut short: part of the archive cannot be read.")
        # The compression's checksum is only tested at the very end.
        while content.read(_BLOCK_BYTES):
            pass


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


def _blocks(stream: BinaryIO) -> Iterator[bytes]:
    start = stream.tell()
    magic = stream.read(3)
    stream.seek(start)
    if magic == b"BZh":
        return _bzip2_blocks(stream)
    content = gzip.GzipFile(fileobj=stream, mode="rb") if magic.startswith(b"\x1f\x8b") else stream
    return iter(lambda: content.read(_BLOCK_BYTES), b"")


def _bzip2_blocks(stream: BinaryIO) -> Iterator[bytes]:
    # BZ2File works in steps of 8 kB, and in a thread each of them would wait for the interpreter's lock.
    packed = stream.read(_PACKED_BLOCK_BYTES)
    while packed:
        decompressor = bz2.BZ2Decompressor()
        yield decompressor.decompress(packed, _BLOCK_BYTES)
        while not decompressor.eof:
            packed = stream.read(_PACKED_BLOCK_BYTES) if decompressor.needs_input else b""
            if decompressor.needs_input and not packed:
                raise EOFError
            yield decompressor.decompress(packed, _BLOCK_BYTES)
        # Parallel compressors write several streams, one after another.
        packed = decompressor.unused_data or stream.read(_PACKED_BLOCK_BYTES)


def _limited(blocks: Iterator[bytes], name: str, max_bytes: int) -> Iterator[bytes]:
    size = 0
    for block in blocks:
        size += len(block)
        if size > max_bytes:
            raise TmdashError(f"{name} unpacks to more than the limit of {max_bytes / 1e6:g} MB.")
        yield block


def _one_ahead(blocks: Iterator[bytes]) -> Generator[bytes, None, None]:
    """Unpack the next block in a thread while the caller parses this one: the two take about as long."""

    def next_block() -> bytes | None:
        return next(blocks, None)

    with ThreadPoolExecutor(max_workers=1) as thread:
        coming = thread.submit(next_block)
        while (block := coming.result()) is not None:
            coming = thread.submit(next_block)
            yield block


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
