"""The results that a page may ask a background job for."""

from collections.abc import Callable
from typing import Any, TypeVar

from tmdash.workspace.storage.results import Result

ResultOf = Callable[..., Result[Any]]
Marked = TypeVar("Marked", bound=ResultOf)

COMPUTABLE: dict[str, ResultOf] = {}


def computable(result_of: Marked) -> Marked:
    """Marks a function from a workspace and further arguments to a `Result`.

    The arguments travel as JSON, and are rebuilt from their annotations.
    """
    COMPUTABLE[name_of(result_of)] = result_of
    return result_of


def name_of(result_of: ResultOf) -> str:
    return f"{result_of.__module__}.{result_of.__qualname__}"
