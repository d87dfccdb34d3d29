"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

FolderOption = Annotated[
    Path,
    typer.Option(
        "--dir",
        envvar="PATROLMESH_DIR",
        metavar="DIR",
        help="The fleet folder: keys, addresses and saved state.",
    ),
]
JoinOption = Annotated[
    list[str] | None,
    typer.Option(
        "--join",
        envvar="PATROLMESH_JOIN",
        metavar="HOST[:PORT]",
        help="An agent of a fleet on other hosts. One is enough; repeat it to give more.",
    ),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON document, and nothing else.")
]
KeyOption = Annotated[
    Path | None,
    typer.Option(
        "--key",
        envvar="PATROLMESH_KEY",
        metavar="FILE",
        help="A key from `patrolmesh keys issue`, if the fleet folder holds none.",
    ),
]
NoKeysOption = Annotated[
    bool,
    typer.Option(
        "--no-keys",
        envvar="PATROLMESH_NO_KEYS",
        help="The fleet runs without keys, open to anyone who can reach it.",
    ),
]
