"""A recording in the page. The browser keeps the time, and asks for each moment that it shows."""

import asyncio
import math
import threading
from bisect import bisect_right
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import msgspec
from aiohttp import web

from patrolmesh_coordinator.dashboard import views
from patrolmesh_coordinator.dashboard.feed import Feed
from patrolmesh_coordinator.dashboard.page import serve_page
from patrolmesh_coordinator.observer.timeline import Event
from patrolmesh_coordinator.recording.playback import Playback
from patrolmesh_coordinator.recording.reader import Recording
from patrolmesh_coordinator.recording.sample import Sampler, optimum_of, patrollers_of

_SAMPLES = 1200
_LEAST_SAMPLE_PERIOD_S = 0.1
_CHECKPOINTS = 200
_LEAST_CHECKPOINT_PERIOD_S = 2.0


class Replay:
    """Plays a recording through once, for the charts and for checkpoints to seek from."""

    def __init__(self, recording: Recording, on_progress: Callable[[float], None]) -> None:
        """`on_progress` is called with the recording's time."""
        self.recording = recording
        self.samples: list[views.View] = []
        self.events: list[Event] = []
        self._playback = playback = Playback(recording)
        self._checkpoints = [playback.copy()]
        self._colours_since: list[tuple[float, dict[str, str]]] = [(0.0, {})]
        self._seeking = threading.Lock()

        observer, sampler, duration_s = playback.observer, Sampler(), recording.duration_s
        checkpoint_period_s = max(_LEAST_CHECKPOINT_PERIOD_S, duration_s / _CHECKPOINTS)
        for events in playback.steps(max(_LEAST_SAMPLE_PERIOD_S, duration_s / _SAMPLES)):
            self.events += events
            sample = sampler.sample_and_solve(observer)
            self.samples.append(views.sample_view(observer, sampler, sample))
            if sampler.colours != self._colours_since[-1][1]:
                self._colours_since.append((observer.time_s, sampler.colours))
            if observer.time_s >= self._checkpoints[-1].observer.time_s + checkpoint_period_s:
                self._checkpoints.append(playback.copy())
            on_progress(observer.time_s)

    def moment(self, time_s: float) -> views.View:
        """The parts of the page that change with time."""
        time_s = max(0.0, min(time_s, self.recording.duration_s))
        passed = bisect_right(self._checkpoints, time_s, key=lambda one: one.observer.time_s)
        checkpoint = self._checkpoints[passed - 1]
        recoloured = bisect_right(self._colours_since, time_s, key=lambda since: since[0])
        colours = self._colours_since[recoloured - 1][1]
        with self._seeking:
            if not checkpoint.observer.time_s <= self._playback.observer.time_s <= time_s:
                self._playback = checkpoint.copy()
            self._playback.advance(time_s)
            observer = self._playback.observer
            optimum = optimum_of(observer.site.ground, patrollers_of(observer))
            return {
                "fleet": views.fleet_view(observer, observer.snapshot(), colours, optimum),
                "pulse": views.pulse_view(observer),
                "heat": views.heat_view(observer, observer.snapshot()),
            }


@asynccontextmanager
async def serve_replay(replay: Replay, host: str, port: int | None) -> AsyncIterator[str]:
    """Serve until the block ends, and yield the page's address."""

    async def send_moment(request: web.Request) -> web.Response:
        try:
            time_s = float(request.query.get("at", "nan"))
        except ValueError:
            time_s = math.nan
        if math.isnan(time_s):
            raise web.HTTPBadRequest(text="Give ?at= in seconds.\n")
        moment = await asyncio.to_thread(replay.moment, time_s)
        return web.json_response(body=msgspec.json.encode(moment))

    recording = replay.recording
    facts = {
        "duration_s": recording.duration_s,
        "started_at": recording.started_at,
        "cut_off": recording.warning is not None,
    }
    feed = Feed()
    feed.restart(
        site=views.site_view(recording.site, recording.duration_s, facts),
        events=views.events_view(replay.events),
        samples=replay.samples,
    )
    async with serve_page(feed, [web.get("/api/moment", send_moment)], host, port) as url:
        yield url
