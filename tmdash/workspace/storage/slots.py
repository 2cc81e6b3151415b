"""Results that take each other's place in a cache.

Every interval changes a connected set's last seven days, and its newest week. Kept side by side, their
results would push all others out within hours. So their keys name a slot, which holds the newest.
"""

import hashlib

_IN = "@"


def in_slot(key: str, slot: object) -> str:
    return f"{key}{_IN}slot-{hashlib.sha256(repr(slot).encode()).hexdigest()}"


def slot_of(key: str) -> str:
    """Where the key's value is kept. An ordinary key is its own slot."""
    return key.rpartition(_IN)[2]


def to_store(key: str, value: bytes) -> bytes:
    return value + key.encode() if _IN in key else value


def value_of(key: str, stored: bytes) -> bytes | None:
    """None if the slot holds another key's value."""
    if _IN not in key:
        return stored
    return stored.removesuffix(key.encode()) if stored.endswith(key.encode()) else None
