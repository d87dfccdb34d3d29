"""Build a site in Python, from what a site file would say."""

import json
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from patrolmesh.errors import InputError
from patrolmesh.site.load import site_from_document
from patrolmesh.site.model import Site


def build_site(document: Mapping[str, Any]) -> Site:
    """The site of a file with these keys. Raises `InputError` if it is wrong.

    Tuples, paths and NumPy values may stand for lists, text and numbers. The files that it names
    are sought from the current folder.
    """
    if not isinstance(document, Mapping):
        raise InputError(
            "build_site takes a dict of a site file's keys. For a file, use load_site."
        )
    return site_from_document(json.loads(json.dumps(document, default=_plain)), Path("site"))


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, PathLike):
        return fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"site: {value!r} cannot be in a site. Use numbers, text, lists and dicts.")
