"""Errors that are the user's to mend, and so are shown as one message with no traceback."""

from importlib.util import find_spec


class InputError(ValueError):
    """Bad input. The message names the file or option, the cause and the remedy."""


class FleetError(RuntimeError):
    """The input was fine but the work failed, as when no camera answers."""


def require_extra(extra: str, *modules: str) -> None:
    """Raise an `InputError` with the install line unless all `modules` can be imported."""
    for module in modules:
        if find_spec(module) is None:
            raise InputError(
                f"this needs the optional package {module!r}. "
                f"In the patrolmesh checkout, run: pip install '.[{extra}]'"
            )
