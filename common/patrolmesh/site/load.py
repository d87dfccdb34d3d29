"""Read a site file. This needs NumPy and nothing heavier, since every agent does it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from msgspec import structs

from patrolmesh.errors import InputError
from patrolmesh.site.camera_tables import read_cameras
from patrolmesh.site.ground_tables import read_scene
from patrolmesh.site.model import MAX_NAME_CHARACTERS, Site
from patrolmesh.site.table import Table, is_whole, plain_key
from patrolmesh.site.text import likely_file, read_text, vouch_for

SITE_FORMAT = 1
EXAMPLES = Path(__file__).parent / "examples"

_KEYS = ("format", "name", "area", "perimeter", "zone", "camera")
_IMPORTED_SUFFIXES = (".map", ".yaml", ".yml", ".pgm", ".png", ".jpg", ".jpeg", ".geojson")
# Three digits after the comma may be thousands, so they are left for the user to settle.
_DECIMAL_COMMA = re.compile(
    r"^([ \t]*[\w-]+[ \t]*=[ \t]*-?\d+),(?!\d{3}\b)(\d+[ \t]*(#.*)?)$", re.M
)
_SYNTAX_HINTS = (
    (r"[\u201c\u201d\u201e\u2018\u2019]", "Use straight quotes."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*\[.*;", "Separate the items of a list with commas."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in small letters."),
    (r'=\s*".*\\', "Write paths with / in place of \\."),
    (r"=\s*[^\W\d]", "Put text in quotes."),
    (r"^\s*\[camera\]", "Head each camera [[camera]], in double brackets."),
    (r"^[^=\[\]]+$", "Write key = value, or begin a comment with #."),
)


def example_names() -> list[str]:
    """The sites that ship in the package."""
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def site_path(site: str | Path) -> Path:
    """The file that a path or an example's name stands for. A file of that name comes first."""
    path = Path(site)
    try:
        if str(site) in example_names() and not path.is_file():
            return EXAMPLES / f"{site}.toml"
        if path.exists():
            return path
    except OSError as error:
        raise InputError(f"{site} cannot be read: {error.strerror}.") from None
    raise InputError(
        f"{site}: no such site file or example. The examples are {', '.join(example_names())}. "
        f"{likely_file(path.with_suffix('.toml'))}".strip()
    )


def load_site(site: str | Path) -> Site:
    """The site in a file, or the example of that name. Raises `InputError` if it is wrong."""
    path = site_path(site)
    if path.suffix.lower() in _IMPORTED_SUFFIXES:
        raise InputError(
            f"{path} is a plan, not a site file. Make one: patrolmesh import {path} -o site.toml"
        )
    text = read_text(path)
    document = _parse_toml(path, text.content)
    notes = []
    if text.guessed:
        notes = vouch_for(" ".join(_strings_in(document)), path, "Save the file as UTF-8.")
    loaded = site_from_document(document, path)
    return structs.replace(loaded, notes=(*notes, *loaded.notes))


def site_from_document(document: dict[str, Any], path: Path) -> Site:
    """The site in a parsed file. `path` is named in messages, and a map is sought beside it."""
    _check_format(document, path)
    top = Table(str(path), document, _KEYS)
    scene = read_scene(top, top.name(path.stem[:MAX_NAME_CHARACTERS]), path.parent)
    cameras, notes = read_cameras(top, scene, path.parent)
    return structs.replace(scene.site, cameras=cameras, notes=(*scene.site.notes, *notes))


def _check_format(document: dict[str, Any], path: Path) -> None:
    """This comes before all else, since a newer format has keys that are unknown here."""
    version = next((v for key, v in document.items() if plain_key(key) == "format"), SITE_FORMAT)
    if not (is_whole(version) and version >= 1):
        raise InputError(f"{path}: format: {version!r} is no version. Write format = 1.")
    if version > SITE_FORMAT:
        raise InputError(
            f"{path}: format: this file is in format {version:g}, and this release reads up to "
            f"format {SITE_FORMAT}. Upgrade patrolmesh."
        )


def _parse_toml(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_DECIMAL_COMMA.sub(r"\1.\2", text))
    except (ValueError, RecursionError) as error:
        message = f"{path}: this is not valid TOML: {error}."
        if at := re.search(r"at line (\d+)", str(error)):
            line = text.split("\n")[int(at.group(1)) - 1]
            hint = next((hint for sign, hint in _SYNTAX_HINTS if re.search(sign, line)), "")
            # The rest of the line stays out of logs if it may be a secret.
            shown = line.partition("=")[0] if "password" in line.lower() else line
            message = f"{message} {hint}".strip() + f"\n  {shown.strip()[:100]}"
        raise InputError(message) from None


def _strings_in(value: object) -> list[str]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [text for item in value for text in _strings_in(item)]
    return [value] if isinstance(value, str) else []
