"""Keeping the page's feed up to date with a running observer."""

import asyncio
import time
from collections import Counter

from patrolmesh_coordinator.dashboard import views
from patrolmesh_coordinator.dashboard.feed import Feed
from patrolmesh_coordinator.observer.observer import Observer
from patrolmesh_coordinator.observer.timeline import EventKind
from patrolmesh_coordinator.recording.sample import Patrollers, Sampler, optimum_of, patrollers_of

HISTORY_S = 120.0

_REFRESH_S = 0.125
_SAMPLE_AT_REST_S = 0.45
_HEAT_BYTES_PER_S = 64_000
_EVENTS_SHOWN = 200
_REST_PER_WORK = 4
"""On a large site, refreshing slows down so as to take at most a fifth of the observer's time."""


class LiveView:
    """One observer's fleet, as the page and Prometheus see it."""

    def __init__(self, observer: Observer, feed: Feed) -> None:
        self.observer = observer
        self.optimum: float | None = None
        """None while nobody patrols, or while it is being solved."""
        self.events_of_kind: Counter[EventKind] = Counter()
        self.gaps_s = 0.0
        """The total length of the gaps that have closed."""
        self._feed = feed
        self._sampler = Sampler()
        self._solved_for: Patrollers = ()
        self._shown: tuple[int, float | None] | None = None
        self._events_counted = 0
        self._next_sample_s = self._next_heat_s = 0.0
        feed.restart(site=views.site_view(observer.site, HISTORY_S), events=[])
        self._refresh()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_solving())
            while True:
                started_s = time.thread_time()
                self._refresh()
                worked_s = time.thread_time() - started_s
                await asyncio.sleep(max(_REFRESH_S, _REST_PER_WORK * worked_s))

    async def _keep_solving(self) -> None:
        while True:
            if (patrollers := patrollers_of(self.observer)) != self._solved_for:
                self.optimum = None
                ground = self.observer.site.ground
                self.optimum = await asyncio.to_thread(optimum_of, ground, patrollers)
                self._solved_for = patrollers
            await asyncio.sleep(_REFRESH_S)

    def _refresh(self) -> None:
        observer, sampler = self.observer, self._sampler
        parts: views.View = {"pulse": views.pulse_view(observer)}
        changed = self._shown != (observer.revision, self.optimum)
        self._shown = observer.revision, self.optimum
        if changed or observer.time_s >= self._next_sample_s:
            sample = sampler.sample(observer, self.optimum)
            self._feed.add_sample(views.sample_view(observer, sampler, sample))
            self._next_sample_s = observer.time_s + _SAMPLE_AT_REST_S
        if changed:
            parts["fleet"] = views.fleet_view(
                observer, sampler.snapshot, sampler.colours, self.optimum
            )
        if observer.time_s >= self._next_heat_s:
            parts["heat"] = views.heat_view(observer, sampler.snapshot)
            self._next_heat_s = observer.time_s + len(parts["heat"]["levels"]) / _HEAT_BYTES_PER_S
        if self._count_new_events():
            parts["events"] = views.events_view(list(observer.timeline.events)[-_EVENTS_SHOWN:])
        self._feed.publish(**parts)

    def _count_new_events(self) -> bool:
        timeline = self.observer.timeline
        events, self._events_counted = timeline.since(self._events_counted), timeline.count
        self.events_of_kind.update(event.kind for event in events)
        self.gaps_s += sum(one.duration_s or 0 for one in events if one.kind is EventKind.COVERED)
        return bool(events)
