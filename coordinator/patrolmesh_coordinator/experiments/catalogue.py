"""The experiments by name, and the files that their results become."""

import csv
from collections.abc import Callable, Iterable
from pathlib import Path

from patrolmesh_coordinator.experiments import area, perimeter
from patrolmesh_coordinator.experiments.lab import Lab
from patrolmesh_coordinator.experiments.results import Result, Row

EXPERIMENTS: dict[str, Callable[[Lab], Result]] = {
    "perimeter": perimeter.worked_examples,
    "perimeter-fault": perimeter.fault,
    "monte-carlo": perimeter.monte_carlo,
    "balanced": area.balanced,
    "unbalanced": area.unbalanced,
    "connection": area.connection,
    "limits": area.limits,
    "fault": area.fault,
    "rates": area.rates,
}


def save_exhibits(result: Result, folder: Path, plots: bool) -> None:
    for name, exhibit in result.exhibits.items():
        write_csv(folder / f"{name}.csv", exhibit.rows())
        if plots:
            from patrolmesh_coordinator.experiments.plots import plot

            plot(exhibit).savefig(folder / f"{name}.png")


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    first, *rest = rows
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(first))
        writer.writeheader()
        writer.writerows([first, *rest])
