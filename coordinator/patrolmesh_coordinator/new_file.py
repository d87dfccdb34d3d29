"""The check that keeps a command from writing over a file by mistake."""

from pathlib import Path

from patrolmesh.errors import InputError


def check_new(path: Path, overwrite: bool = False) -> None:
    """Raise `InputError` unless a file can be made at `path` without losing another."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: this file exists. Give another name, or add --overwrite.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
