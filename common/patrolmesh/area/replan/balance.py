"""Equal loads, by moving the borders between neighbours."""

from patrolmesh.area.replan.draft import Draft
from patrolmesh.area.replan.neighbourhood import MAX_GROUP, Camera, Neighbourhood

_LEVELLING_SWEEPS = 3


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
        _level_around_me(draft)
        if draft.standing() < standing:
            return draft
    return None


def _level_around_me(draft: Draft) -> None:
    """I take from the heavy, then give to the light."""
    waiting = sorted(draft.places[1:], key=draft.load)
    while waiting:
        among = [0, *waiting]
        other = waiting.pop()
        surplus = draft.weight(other) - draft.fair_weight(other, among)
        if surplus > 0:
            draft.shift_border(other, 0, surplus)
        else:
            draft.shift_border(0, other, -surplus)


def level_pairs(draft: Draft) -> None:
    """Move borders inside a draft for as long as any pair gains by it, within a limit."""
    for _ in range(_LEVELLING_SWEEPS):
        before = list(draft.shares)
        for pair in draft.touching_pairs():
            heavy, light = sorted(pair, key=draft.load, reverse=True)
            trial = draft.fork()
            trial.shift_border(heavy, light, draft.weight(heavy) - draft.fair_weight(heavy, pair))
            if trial.standing(pair) < draft.standing(pair):
                draft.shares = trial.shares
        if draft.shares == before:
            return


def _can_level(here: Neighbourhood, other: Camera) -> bool:
    surplus = here.surveyor.surplus(here.me, other)
    if not surplus:
        return False
    giver, taker = (here.me, other) if surplus > 0 else (other, here.me)
    if not here.surveyor.grid.zones and abs(surplus) < 1:
        return False
    cell = here.surveyor.spare_cell(giver, taker)
    return bool(cell) and abs(surplus) >= here.surveyor.grid.weight(cell)
