"""`patrolmesh search`."""

from functools import partial
from typing import Annotated

import typer

from patrolmesh.errors import FleetError
from patrolmesh.simulation.search import try_seed
from patrolmesh_coordinator.commands._options import JobsOption
from patrolmesh_coordinator.experiments.lab import open_lab

_FAILURES_SHOWN = 10


def command(
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="How many seeds to try.")] = 200,
    first: Annotated[int, typer.Option(metavar="SEED", min=0, help="The seed to start from.")] = 0,
    jobs: JobsOption = None,
) -> None:
    """Hunt for a hand-over that opens a gap, over every rule, under random simulated faults."""
    with open_lab(jobs, quick=False) as lab:
        stories = lab.repeat("seeds", partial(_try_from, first), seeds)
    failures = [(seed, story) for seed, story in enumerate(stories, start=first) if story]
    for seed, story in failures[:_FAILURES_SHOWN]:
        print(f"seed {seed}: {story}\nTo replay: patrolmesh search --first {seed} --seeds 1\n")
    if failures:
        raise FleetError(f"{len(failures):,} of {seeds:,} seeds failed")
    print(
        f"seeds {first:,} to {first + seeds - 1:,} passed: no gap opened, and every fleet settled"
    )


def _try_from(first: int, offset: int) -> str | None:
    return try_seed(first + offset)
