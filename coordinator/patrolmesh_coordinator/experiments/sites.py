"""The sites of the thesis's experiments.

The thesis shows its starts and reaches only in figures, and never says how it drew random ones.
Where its text gives a number, that number is used. The rest is chosen here.
"""

from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np

from patrolmesh.area.grid import Grid
from patrolmesh.ground import Ground
from patrolmesh.perimeter.line import Line
from patrolmesh.site.model import Camera, Site

YARD_SIDE = 15
YARD_CAMERAS = 9

Boxes = Sequence[Sequence[float]]


def random_yard(seed: int) -> Site:
    """15 x 15 and nine cameras that reach everything, on random starts that cover it.

    Nine distinct cells are drawn, and each cell goes to the nearest by Manhattan distance. A
    camera starts on the bounding box of its cells, grown by one cell on every side.
    """
    drawn = Random(f"yard {seed}").sample(range(YARD_SIDE**2), YARD_CAMERAS)
    drawn_ys, drawn_xs = np.divmod(drawn, YARD_SIDE)
    ys, xs = np.indices((YARD_SIDE, YARD_SIDE))[..., None]
    nearest = (abs(xs - drawn_xs) + abs(ys - drawn_ys)).argmin(axis=-1)
    starts = []
    for number in range(YARD_CAMERAS):
        rows, columns = np.nonzero(nearest == number)
        starts.append(_grown([columns.min(), rows.min(), columns.max(), rows.max()], 1))
    return _site(f"random yard {seed}", _square(YARD_SIDE), starts=starts)


def _grown(box: Sequence[int], cells: int) -> list[int]:
    x0, y0, x1, y1 = box
    return [
        min(max(int(at), 0), YARD_SIDE - 1)
        for at in (x0 - cells, y0 - cells, x1 + cells, y1 + cells)
    ]


def _square(side: int) -> Grid:
    return Grid(np.ones((side, side), dtype=np.bool_))


def _site(
    name: str,
    ground: Ground[Any],
    reaches: Boxes = (),
    starts: Boxes = (),
    speeds: Sequence[float] = (),
) -> Site:
    """As in a site file, a reach defaults to everything, a start to the reach and a speed to 1."""
    cameras = []
    for k in range(len(reaches or starts)):
        reach = ground.from_lists([reaches[k]]) if reaches else ground.everything
        start = ground.from_lists([starts[k]]) if starts else reach
        cameras.append(Camera(f"c{k + 1}", reach, start, speeds[k] if speeds else 1.0))
    return Site(name, ground, tuple(cameras))
