"""The search for better shapes, and the allowances that bring it to an end."""

from random import Random

from patrolmesh.area.cells import Cells
from patrolmesh.area.replan.draft import Draft
from patrolmesh.area.replan.neighbourhood import MAX_GROUP, Camera, Neighbourhood
from patrolmesh.area.replan.redraw import bisect, refine
from patrolmesh.area.replan.shape import cost_of_a_square

TRIES = 24
ERA_TRIES = 150
PER_TURN = 4
GAMBLES = 3
GAMBLE = 0.01
MIN_GAIN = 0.001
PRICE = 0.0
LOSS_PRICE = 0.5
PROMISING = 1.12


class Polisher:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._share: Cells | None = None
        self._tries = 0.0
        self.renew(thrifty=False)

    def renew(self, thrifty: bool) -> None:
        self._thrifty = thrifty
        self._era_tries = ERA_TRIES
        self._gambles = 0 if thrifty else GAMBLES

    @property
    def has_tries(self) -> bool:
        return self._tries >= 1 and self._era_tries > 0

    def notice(self, share: Cells) -> None:
        if self._share is not None and share != self._share:
            changed = (share.bits ^ self._share.bits).bit_count() / max(len(share), 1)
            self._tries = min(TRIES, self._tries + 4 * TRIES * changed)
        self._share = share

    def search(self, here: Neighbourhood) -> Draft | None:
        alone = here.draft([])
        if not here.beside or alone.cost() <= cost_of_a_square(len(here.me.share)) + 1e-9:
            self._tries = 0
        for _ in range(PER_TURN):
            if not (self.has_tries and here.free_beside):
                break
            self._tries -= 1
            self._era_tries -= 1
            if draft := self._try(here.draft(self._group(here))):
                return draft
        return None

    def _group(self, here: Neighbourhood) -> list[Camera]:
        size = self._random.randint(1, MAX_GROUP - 1)
        grid, group, ground = here.surveyor.grid, [], here.me.share.bits
        left = list(here.free)
        while len(group) < size:
            around = grid.spread(ground)
            contact = [(around & other.share.bits).bit_count() for other in left]
            if not any(contact):
                break
            (place,) = self._random.choices(range(len(left)), contact)
            group.append(left.pop(place))
            ground |= group[-1].share.bits
        return group

    def _try(self, old: Draft) -> Draft | None:
        new, cost, standing = old.fork(), old.cost(), old.standing()
        if self._random.random() < 0.8:
            bisect(new, [old.weight(place) for place in old.places], self._random)
            if new.standing()[0] > standing[0] or new.cost() > PROMISING * cost:
                return None
        refine(new)
        if new.standing() != standing:
            return new if new.standing() < standing else None
        price = LOSS_PRICE if self._thrifty else PRICE
        gain = cost - new.cost() - price * new.cells_moved()
        if gain > MIN_GAIN * cost:
            return new
        if (
            self._gambles
            and self._tries < TRIES / 2
            and gain > -GAMBLE * cost
            and new.cells_moved()
        ):
            self._gambles -= 1
            return new
        return None
