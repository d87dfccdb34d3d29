"""All that is known of a fleet. It has no socket and no clock, so a recording can feed it too."""

import asyncio
from collections.abc import Callable, Iterable

from msgspec import structs

from patrolmesh.site.model import Site
from patrolmesh.snapshot import Snapshot, Status, cover_of, is_settled, take_snapshot
from patrolmesh_coordinator.observer.timeline import Timeline


class Observer:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.time_s = 0.0
        self.statuses: list[Status] = []
        self.cover = cover_of(site.ground, [])
        self.settled = False
        self.timeline = Timeline(site)
        self.revision = 0
        """Grows when anything changes but the time and the aims."""
        self.listeners: list[Callable[[Observer], None]] = []
        """Called after every update."""
        self._without_aims: list[Status] = []
        self._snapshot: Snapshot | None = None
        self._updated = asyncio.Event()

    def update(self, time_s: float, statuses: Iterable[Status]) -> None:
        """Take in the whole fleet, as it is this long after observing began."""
        self.time_s, self.statuses, self._snapshot = time_s, list(statuses), None
        without_aims = [structs.replace(status, aim=None) for status in self.statuses]
        if without_aims != self._without_aims:
            self._without_aims = without_aims
            self.revision += 1
            self.cover = cover_of(self.site.ground, self.statuses)
            self.settled = is_settled(self.statuses, self.cover)
        self.timeline.update(time_s, self.statuses)
        for listener in self.listeners:
            listener(self)
        self._updated.set()
        self._updated.clear()

    async def updated(self) -> None:
        """Wait for the next update."""
        await self._updated.wait()

    def snapshot(self) -> Snapshot:
        if self._snapshot is None:
            self._snapshot = take_snapshot(self.site, self.statuses)
        return self._snapshot
