"""Keep BLAS on one thread where more would only slow it."""

import functools
import math
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# Smaller products take under a millisecond, and on a busy machine waiting for a thread takes far longer.
FEWEST_CELLS_FOR_THREADS = 4_000_000

# The limit is process-wide, so only the caller that set it may lift it.
_limiting = threading.Lock()


@contextmanager
def blas_threads_for(shape: tuple[int, ...]) -> Iterator[None]:
    with ExitStack() as stack:
        if math.prod(shape) < FEWEST_CELLS_FOR_THREADS and _limiting.acquire(blocking=False):
            stack.callback(_limiting.release)
            stack.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield


@functools.cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController  # Deferred to keep `import tmdash` quick.

    return ThreadpoolController()
