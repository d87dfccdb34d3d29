"""A group's shares on the drawing board, and the measure that says which drawing is better."""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cache
from itertools import combinations
from typing import Self

from patrolmesh.area.cells import Cells
from patrolmesh.area.grid import Grid
from patrolmesh.area.replan.cuts import Side, carve
from patrolmesh.area.replan.order import Order, between_poles
from patrolmesh.area.replan.patch import Bits, Patch, without
from patrolmesh.area.replan.shape import middle, shape_of
from patrolmesh.rule import Member

Plan = dict[str, Cells]

Standing = tuple[int, list[float]]
"""The detached pieces, then the loads from the greatest down. Less is better.

A group that improves its standing improves the whole fleet's, so such plans cannot go in circles.
"""


def load_of(weight: float, speed: float) -> float:
    """Rounded, so that equal loads compare equal however they were summed."""
    return float(f"{weight / speed:.11e}")


class Draft:
    """Members go by their place in the group. Shares stay disjoint, in reach, and cover the same."""

    def __init__(self, grid: Grid, members: Sequence[Member[Cells]]) -> None:
        self.patch = patch = Patch(grid, grid.union(member.share for member in members))
        self.places = range(len(members))
        self.speeds = [member.speed for member in members]
        self.reaches = [patch.from_grid(member.reach) for member in members]
        self.shares = [patch.from_grid(member.share) for member in members]
        self.before = tuple(self.shares)
        self._names = [member.name for member in members]
        self.pieces = pieces = cache(patch.pieces)
        self.shape = cache(lambda share: shape_of(patch, pieces(share)))

    def fork(self) -> Self:
        twin = copy(self)
        twin.shares = list(self.shares)
        return twin

    def weight(self, place: int) -> float:
        return self.patch.weight(self.shares[place])

    def load(self, place: int) -> float:
        return load_of(self.weight(place), self.speeds[place])

    def fair_weight(self, place: int, among: Iterable[int]) -> float:
        """What a member would carry if the loads of `among` were equal."""
        weights, speeds = zip(*((self.weight(i), self.speeds[i]) for i in among), strict=True)
        return float(sum(weights) / sum(speeds) * self.speeds[place])

    def standing(self, among: Iterable[int] | None = None) -> Standing:
        places = self.places if among is None else list(among)
        detached = sum(len(self.pieces(self.shares[place])[1:]) for place in places)
        return detached, sorted(map(self.load, places), reverse=True)

    def cost(self) -> float:
        return sum(self.shape(share).cost for share in self.shares)

    def cells_moved(self) -> int:
        return sum(
            without(now, before).bit_count()
            for now, before in zip(self.shares, self.before, strict=True)
        )

    def touching_pairs(self) -> list[tuple[int, int]]:
        grown = [self.patch.spread(share) for share in self.shares]
        return [(a, b) for a, b in combinations(self.places, 2) if grown[a] & self.shares[b]]

    def give(self, taker: int, cells: Bits) -> None:
        self.shares = [without(share, cells) for share in self.shares]
        self.shares[taker] |= cells

    def shift_border(self, giver: int, taker: int, weight: float) -> None:
        """Move up to `weight` across a border, the cells that suit the taker best going first."""
        given, taken = self.shares[giver], self.shares[taker]
        if given and taken and 2 * weight > self.patch.lightest_cell:
            poles = (middle(self.patch, taken), middle(self.patch, given))
            order = self.order_between(taker, giver, *poles)
            side = Side(self.reaches[taker], weight)
            self.give(taker, carve(self.patch, given, taken, side, order))

    def order_between(self, first: int, second: int, near: Bits, far: Bits) -> Order:
        both = self.shares[first] | self.shares[second]
        return between_poles(
            self.patch, near, both & self.reaches[first], far, both & self.reaches[second]
        )

    def plan(self) -> Plan:
        """The shares that differ from those the group came with."""
        return {
            name: self.patch.to_grid(now)
            for name, now, before in zip(self._names, self.shares, self.before, strict=True)
            if now != before
        }
