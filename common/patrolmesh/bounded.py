"""Tables that peers can add to, and so must not grow without limit."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


def put_newest(table: dict[K, V], key: K, value: V, most: int) -> None:
    """Insert as the newest entry, and push the oldest out of a full table."""
    table.pop(key, None)
    table[key] = value
    if len(table) > most:
        del table[next(iter(table))]
