"""Those who watch one agent. Nothing here waits: a watcher that falls behind misses reports."""

import asyncio
import time
from collections.abc import Callable
from typing import NamedTuple

from patrolmesh.bus.inbox import Caller, Inbox
from patrolmesh.bus.messages import Bulletin, Watch

MAX_WATCHERS = 128
LEASE_S = 8.0


class _Lease(NamedTuple):
    watch: Watch
    lapses_at_s: float


class Audience:
    """All get every report, at the quickest pace that any has asked for."""

    def __init__(self, inbox: Inbox, compose: Callable[[], Bulletin]) -> None:
        self._inbox = inbox
        self._compose = compose
        self._leases: dict[Caller, _Lease] = {}
        self._timer: asyncio.TimerHandle | None = None

    def __contains__(self, caller: Caller) -> bool:
        return caller in self._leases

    def __len__(self) -> int:
        return len(self._leases)

    @property
    def spare_addresses(self) -> list[str]:
        return [watch.spare.address for watch, _ in self._leases.values() if watch.spare]

    def admit(self, caller: Caller, watch: Watch) -> None:
        """Begin a watcher's lease with a report, or renew it."""
        is_new = caller not in self._leases
        self._leases[caller] = _Lease(watch, time.monotonic() + LEASE_S)
        if is_new:
            self._report()

    def tell(self, bulletin: Bulletin) -> None:
        now_s = time.monotonic()
        # One that is gone or far behind is let go. If it is still there, it will ask again.
        self._leases = {
            caller: lease
            for caller, lease in self._leases.items()
            if now_s < lease.lapses_at_s and self._inbox.reply_sealed(caller, bulletin)
        }
        if self._timer:
            self._timer.cancel()
        if self._leases:
            interval_s = min(watch.interval_s for watch, _ in self._leases.values())
            self._timer = asyncio.get_running_loop().call_later(interval_s, self._report)

    def close(self) -> None:
        self._leases.clear()
        if self._timer:
            self._timer.cancel()

    def _report(self) -> None:
        self.tell(self._compose())
