"""The stored form of a set's network, as JSON. See docs/data.md."""

import functools
import json
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

from tmdash.errors import TmdashError
from tmdash.traffic.network.model import Link, Network
from tmdash.workspace.storage.formats import without_version

FORMAT_VERSION = 1


def write_network(file: BinaryIO, network: Network) -> None:
    stored = {"format_version": FORMAT_VERSION, **asdict(network)}
    file.write(f"{json.dumps(stored, indent=1)}\n".encode())


def stored_network(path: Path) -> Network | None:
    dataset = path.parent.name
    try:
        return _network_of(path.read_bytes(), dataset)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except TmdashError:
        raise
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise TmdashError(
            f"The stored network of {dataset} cannot be read. Store it again with `tmdash network`."
        ) from error


@functools.lru_cache(maxsize=16)
def _network_of(stored: bytes, dataset: str) -> Network:
    """The same bytes give the same object, which keeps what it has worked out."""
    fields = without_version(json.loads(stored), FORMAT_VERSION, f"The network of {dataset}")
    links = tuple(Link(**link) for link in fields["links"])
    places = {node: (longitude, latitude) for node, (longitude, latitude) in dict(fields["places"]).items()}
    return Network(tuple(fields["nodes"]), links, places, fields["note"])
