"""A recording's metrics as CSV that is safe to open in a spreadsheet."""

import csv
from collections.abc import Iterator
from datetime import timedelta
from typing import TextIO

from patrolmesh.console import printable
from patrolmesh_coordinator.observer.timeline import Event
from patrolmesh_coordinator.recording.playback import Playback
from patrolmesh_coordinator.recording.sample import Sample, Sampler

_FLEET_COLUMNS = Sample.__struct_fields__[1:]
_CAMERA_COLUMNS = ("state", "size", "load", "connected")
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
"""Spreadsheets take the full-width forms too."""


def write_csv(
    file: TextIO, playback: Playback, steps: Iterator[list[Event]], per_camera: bool = False
) -> None:
    """One row for each of `playback`'s `steps`, or one for each camera at each."""
    # Text is always quoted, so that no separator in a name can start a new cell in any locale.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    if per_camera:
        writer.writerow(["time_s", "utc", "camera", *_CAMERA_COLUMNS])
    else:
        writer.writerow(["time_s", "utc", *_FLEET_COLUMNS, "events"])
    sampler = Sampler()
    for events in steps:
        sample = sampler.sample_and_solve(playback.observer)
        utc = playback.recording.started_at + timedelta(seconds=sample.time_s)
        when = [sample.time_s, utc.isoformat(timespec="milliseconds")]
        if per_camera:
            rows = [
                [camera.name, *(getattr(camera, column) for column in _CAMERA_COLUMNS)]
                for camera in sampler.snapshot.cameras
            ]
        else:
            figures = [getattr(sample, column) for column in _FLEET_COLUMNS]
            rows = [[*figures, " | ".join(event.text for event in events)]]
        writer.writerows(map(_cell, when + row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text
    if isinstance(value, bool):
        return int(value)
    return float(f"{value:.12g}") if isinstance(value, float) else value
