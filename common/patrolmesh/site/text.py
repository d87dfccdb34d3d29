"""Text files as editors and spreadsheets save them. Every reader of users' text starts here."""

import codecs
import os
import re
import stat
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from patrolmesh.errors import InputError

MAX_TEXT_BYTES = 64 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN_WORD = re.compile(r"\w*[^\x00-\x7f]+[^\s,;\"']*")
_UTF8_AS_WESTERN = re.compile(r"[A-Za-z]+[\xc3-\xc5][\xa0-\xbf]\w*")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])|\ufffd")


class Text(NamedTuple):
    content: str
    """With no byte-order mark, and with `\\n` at the end of lines."""
    guessed: bool
    """The file is not Unicode and was read as Windows-1252. See `vouch_for`."""


def read_text(path: Path, encoding: str | None = None) -> Text:
    """`encoding` applies to a file that is not marked as Unicode."""
    check_readable(path)
    with path.open("rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_TEXT_BYTES // 2**20} MiB. Trim it.")
    encoding = _marked_encoding(data) or encoding
    try:
        content, guessed = data.decode(encoding or "utf-8"), False
    except LookupError:
        raise InputError(f"{path}: no encoding is named {encoding!r}. Try cp1251.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path}: {error}. Save the file as UTF-8.") from None
        content, guessed = data.decode("cp1252", errors="replace"), True
    if not content.strip("\ufeff\r\n\t "):
        raise InputError(f"{path} is empty. Save or export it again.")
    if "\0" in content:
        raise InputError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    return Text(re.sub(r"\r+\n?", "\n", content.lstrip("\ufeff")).removesuffix("\x1a"), guessed)


def check_readable(path: Path) -> None:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. {likely_file(path)}".strip()) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read: permission denied.")


def likely_file(missing: Path, suffixes: tuple[str, ...] = ()) -> str:
    """A question that names the file beside `missing` that was probably meant, or nothing."""
    suffixes = suffixes or (missing.suffix.lower(),)
    try:
        names = [file.name for file in missing.parent.iterdir() if file.suffix.lower() in suffixes]
    except OSError:
        return ""
    by_stem = {Path(name).stem.casefold(): name for name in sorted(names)}
    near = get_close_matches(missing.stem.casefold(), by_stem, n=1)
    return f"Did you mean {by_stem[near[0]]}?" if near else ""


def vouch_for(guessed_text: str, path: Path, remedy: str) -> list[str]:
    """A note on what matters in a file of unknown code page. Refuses what is not Western.

    Nothing in a file says which code page it is in. Accented letters among plain ones are most
    often Windows-1252, while whole words of them are another script that cannot be told.
    """
    if mixed := _UTF8_AS_WESTERN.search(guessed_text):
        raise InputError(
            f"{path}: the file mixes UTF-8 and a code page, as near {mixed.group()!r}. {remedy}"
        )
    if odd := _NOT_WESTERN.search(guessed_text):
        raise InputError(
            f"{path}: the file is not Unicode, and does not say which code page it is in, so "
            f"text such as {odd.group()!r} cannot be read. {remedy}"
        )
    if word := _FOREIGN_WORD.search(guessed_text):
        return [
            f"{path.name} is not Unicode, and was read as Windows-1252. "
            f"Is {word.group()!r} spelt right? If not: {remedy}"
        ]
    return []


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: every ASCII character brings a zero byte, always on the same side.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 8 and min(even, odd) * 4 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
