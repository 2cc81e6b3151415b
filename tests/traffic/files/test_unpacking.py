import bz2
import gzip
import io
import random
import tarfile

import pytest

from tmdash.errors import TmdashError
from tmdash.traffic.files.unpacking import tar_files, unpack

FILES = {"a/first.xml": b"1" * 512, "../second.xml": random.Random(0).randbytes(300_000), "empty": b""}
PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "bzip2 in two streams": lambda data: bz2.compress(data[:700]) + bz2.compress(data[700:]),
}


@pytest.fixture(scope="module")
def tar():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in FILES.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, "a/first.xml"
        archive.addfile(link)
    return buffer.getvalue()


def files_in(data, max_bytes=10**6):
    return dict(tar_files(io.BytesIO(data), "test.tar", max_bytes))


@pytest.mark.parametrize("packer", PACKERS)
def test_regular_files_come_back_as_they_went_in(tar, packer):
    packed = PACKERS[packer](tar)
    assert unpack(io.BytesIO(packed), "test.tar", len(tar)) == tar
    assert files_in(packed) == FILES


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_content_of_several_blocks_is_whole_or_refused_by_size(pack):
    content = bytes(10_000_000)
    packed = pack(content)
    assert unpack(io.BytesIO(packed), "zeros", len(content)) == content
    with pytest.raises(TmdashError, match="limit of 1 MB"):
        unpack(io.BytesIO(packed), "zeros", 10**6)
    with pytest.raises(TmdashError, match="limit of 1 MB"):
        files_in(packed)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
@pytest.mark.parametrize("kept", [100, 200_000, -2])
def test_a_truncated_file_is_refused(tar, pack, kept):
    with pytest.raises(TmdashError, match="cut short"):
        files_in(pack(tar)[:kept])


@pytest.mark.parametrize("kept", [0, 700, 1024, 1100])
def test_a_tar_that_ends_early_is_refused_even_between_files(tar, kept):
    with pytest.raises(TmdashError, match=r"cut short|not a whole tar"):
        files_in(tar[:kept])


def test_a_damaged_header_does_not_pass_for_the_end(tar):
    with pytest.raises(TmdashError, match="damaged"):
        files_in(tar[:1024] + b"?" * 512 + tar[1536:])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_flipped_bit_is_noticed(tar, pack):
    packed = bytearray(pack(tar))
    packed[150_000] ^= 1
    with pytest.raises(TmdashError, match=r"test\.tar is"):
        files_in(packed)
