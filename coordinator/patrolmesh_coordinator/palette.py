"""The colours of every picture: the page, the terminal map, plots and exports.

Camera colours are Paul Tol's "light" scheme, made for labelled cells and for colour-blind readers,
and one violet. Colour never carries a meaning alone: regions have borders and names, and ground in
trouble has a pattern.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from patrolmesh.ground import Ground, Region

CAMERA_COLOURS = (
    "#77aadd",
    "#eedd88",
    "#44bb99",
    "#ffaabb",
    "#99ddff",
    "#bbcc33",
    "#ee8866",
    "#9980cc",
    "#aaaa00",
)
"""Fills that carry `INK` text, on a light or a dark background."""

INK = "#17202b"
PAPER = "#ffffff"
WALL = "#39424e"

GAP = "#c8102e"
"""Ground that a camera could reach and none holds. Cross-hatched."""
OVERLAP = "#5b4a86"
"""Ground held more than once. Striped."""
BLIND_SPOT = "#a3abb5"
"""Ground that no patrolling camera can reach. Dotted."""

LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""For the lines of a chart, from Okabe and Ito."""

HEAT_COLOURS = ("#fdf6d8", "#f9d48a", "#f09a5e", "#d45a62", "#932f75", "#3f1a66")
"""From just seen to long unseen. Each is darker than the last, so the order survives in grey."""


def colour_cameras(
    ground: Ground[Any], regions: Mapping[str, Region], before: Mapping[str, str] | None = None
) -> dict[str, str]:
    """A colour for each name, such that cameras whose regions meet differ.

    A camera keeps its colour from `before` unless a neighbour earlier in `regions` has it.
    """
    colours = {name: colour for name, colour in (before or {}).items() if name in regions}
    uses = Counter(colours.values())
    for name, region in regions.items():
        halo = ground.grow(region, 1)
        if len(regions) <= len(CAMERA_COLOURS):
            taken = {colour for other, colour in colours.items() if other != name}
        else:
            taken = {colours[one] for one in colours if one != name and halo & regions[one]}
        free = [colour for colour in CAMERA_COLOURS if colour not in taken]
        if name not in colours or (free and colours[name] in taken):
            colours[name] = min(free or CAMERA_COLOURS, key=uses.__getitem__)
            uses[colours[name]] += 1
    return colours
