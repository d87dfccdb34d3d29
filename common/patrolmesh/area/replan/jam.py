"""When a lighter camera can reach my ground and no border will give, try something bolder."""

import math
from random import Random

from patrolmesh.area.cells import Cells
from patrolmesh.area.replan.balance import level_pairs
from patrolmesh.area.replan.draft import Draft
from patrolmesh.area.replan.memo import Era
from patrolmesh.area.replan.mend import reconnect
from patrolmesh.area.replan.neighbourhood import MAX_GROUP, Camera, Neighbourhood
from patrolmesh.area.replan.patch import without
from patrolmesh.area.replan.redraw import bisect, random_cell

_TRIES_PER_JAM = 16
_TRIES_PER_ERA = 200
_TRIES_PER_TURN = 4
_CELLS_FOR_A_UNIT_OF_EFFORT = 150
"""A try around a larger share takes longer, and counts as several."""


class JamBreaker:
    def __init__(self) -> None:
        self._shares: tuple[Cells, ...] = ()
        self._tries = 0
        self._tries_left_in_era = _TRIES_PER_ERA

    def renew(self, _: Era) -> None:
        self._tries_left_in_era = _TRIES_PER_ERA

    def notice(self, here: Neighbourhood) -> None:
        shares = tuple(camera.share for camera in (here.me, *here.beside))
        if shares != self._shares:
            self._shares, self._tries = shares, 0

    def has_work(self, here: Neighbourhood) -> bool:
        return self._tries < _TRIES_PER_JAM and self._tries_left_in_era > 0 and bool(_helpers(here))

    def search(self, here: Neighbourhood) -> Draft | None:
        helpers = _helpers(here)
        effort = math.ceil(math.sqrt(len(here.me.share) / _CELLS_FOR_A_UNIT_OF_EFFORT))
        for _ in range(math.ceil(_TRIES_PER_TURN / effort)):
            self._tries += effort
            self._tries_left_in_era -= effort
            # Drawn from the shares, so that a restarted camera repeats the tries that failed.
            random = Random(hash((self._tries, *self._shares)))
            size, helper = random.randint(2, MAX_GROUP), random.choice(helpers)
            draft = here.draft(here.random_group(size, random, first=[helper]))
            if _shake(draft, random):
                return draft
        return None


def _shake(draft: Draft, random: Random) -> bool:
    """Break the shares up, mend them, level them, and say whether they end up better."""
    standing = draft.standing()
    if random.random() < 0.5:
        _break_in(draft, random)
    else:
        bisect(draft, [draft.fair_weight(place, draft.places) for place in draft.places], random)
    for place in draft.places:
        reconnect(draft, place)
    if draft.standing().detached > standing.detached:
        return False
    level_pairs(draft)
    return draft.standing() < standing


def _helpers(here: Neighbourhood) -> list[Camera]:
    """Those who can reach my ground, and are lighter than me or might take a detached piece."""
    me, surveyor = here.me, here.surveyor
    return [
        other
        for other in here.free
        if (here.could_be_joined_up or surveyor.surplus(me, other) >= 1) and other.reach & me.share
    ]


def _break_in(draft: Draft, random: Random) -> None:
    """The helper, in place 1, walks to some cell of mine and takes the ground around it."""
    patch, mine, theirs, reach = draft.patch, draft.shares[0], draft.shares[1], draft.reaches[1]
    goal = random_cell(mine & reach, random)
    rings = patch.rings(goal, mine & reach)
    taken = sum(rings[: random.randint(1, len(rings))])
    if not patch.spread(theirs) & taken:
        taken |= patch.path(theirs, taken, without(reach, theirs | taken))
    draft.give(1, taken)
