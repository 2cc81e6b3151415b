"""Storing the public sets' weeks and networks as they are downloaded."""

import os
from collections.abc import Callable, Iterator, Sequence

from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.network.model import Network
from tmdash.traffic.public.fetch import Fetched, FetchError, fetch, fetch_network, reasons
from tmdash.workspace.dataset import DataSet


def download_weeks(
    dataset: DataSet,
    weeks: Sequence[str],
    mirror: str | None,
    progress: Progress,
    warn: Callable[[str], None],
) -> Iterator[str | TmdashError]:
    """Yields each stored week's id, and last one error for all that failed.

    A set without a network gets the publisher's. If that fails, there is only a warning.
    """
    failed, breakdown = [], []
    try:
        for item in fetch(dataset.name, weeks, _mirror(dataset, mirror), progress, not dataset.has_network()):
            if isinstance(item, Fetched) and item.matrix is not None:
                dataset.store({item.name: item.matrix})
                yield f"{dataset.name}/{item.name}"
            elif isinstance(item, Fetched):
                failed.append(item)
            elif not dataset.week_names():
                continue
            elif isinstance(item, Network):
                _store(dataset, item)
            else:
                warn(f"The weeks are stored, but not their network. {item.problem}")
    except FetchError as error:
        breakdown = [error.problem]
    except TmdashError as error:
        yield error
    if problems := reasons(failed) + breakdown:
        yield FetchError("\n".join(problems), dataset.name)


def download_network(dataset: DataSet, mirror: str | None, progress: Progress) -> None:
    """For a set whose weeks are here."""
    try:
        _store(dataset, fetch_network(dataset.name, _mirror(dataset, mirror), progress))
    except FetchError as error:
        raise TmdashError(f"The weeks are here, but their network did not arrive. {error.problem}") from error


def _mirror(dataset: DataSet, chosen: str | None) -> str | None:
    return chosen or os.environ.get(f"TMDASH_{dataset.name.upper()}_MIRROR") or None


def _store(dataset: DataSet, network: Network) -> None:
    with dataset.changing():
        if not dataset.has_network():  # the user may have stored one meanwhile
            dataset.store_network(network)
