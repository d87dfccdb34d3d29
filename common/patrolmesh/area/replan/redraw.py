"""New drawings of a group's ground: by recursive bisection, and by cutting pairs anew."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import permutations
from random import Random

from patrolmesh.area.replan.cuts import Side, split
from patrolmesh.area.replan.draft import Draft
from patrolmesh.area.replan.order import Order, along_axis, between_poles
from patrolmesh.area.replan.patch import Bits, Patch

_MAX_RECUTS_PER_MEMBER = 4
_MAX_CUTS_COMPARED = 6


def bisect(draft: Draft, weights: list[float], random: Random) -> None:
    """Share out the whole patch afresh, aiming at the given weight for each member."""
    straight = random.choice((0.0, 0.5, 1.0, 1.0))
    jobs = [(draft.patch.floor, list(draft.places))]
    while jobs:
        region, places = jobs.pop()
        if len(places) == 1 or not region:
            for place in places:
                draft.shares[place] = region
            continue
        count = random.randint(1, _MAX_CUTS_COMPARED if straight else 2)
        cuts = [_sketch(draft.patch, region, len(places), straight, random) for _ in range(count)]
        _, order, members, near = min(cuts, key=lambda cut: cut[0])
        places.sort(key=lambda place: -_affinity(draft, place, near, region))
        teams = places[:members], places[members:]
        scale = draft.patch.weight(region) / (sum(weights[place] for place in places) or 1)
        first, second = (_side(draft, team, weights, scale) for team in teams)
        jobs += zip(split(draft.patch, region, first, second, order), teams, strict=True)
    _keep_most_in_place(draft)


def _sketch(
    patch: Patch, region: Bits, members: int, straight: float, random: Random
) -> tuple[float, Order, int, Bits]:
    """A rough cut: its length for what it parts, its order, and the first side's team and cells."""
    if random.random() < straight:
        order = along_axis(patch, random.uniform(-1, 1), random.uniform(-1, 1))
    else:
        near = _random_cell(region, random)
        rings = patch.rings(near, region)
        far = _random_cell(random.choice(rings[len(rings) // 2 :]), random)
        order = between_poles(patch, near, region, far, region)
    team = random.randint(1, members - 1)
    cells = order.first(region, patch.weight(region) * team / members)
    length = patch.rim(cells) + patch.rim(region ^ cells) - patch.rim(region)
    return length / math.sqrt(min(team, members - team)), order, team, cells


def _random_cell(region: Bits, random: Random) -> Bits:
    rank = random.randrange(region.bit_count())
    above = range(region.bit_length())
    return 1 << bisect_left(above, -rank, key=lambda index: -(region >> index + 1).bit_count())


def _affinity(draft: Draft, place: int, side: Bits, region: Bits) -> float:
    """How much of a member's reach, and to a lesser degree its old share, lies on one side."""

    def fraction(cells: Bits) -> float:
        return (cells & side).bit_count() / ((cells & region).bit_count() or 1)

    return 2 * fraction(draft.reaches[place]) + fraction(draft.before[place])


def _side(draft: Draft, team: list[int], weights: list[float], scale: float) -> Side:
    reach = 0
    for place in team:
        reach |= draft.reaches[place]
    return Side(reach, scale * sum(weights[place] for place in team))


def _keep_most_in_place(draft: Draft) -> None:
    """Swap whole shares between cameras of one speed wherever that moves less ground."""
    shares, before, reaches = draft.shares, draft.before, draft.reaches

    def kept(place: int, share: Bits) -> int:
        return (before[place] & share).bit_count()

    for a, b in permutations(draft.places, 2):
        one, other = shares[a], shares[b]
        fits = one & reaches[b] == one and other & reaches[a] == other
        better = kept(a, other) + kept(b, one) > kept(a, one) + kept(b, other)
        if fits and better and draft.speeds[a] == draft.speeds[b]:
            shares[a], shares[b] = other, one


def refine(draft: Draft) -> None:
    """Cut touching pairs anew until none gains, or the allowance is spent."""
    waiting = draft.touching_pairs()
    for _ in range(_MAX_RECUTS_PER_MEMBER * len(draft.places)):
        if not waiting:
            return
        pair = waiting.pop(0)
        if recut(draft, *pair):
            waiting += [
                other
                for other in draft.touching_pairs()
                if other not in waiting and (other[0] in pair or other[1] in pair)
            ]


def recut(draft: Draft, a: int, b: int) -> bool:
    """Give each cell of a pair to the nearer middle, as far as equal loads allow. True if better."""
    shares = draft.shares
    old = shares[a], shares[b]
    best = draft.standing((a, b)), draft.shape(old[0]).cost + draft.shape(old[1]).cost
    fair = draft.fair_weight(a, (a, b))
    weight = draft.weight(a) if abs(draft.weight(a) - fair) <= 0.5 else fair
    sides = Side(draft.reaches[a], weight), Side(draft.reaches[b], 0)
    for order in _orders(draft, a, b):
        shares[a], shares[b] = split(draft.patch, old[0] | old[1], *sides, order)
        standing = draft.standing((a, b))
        if standing <= best[0]:
            cost = draft.shape(shares[a]).cost + draft.shape(shares[b]).cost
            if (standing, cost) < best:
                return True
        shares[a], shares[b] = old
    return False


def _orders(draft: Draft, a: int, b: int) -> Iterator[Order]:
    near, far = draft.shape(draft.shares[a]).poles, draft.shape(draft.shares[b]).poles
    yield draft.order_between(a, b, near, far)
    (x0, y0), (x1, y1) = draft.patch.position(near), draft.patch.position(far)
    yield along_axis(draft.patch, x1 - x0, y1 - y0)
