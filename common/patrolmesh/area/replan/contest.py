"""Ground in several shares goes to the camera whose pole is the shortest walk away.

Every rival ranks the claimants of a cell in the same way, so the winner never lets go and no plan
is needed. On an open site, where all start on everything, this draws a Voronoi diagram.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

from patrolmesh.area.cells import Cells
from patrolmesh.area.grid import Grid
from patrolmesh.area.replan.memo import memo_of
from patrolmesh.area.replan.patch import Patch, without
from patrolmesh.area.replan.shape import middle
from patrolmesh.rule import Member


def choose_pole(grid: Grid, share: Cells, random: Random) -> int:
    """The middle of a share's largest piece. Those who hold everything must differ, so they draw."""
    if share == grid.everything:
        return next(islice(share, random.randrange(len(share)), None))
    patch = Patch(grid, share)
    return patch.to_grid(middle(patch, patch.pieces(patch.floor)[0])).first()


def ground_lost(grid: Grid, me: Member[Cells], pole: int, rivals: Iterable[Member[Cells]]) -> Cells:
    lost = 0
    for rival in rivals:
        contested = without(me.share.bits & rival.share.bits, lost)
        if contested and (memo := memo_of(rival)):
            if me.name < rival.name:
                lost |= contested ^ _won(grid, contested, pole, memo.pole)
            else:
                lost |= _won(grid, contested, memo.pole, pole)
    return Cells(lost)


def _won(grid: Grid, contested: int, pole: int, other_pole: int) -> int:
    """The contested cells that are no farther from `pole` than from the other."""
    won = 0
    for ours, theirs in _race(grid, pole, other_pole):
        won |= ours & contested
        contested = without(contested, ours | theirs)
        if not (contested and theirs):
            break
        if not ours:
            return won
    return won | contested


def _race(grid: Grid, *poles: int) -> Iterator[tuple[int, int]]:
    """The fronts of two floods that block each other. The first moves first."""
    ours, theirs = (1 << pole if pole in grid.everything else 0 for pole in poles)
    dry = grid.everything.bits
    while True:
        ours &= dry
        dry ^= ours
        theirs &= dry
        dry ^= theirs
        yield ours, theirs
        ours, theirs = grid.spread(ours), grid.spread(theirs)
