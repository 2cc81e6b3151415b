import pytest

from tmdash.traffic.files.loading import read_files
from tmdash.traffic.files.options import COMMAND_LIMITS, ReadOptions


@pytest.fixture
def reading(tmp_path):
    """Write a file and read it."""

    def read(content, name="file.csv", limits=COMMAND_LIMITS, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_files([path], ReadOptions.of(options), limits)

    return read
