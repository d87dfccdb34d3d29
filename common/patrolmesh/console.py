"""What every command does alike: exit statuses, and peers' text kept harmless on a terminal."""

import sys
from collections.abc import Callable

from patrolmesh.errors import FleetError, InputError


def printable(text: str) -> str:
    """Escape control characters, so that text cannot forge a line or drive a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def run_command(command: Callable[[], object]) -> None:
    """Run a command line. Bad input exits 2 and a foreseen failure 1, each with one message."""
    try:
        command()
    except (InputError, FleetError, OSError) as error:
        message = "\n".join(printable(line) for line in str(error).split("\n"))
        print(f"error: {message}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
