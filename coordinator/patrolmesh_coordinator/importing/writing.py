"""The text of an imported site file."""

import json
import textwrap
from typing import Any

from patrolmesh.console import printable
from patrolmesh.site.load import SITE_FORMAT

_WIDTH = 100
_COMMENT_ON_KEY = {
    "map": "keep it beside this file",
    "cell_size": "metres",
    "part": "a cell in each part of the floor that is patrolled",
    "closed": "true for a ring",
    "path": "corners in metres; positions on the perimeter count from the first",
    "walls": "lines that block the view",
    "position": "metres from the top left corner, with y down",
    "sees_from": "its own side of the wall beside it",
    "height": "metres",
    "heading": "where pan 0 points: degrees clockwise from the top of the plan",
    "pan": "limits in degrees",
    "tilt": "limits in degrees; 0 is level",
    "range": "metres along the ground",
    "speed": "per second: cells on an area, metres on a perimeter",
}
_ZONE_HINT = """\
# To make some ground count more, or to keep every camera off it:
# [[zone]]
# region = {region}
# weight = 3  # or: masked = true"""


class SiteText:
    """Built from the top down. A key is explained the first time that it comes."""

    def __init__(self, name: str, source: str) -> None:
        self._explained: set[str] = set()
        self._blocks = [
            f"# Imported from {printable(source)}. See its blind spots with `patrolmesh check`.\n"
            f"format = {SITE_FORMAT}\nname = {_value(name)}"
        ]

    def add_ground(self, kind: str, table: dict[str, Any]) -> None:
        self._blocks.append("\n".join([f"[{kind}]", *self._lines(table)]))
        region = "[0, 0, 9, 9]  # cells x0, y0, x1, y1" if kind == "area" else "[0, 10]  # from, to"
        self._blocks.append(_ZONE_HINT.format(region=region))

    def add_camera(self, table: dict[str, Any]) -> None:
        self._blocks.append("\n".join(["[[camera]]", *self._lines(table)]))

    def add_left_out_camera(self, table: dict[str, Any], reason: str) -> None:
        entries = [f"{key} = {_value(value)}" for key, value in table.items()]
        lines = [f"Left out: {reason}", "[[camera]]", *entries]
        self._blocks.append("\n".join(f"# {printable(line)}" for line in lines))

    def __str__(self) -> str:
        return "\n\n".join(self._blocks) + "\n"

    def _lines(self, table: dict[str, Any]) -> list[str]:
        lines = []
        for key, value in table.items():
            explain = key in _COMMENT_ON_KEY and key not in self._explained
            comment = f"  # {_COMMENT_ON_KEY[key]}" if explain else ""
            self._explained.add(key)
            text = _value(value)
            if isinstance(value, list) and len(key + text + comment) + 3 > _WIDTH:
                lines += [f"{key} = [{comment}", *_wrapped(text[1:-1]), "]"]
            else:
                lines.append(f"{key} = {text}{comment}")
        return lines


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    # JSON's strings, integers and booleans are TOML's too.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _wrapped(points: str) -> list[str]:
    """Broken only between one point and the next."""
    glued = points.replace(", ", ",\0").replace("],\0", "], ")
    return [f"  {line}".replace("\0", " ") for line in textwrap.wrap(glued, _WIDTH - 2)]
