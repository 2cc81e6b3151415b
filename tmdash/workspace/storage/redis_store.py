"""Computed results in Redis, for a server and workers on several machines."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from urllib.parse import parse_qsl, urlencode, urlsplit

from tmdash.errors import TmdashError
from tmdash.workspace.storage import slots

try:
    import redis
except ImportError as error:
    raise TmdashError("--broker needs the extra `celery`: pip install '.[celery]'.") from error

KEPT_SECONDS = 30 * 86400
# A killed holder cannot release its lock, so a lock lasts only while it is renewed.
LOCK_SECONDS = 8
RETRY_SECONDS = 0.1


def checked_address(url: str) -> str:
    """The address as both redis-py and Celery take it. By default, TLS needs a valid certificate."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("redis", "rediss") and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise TmdashError(
            "--broker takes an address such as redis://host:6379/0, or rediss:// for TLS. "
            "Signs such as / and # in a password must be percent-encoded."
        )
    if parts.scheme == "redis":
        return url
    options = dict(parse_qsl(parts.query))
    # Celery has no default for this, and its manual's CERT_REQUIRED is a spelling that redis-py refuses.
    options["ssl_cert_reqs"] = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    return f"rediss://{parts.netloc}{parts.path}?{urlencode(options)}"


class RedisStore:
    def __init__(self, url: str) -> None:
        self.address = checked_address(url)
        # Without the password.
        self._place = urlsplit(self.address).netloc.rpartition("@")[2]
        with self._explaining():
            self._redis = redis.Redis.from_url(self.address, socket_connect_timeout=5, socket_timeout=60)
            self._redis.ping()

    def get(self, key: str) -> bytes | None:
        with self._explaining():
            stored = self._redis.getex(f"tmdash:{slots.slot_of(key)}", ex=KEPT_SECONDS)
        return slots.value_of(key, stored) if isinstance(stored, bytes) else None

    def set(self, key: str, value: bytes) -> None:
        with self._explaining():
            self._redis.set(f"tmdash:{slots.slot_of(key)}", slots.to_store(key, value), ex=KEPT_SECONDS)

    @contextmanager
    def lock(self, key: str, waiting: Callable[[], None]) -> Iterator[None]:
        lock = self._redis.lock(f"tmdash:lock:{key}", LOCK_SECONDS, thread_local=False)
        released = threading.Event()

        def renew() -> None:
            with suppress(redis.RedisError):
                while not released.wait(LOCK_SECONDS / 8):
                    lock.reacquire()

        with self._explaining():
            while not lock.acquire(blocking=False):
                waiting()
                time.sleep(RETRY_SECONDS)
        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            released.set()
            with suppress(redis.RedisError):
                lock.release()

    def turn(self, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        """A worker takes no more jobs than it has cores."""
        return nullcontext()

    def raise_flag(self, name: str, seconds: float) -> None:
        with self._explaining():
            self._redis.set(f"tmdash:flag:{name}", b"", px=int(1000 * seconds))

    def lower_flag(self, name: str) -> None:
        with self._explaining():
            self._redis.delete(f"tmdash:flag:{name}")

    def has_flag(self, name: str) -> bool:
        with self._explaining():
            return bool(self._redis.exists(f"tmdash:flag:{name}"))

    def now(self) -> float:
        """The machines' own clocks may disagree."""
        with self._explaining():
            seconds, microseconds = self._redis.time()
        return float(seconds + microseconds / 1e6)

    def agree_on(self, name: str, proposal: bytes) -> bytes:
        """The first value that anyone proposed under this name. It never lapses."""
        key = f"tmdash:agreed:{name}"
        with self._explaining():
            self._redis.set(key, proposal, nx=True)
            agreed = self._redis.get(key)
        return agreed if isinstance(agreed, bytes) else proposal

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, ValueError) as error:
            raise TmdashError(f"Cannot use Redis at {self._place}: {error}") from error
