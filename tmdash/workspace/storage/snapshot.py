"""One look at the data folder for a whole request, which is quicker, and alike for all of its panels."""

import functools
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

Owner = TypeVar("Owner", bound=Hashable)
T = TypeVar("T")

_answers: ContextVar[dict[Hashable, Any] | None] = ContextVar("answers", default=None)


@contextmanager
def snapshot() -> Iterator[None]:
    """For work that only reads."""
    token = _answers.set({})
    try:
        yield
    finally:
        _answers.reset(token)


def kept_in_snapshot(method: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """Within a snapshot, equal objects get the method's first answer. Outside one, it always runs."""

    @functools.wraps(method)
    def kept(owner: Owner) -> T:
        if (answers := _answers.get()) is None:
            return method(owner)
        if (method, owner) not in answers:
            answers[method, owner] = method(owner)
        return cast(T, answers[method, owner])

    return kept
