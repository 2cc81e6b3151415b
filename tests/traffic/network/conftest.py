import pytest

from tmdash.traffic.network.reading import read_network_files


@pytest.fixture
def read(tmp_path):
    """Write files and read them as a network."""

    def write_and_read(*contents):
        paths = [tmp_path / name for name, _ in zip(("links", "nodes"), contents, strict=False)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network_files(paths)

    return write_and_read
