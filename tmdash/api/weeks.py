"""The data folder from Python: `tmdash.fetch`, and the stored weeks that `tmdash.read` opens."""

import os
import warnings
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.progress import silent
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.wording import listed
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.storage.folder import data_folder

Folder = str | os.PathLike[str] | None


def fetch(
    dataset: str,
    weeks: str | Sequence[str] = (),
    *,
    mirror: str | None = None,
    data_dir: Folder = None,
    progress: Callable[[str, float], None] | None = None,
) -> list[str]:
    """Download weeks of a public data set into the data folder, and give their ids for `read`.

    The set's network comes too, also where the weeks are here. If only that fails, there is a warning.

    Args:
        dataset: "abilene" or "geant".
        weeks: Such as "X01". By default Abilene's X01 to X08, or all of GEANT. Those that are stored
            already are not downloaded again.
        mirror: The URL of a folder that holds the publisher's files.
        data_dir: The data folder, by default that of the dashboard.
        progress: Called with a message and the fraction that is done.

    Raises:
        TmdashError: A week did not arrive whole. Those that did are stored.
    """
    # These are slow to import.
    from tmdash.traffic.public.fetch import wanted_weeks
    from tmdash.traffic.public.sets import PUBLIC_SETS
    from tmdash.workspace.downloading import download_network
    from tmdash.workspace.workspace import Workspace

    names = wanted_weeks(dataset, [weeks] if isinstance(weeks, str) else weeks)
    public, workspace = PUBLIC_SETS[dataset.lower()], Workspace(_folder(data_dir))

    def stored() -> set[str]:
        return {entry.name for entry in workspace.catalogue.listing().of(public.name)}

    before = stored()
    if lacking := [name for name in names or public.weeks if name not in before]:
        results = list(workspace.fetch(public.name, lacking if names else [], mirror, progress or silent))
        if failures := dict.fromkeys(str(result) for result in results if isinstance(result, TmdashError)):
            raise TmdashError("\n".join(failures))
    elif not workspace.dataset(public.name).has_network():
        try:
            download_network(workspace.dataset(public.name), mirror, progress or silent)
        except TmdashError as error:
            warnings.warn(str(error), stacklevel=2)
    return [f"{public.name}/{name}" for name in names or sorted(stored())]


def stored_week(name: str, data_dir: Folder) -> TrafficMatrix | None:
    """For a name that is no file's. None if it cannot be meant as a week either."""
    catalogue, path = catalogue_in(data_dir), Path(name)
    if len(path.parts) == 1 and (weeks := [entry.id for entry in catalogue.listing().of(name)]):
        raise TmdashError(f"'{name}' is a whole data set. Name one of its weeks: {listed(weeks)}.")
    if len(path.parts) != 2 or path.is_absolute():
        return None
    try:
        entry = catalogue.entry(name)
    except TmdashError as error:
        if path.suffix:
            return None
        raise TmdashError(f"There is no file '{name}'. {error}") from None
    # The catalogue may hand the same arrays to the next caller.
    matrix = deepcopy(catalogue.load(entry))
    return replace(matrix, name=entry.id + (" (synthetic)" if entry.synthetic else ""))


def catalogue_in(data_dir: Folder) -> Catalogue:
    return Catalogue(_folder(data_dir))


def _folder(data_dir: Folder) -> Path:
    return data_folder(Path(data_dir) if data_dir else None)
