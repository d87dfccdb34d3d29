"""Kills and restarts for a quarter of an hour, to show that memory stays flat.

Two agents and the observer are never killed, since a restart would hide a leak.
"""

import itertools
import tempfile
import time
from pathlib import Path
from statistics import linear_regression
from typing import Annotated

import psutil
import typer

from benchmarks.live_cost import resident_mib
from benchmarks.live_fleet import CommandProcess, LiveFleet
from benchmarks.report import Entry, Table, progress

_SURVIVORS = ("c1", "c5")
_WARM_UP_SHARE = 1 / 3


def _row(label: str, samples: list[tuple[float, float, int]]) -> list[Entry]:
    """`samples` are minutes, MiB and open files."""
    warm = samples[int(len(samples) * _WARM_UP_SHARE) :]
    minutes, mib, files = zip(*warm, strict=True)
    slope = linear_regression(minutes, mib).slope if len(warm) > 1 else "-"
    return [label, samples[0][1], mib[0], mib[-1], slope, samples[0][2], max(files)]


def soak(minutes: float, pace_s: float) -> Table:
    with (
        tempfile.TemporaryDirectory() as folder,
        LiveFleet("yard", Path(folder)) as fleet,
        CommandProcess("observe", "--dir", folder, "--http", 0) as observer,
    ):
        observer.wait_for_line("settled, 9 patrolling")
        pids = {f"agent {name}": fleet.agents[name].process.pid for name in _SURVIVORS}
        pids["observer"] = observer.process.pid
        samples: dict[str, list[tuple[float, float, int]]] = {label: [] for label in pids}
        victims = itertools.cycle(name for name in fleet.names if name not in _SURVIVORS)
        start_s, kills = time.monotonic(), 0
        while True:
            elapsed_minutes = (time.monotonic() - start_s) / 60
            for label, pid in pids.items():
                files = psutil.Process(pid).num_fds()
                samples[label].append((elapsed_minutes, resident_mib(pid), files))
            if elapsed_minutes >= minutes:
                break
            fleet.kill(victim := next(victims))
            fleet.wait_settled(8)
            fleet.start(victim)
            fleet.wait_settled(9)
            kills += 1
            progress(f"soak: {elapsed_minutes:.1f} minutes, {kills} kills")
            time.sleep(max(0.0, start_s + kills * pace_s - time.monotonic()))
    columns = ["First, MiB", "After a third", "Last", "Trend since, MiB a minute"]
    return Table(
        f"{minutes:g} minutes of kills and restarts",
        ["Process", *columns, "Open files at first", "Most since"],
        [_row(label, taken) for label, taken in samples.items()],
        f"{kills} kills on the yard. The fleet settled after each kill and each restart.",
    )


def main(
    minutes: Annotated[float, typer.Option(min=0.1, help="How long to go on.")] = 15.0,
    pace: Annotated[float, typer.Option(min=0, help="The least seconds between kills.")] = 10.0,
) -> None:
    """Kill and restart agents over and over, and follow the memory of those that stay."""
    print(soak(minutes, pace).to_markdown())


if __name__ == "__main__":
    typer.run(main)
