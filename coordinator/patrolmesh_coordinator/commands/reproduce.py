"""`patrolmesh reproduce`: the thesis's experiments, as a table, CSV files and plots."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from patrolmesh.console import tell
from patrolmesh.errors import InputError, require_extra
from patrolmesh_coordinator.commands._options import JobsOption

_NAMES = (
    "perimeter, perimeter-fault, monte-carlo, balanced, unbalanced, connection, limits, fault, "
    "rates"
)
_WIDTH_IN_A_PIPE = 120


def command(
    experiment: Annotated[
        str | None,
        typer.Argument(metavar="[EXPERIMENT]", help=f"One of: {_NAMES}. Default: all of them."),
    ] = None,
    out: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="For CSV files and plots. A run replaces the last.",
        ),
    ] = Path("thesis-results"),
    quick: Annotated[
        bool, typer.Option("--quick", help="Only a few runs of each: a check, not a measurement.")
    ] = False,
    no_plots: Annotated[
        bool, typer.Option("--no-plots", help="Write only CSV files, which needs no extra.")
    ] = False,
    jobs: JobsOption = None,
) -> None:
    """Run the experiments of Alberton's thesis, and print its figures beside ours."""
    # Imported here, since scipy would slow down `patrolmesh --help`.
    from patrolmesh_coordinator.experiments.catalogue import EXPERIMENTS, save_exhibits, write_csv
    from patrolmesh_coordinator.experiments.lab import open_lab

    if experiment is not None and experiment not in EXPERIMENTS:
        raise InputError(f"there is no experiment {experiment!r}. Choose one of: {_NAMES}")
    if not no_plots:
        require_extra("plots", "matplotlib")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"--output: {out}: {error.strerror}. Name a folder you can write to."
        ) from None

    results = []
    with open_lab(jobs, quick) as lab:
        for name in [experiment] if experiment else EXPERIMENTS:
            results.append(EXPERIMENTS[name](lab))
            save_exhibits(results[-1], out, plots=not no_plots)
    findings = [finding for result in results for finding in result.findings]
    write_csv(out / f"summary-{experiment or 'all'}.csv", (one._asdict() for one in findings))

    table = Table("Section", "Figure", "Thesis", "Ours", box=box.SIMPLE_HEAD, show_edge=False)
    for finding in findings:
        table.add_row(*finding)
    width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
    console = Console(width=width, markup=False, highlight=False)
    console.print(table)
    for note in dict.fromkeys(result.note for result in results if result.note):
        console.print(f"\n{note}")
    if quick:
        console.print("\nWith --quick there are too few runs to compare rates.")
    tell(f"The data is in {out}")
