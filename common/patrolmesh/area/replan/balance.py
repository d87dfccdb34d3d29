"""Equal loads. Bulk moves between neighbours, then single cells along routes to far cameras.

Neighbours that differ by less than a cell or two cannot help each other, yet a row of them can
form a staircase. So each camera publishes the way to a lighter one, and surplus follows it.
"""

from patrolmesh.area.replan.draft import Draft
from patrolmesh.area.replan.memo import MAX_HOPS, Route, memo_of
from patrolmesh.area.replan.neighbourhood import MAX_GROUP, Camera, Neighbourhood

_HOLD_DOWN_TURNS = 4


def level_out(here: Neighbourhood) -> Draft | None:
    """Bring those beside me to our common load or, failing that, just one of them."""
    me, surveyor = here.me, here.surveyor
    uneven = [other for other in here.free_beside if _can_level(here, other)]
    if not uneven:
        return None
    uneven.sort(key=lambda other: -abs(surveyor.surplus(me, other)))
    everyone = uneven + [other for other in here.free_beside if other not in uneven]
    groups = [everyone[: MAX_GROUP - 1]] if len(everyone) > 1 else []
    for group in groups + [[other] for other in uneven]:
        draft = here.draft(group)
        standing = draft.standing()
        level_around(draft, 0)
        if draft.standing() < standing:
            return draft
    return None


def level_around(draft: Draft, hub: int) -> None:
    """The hub takes from the heavy, then gives to the light."""
    around = draft.patch.spread(draft.shares[hub])
    waiting = [place for place in draft.places if place != hub and around & draft.shares[place]]
    waiting.sort(key=draft.load)
    while waiting:
        among = [hub, *waiting]
        other = waiting.pop()
        surplus = draft.weight(other) - draft.fair_weight(other, among)
        if surplus > 0:
            draft.shift_border(other, hub, surplus)
        else:
            draft.shift_border(hub, other, -surplus)


def _can_level(here: Neighbourhood, other: Camera) -> bool:
    surplus = here.surveyor.surplus(here.me, other)
    if not surplus:
        return False
    giver, taker = (here.me, other) if surplus > 0 else (other, here.me)
    if not here.surveyor.grid.zones and abs(surplus) < 1:
        return False
    cell = here.surveyor.spare_cell(giver, taker)
    return cell is not None and abs(surplus) >= cell


class Router:
    """A distance-vector route to a lighter camera, across borders that a cell can really cross."""

    def __init__(self) -> None:
        self.published: Route | None = None
        self.holding_down = False
        self._last: Route | None = None
        self._turns_held = 0
        self._ways: list[tuple[Route, Camera]] = []

    def update(self, here: Neighbourhood) -> None:
        load, with_a_cell = here.surveyor.load(here.me), here.surveyor.load(here.me, 1)
        self._ways = _ways_out(here, below=with_a_cell)

        def rank(route: Route) -> tuple[float, int]:
            # Any camera well below me is as good as another, which keeps routes short and local.
            return max(route.load, load), route.hops

        best = min((route for route, _ in self._ways), key=rank, default=None)
        # A worse route may be my own old one coming back. Saying nothing for a while kills it.
        worse = best and self._last and rank(best) > rank(self._last)
        self.holding_down = bool(worse) and self._turns_held < _HOLD_DOWN_TURNS
        if self.holding_down or best is None:
            self.published = None
            self._turns_held += self.holding_down
        else:
            self.published = self._last = best
            self._turns_held = 0

    def way_down(self, here: Neighbourhood) -> tuple[Route, Camera] | None:
        """The best route that would end below my load, and the lighter neighbour it starts at."""
        load = here.surveyor.load(here.me)
        ways = [
            (route, via)
            for route, via in self._ways
            if route.load < load and here.surveyor.load(via) < load
        ]
        return min(ways, key=lambda way: way[0], default=None)


def _ways_out(here: Neighbourhood, below: float) -> list[tuple[Route, Camera]]:
    surveyor, ways = here.surveyor, []
    for other in here.beside:
        memo = memo_of(other)
        onward = memo.route if memo else None
        if onward and (onward.load >= below or onward.hops >= MAX_HOPS):
            onward = None
        if not (onward or surveyor.load(other, 1) < below):
            continue
        if (cell := surveyor.spare_cell(here.me, other)) is None:
            continue
        if surveyor.load(other, cell) < below:
            ways.append((Route(surveyor.load(other, cell), 1), other))
        if onward:
            ways.append((Route(onward.load, onward.hops + 1), other))
    return ways


def pass_a_cell(here: Neighbourhood, taker: Camera) -> Draft | None:
    draft = here.draft([taker])
    draft.shift_border(0, 1, here.surveyor.spare_cell(here.me, taker) or 0)
    return draft if draft.cells_moved() else None
