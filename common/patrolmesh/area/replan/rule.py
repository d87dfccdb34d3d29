"""The default area rule: each turn, the first of its aims that a camera can do something about."""

from random import Random

from patrolmesh.area.cells import Cells
from patrolmesh.area.grid import Grid
from patrolmesh.area.replan.balance import Router, level_out, pass_a_cell
from patrolmesh.area.replan.contest import choose_pole, ground_lost
from patrolmesh.area.replan.draft import Draft, Plan
from patrolmesh.area.replan.memo import Era, Memo, memo_of
from patrolmesh.area.replan.mend import join_up, relocate
from patrolmesh.area.replan.neighbourhood import Neighbourhood, Surveyor
from patrolmesh.area.replan.polish import Polisher
from patrolmesh.rule import Decision, Rule, View

_STALE_NEWS_TURNS = 20
_PASSES_PER_ERA = 100
_MAX_BACK_OFF_TURNS = 16


class Replan(Rule[Cells]):
    memo_type = Memo

    def __init__(self, ground: Grid, random: Random) -> None:
        super().__init__(ground, random)
        self._grid = ground
        self._surveyor = Surveyor(ground)
        self._router = Router()
        self._polisher = Polisher(random)
        self._era = Era()
        self._pole = 0
        self._pole_share = ground.nothing
        self._share: Cells | None = None
        self._losses = 0
        self._upset = False
        self._doubt_turns = 0
        self._passes = _PASSES_PER_ERA
        self._waited = 0
        self._carrying = False
        self._proposed: Plan | None = None
        self._refusals = 0
        self._back_off = 0
        self._tried: object = None

    def decide(self, view: View[Cells]) -> Decision[Cells]:
        me = view.me
        rivals = [other for other in view.neighbours if other.share.bits & me.share.bits]
        self._take_note(view, bool(rivals))
        if rivals:
            if self._doubt_turns:
                self._doubt_turns -= 1
                return Decision(memo=self._memo(), resting=False)
            if not self._upset:
                self._upset = True
                self._begin(self._era.next(after_loss=False))
            free = [rival for rival in rivals if not rival.engaged]
            self._share = me.share - ground_lost(self._grid, me, self._pole, free)
            return Decision(share=self._share, memo=self._memo())
        self._doubt_turns = 0
        if not view.complete:
            return Decision(memo=self._memo())
        self._upset = False
        self._place_pole(me.share)
        here = Neighbourhood(self._surveyor, view)
        self._router.update(here)
        if self._back_off:
            self._back_off -= 1
            return Decision(memo=self._memo(), resting=False)
        self._busy = self._router.holding_down
        draft = self._improve(here)
        self._proposed = draft.plan() if draft else None
        return Decision(plan=self._proposed, memo=self._memo(), resting=not self._busy)

    def _improve(self, here: Neighbourhood) -> Draft | None:
        state = (here.me.share, [(other.name, other.share) for other in here.free])
        if state != self._tried:
            if draft := join_up(here) or level_out(here) or relocate(here):
                return draft
            self._tried = state
        way = self._router.way_down(here) if self._passes else None
        if way:
            route, via = way
            self._waited += 1
            if not self._carrying and self._waited < 2 * route.hops - 1:
                self._busy = True
                return None
            if via in here.free and (draft := pass_a_cell(here, via)):
                self._passes -= 1
                self._waited = 0
                return draft
        self._waited = 0
        self._carrying = False
        if self._polisher.has_tries and here.me.share:
            draft = self._polisher.search(here)
            self._busy |= self._polisher.has_tries and bool(here.free_beside)
            return draft
        return None

    def _take_note(self, view: View[Cells], contested: bool) -> None:
        share = view.me.share
        for other in view.neighbours:
            if (memo := memo_of(other)) and memo.era > self._era:
                self._begin(memo.era)
        if self._share is None:
            self._place_pole(share)
        elif share != self._share:
            self._doubt_turns = _STALE_NEWS_TURNS
            self._carrying = len(share) == len(self._share) + 1
        if view.losses != self._losses:
            self._losses, self._upset, self._doubt_turns = view.losses, True, 0
            self._begin(self._era.next(after_loss=True))
        if self._proposed:
            refused = share == self._share and view.me.name in self._proposed
            self._refusals = self._refusals + 1 if refused else 0
            self._back_off = self.random.randrange(min(2**self._refusals, _MAX_BACK_OFF_TURNS))
            self._proposed = None
        self._share = share
        self._polisher.notice(share)

    def _begin(self, era: Era) -> None:
        self._era = era
        self._passes = _PASSES_PER_ERA
        self._polisher.renew(thrifty=era.after_loss)

    def _place_pole(self, share: Cells) -> None:
        if share and share != self._pole_share:
            self._pole, self._pole_share = choose_pole(self._grid, share, self.random), share

    def _memo(self) -> Memo:
        return Memo(self._pole, self._era, self._router.published)
