"""`tmdash.read_network`."""

import os
import warnings
from pathlib import Path

from tmdash.api.loading import File
from tmdash.api.weeks import Folder, catalogue_in
from tmdash.errors import TmdashError
from tmdash.traffic.network.model import Network


def read_network(path: File, *, nodes: File | None = None, data_dir: Folder = None) -> Network:
    """A network's nodes and links, from a file or a data set.

    Args:
        path: A CSV of source,target,capacity,metric, Abilene's file, TOTEM's XML, GraphML or node-link JSON.
            Or the name of a data set or the id of a week, unless a file has that name.
        nodes: A CSV of node,latitude,longitude.
        data_dir: The data folder of a data set, by default that of the dashboard.

    Raises:
        TmdashError: The file cannot be read, or the data set has no network.
    """
    from tmdash.traffic.network.reading import read_network_files  # slow to import

    if not all(isinstance(given, str | os.PathLike) for given in (path, nodes or "")):
        raise TmdashError("read_network takes the paths of files, or the name of a data set.")
    stored = _stored(path, data_dir) if isinstance(path, str) and not Path(path).is_file() else None
    files = [Path(file) for file in (None if stored else path, nodes) if file is not None]
    if stored and not files:
        return stored
    reading = read_network_files(files, lambda: stored)
    for doubt in reading.doubts:
        warnings.warn(doubt, stacklevel=2)
    return reading.network


def _stored(name: str, data_dir: Folder) -> Network | None:
    """None for the name of a folder that is no data set's."""
    catalogue = catalogue_in(data_dir)
    try:
        week = catalogue.entry(name) if "/" in name else None
        dataset = catalogue.dataset(week.dataset if week else name)
        dataset.check_exists()
    except TmdashError as error:
        if os.path.lexists(name) or Path(name).suffix:
            return None
        raise TmdashError(f"There is no file '{name}'. {error}") from None
    if network := dataset.network(week):
        return network
    raise dataset.no_network()
