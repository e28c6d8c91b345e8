"""Which schedule a replan recommends: its repair, unless a change of plan is worth it.

If one is, the best of those that are worth it sets the standard. The recommended
schedule is then the one that disrupts least, and comes within `min_gain` of that standard.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import Fab
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.options import Options
from fabsched.solver.objectives.scoring import QUEUE_OVERRUN, SHORTFALLS
from fabsched.solver.pareto.ranking import with_rounding
from fabsched.solver.pareto.selection import gains_over, leading_overruns, shares_of
from fabsched.solver.problem import itemise
from fabsched.solver.search.disruption import Home, disruption
from fabsched.solver.search.scored import Decode, ScoredSchedule

_MOST_KEPT, _MOST_BYTES = 40, 200_000_000
# Where the best schedule misses more queue limits, their overrun is weighed like an objective.
_FEW_LIMITS = 10
_ROUNDS = 3
_MOST_COUNTED = 3  # schedules for one recommendation, since each may have to be decoded again


class Appraisal(NamedTuple):
    schedule: ScoredSchedule
    disruption: float
    misses: tuple[float, int]  # minimums, and queue limits

    @property
    def scores(self) -> Floats:
        return self.schedule.scores


class Calm:
    def __init__(
        self, fab: Fab, homes: Table[Home], repair: ScoredSchedule, options: Options, decode: Decode
    ) -> None:
        self.homes, self.shares = homes, shares_of(options)
        self._fab, self._options, self._decode = fab, options, decode
        self._figures = WeakKeyDictionary[ScoredSchedule, tuple[float, tuple[float, int]]]()
        self.repair = self.standard = self.appraise(repair)
        self._has_many_overruns = False
        # The archive minds only the objectives. Of these, none beats another in calm as well.
        self.kept = [self.repair]
        size = 1 + decode(repair).placements.nbytes
        self._most_kept = max(2, min(_MOST_KEPT, _MOST_BYTES // size))

    def appraise(self, schedule: ScoredSchedule) -> Appraisal:
        """On any thread."""
        if (figures := self._figures.get(schedule)) is None:
            placements = self._decode(schedule).placements
            overruns = int((itemise(self._fab, placements)[2] > TOLERANCE).sum())
            overruns *= not self._options.trade_queue_limits
            figures = disruption(self.homes, placements), (schedule.scores[SHORTFALLS], overruns)
            self._figures[schedule] = figures
        return Appraisal(schedule, *figures)

    def offer(self, schedule: ScoredSchedule) -> None:
        rivals = [*self.kept, self.appraise(schedule)]
        losses = gains_over(
            np.array([e.scores for e in rivals]), self.standard.scores, self._ranking_shares
        )
        self.kept, best = [], dict[tuple[float, int], float]()
        for loss, each in sorted(zip(losses.tolist(), rivals, strict=True), key=_calmest_first):
            own = each.misses[0], each.misses[1] * (not self._has_many_overruns)
            if all(loss < least or own < misses for misses, least in best.items()):
                self.kept.append(each)
                best[own] = loss
        if len(self.kept) > self._most_kept:
            steps = np.diff([each.disruption for each in self.kept])
            del self.kept[1 + int((steps[:-1] + steps[1:]).argmin())]

    def renew_standard(self, front: Sequence[ScoredSchedule]) -> None:
        """It is the repair if no change of plan is worth it."""
        self._has_many_overruns = False
        self.standard = self._best(front)
        if self.standard.misses[1] > _FEW_LIMITS:
            self._has_many_overruns = True
            self.standard = self._best(front)

    def recommend(self, front: Sequence[ScoredSchedule], *, at_no_cost: bool = False) -> Appraisal:
        """On a copy: a search must go the same way whenever it is asked for its best so far."""
        judge = copy(self)
        judge.renew_standard(front)
        return judge.calmest(at_no_cost=at_no_cost)

    def calmest(self, *, at_no_cost: bool = False) -> Appraisal:
        """Of those that come near the standard."""
        if (standard := self.standard) is self.repair:
            return self.repair
        near = [each for each in self.kept if self._is_near_standard(each)]
        if at_no_cost:
            searched = [OBJECTIVES.index(name) for name in self._options.objectives or ()]
            searched.append(QUEUE_OVERRUN)
            most = [with_rounding(value) for value in standard.scores[searched]]
            near = [each for each in near if (each.scores[searched] <= most).all()]
        return min([standard, *near], key=lambda each: round(each.disruption, 9))

    @property
    def _ranking_shares(self) -> Floats:
        """Among the schedules that are worth a change."""
        shares = self.shares.copy()
        if self._has_many_overruns:
            shares[QUEUE_OVERRUN] = max(shares[QUEUE_OVERRUN], shares.max())
        return np.asarray(shares / shares.sum())

    def _is_near_standard(self, one: Appraisal) -> bool:
        minimums, limits = self.standard.misses
        misses_no_more = one.misses <= (minimums, np.inf if self._has_many_overruns else limits)
        is_worth_it = self._pays(one.scores) or one.misses < self.repair.misses
        loss = gains_over(one.scores, self.standard.scores, self._ranking_shares)
        return bool(misses_no_more and is_worth_it and loss <= self._options.min_gain)

    def _pays(self, scores: Floats) -> NDArray[np.bool_]:
        base = self.repair.scores
        pays = gains_over(base, scores, self.shares) >= max(self._options.min_gain, 2e-12) - 1e-12
        return np.asarray(pays & (self._overruns(scores) <= with_rounding(base[QUEUE_OVERRUN])))

    def _overruns(self, scores: Floats) -> Floats:
        return leading_overruns(scores, self._options)

    def _best(self, front: Sequence[ScoredSchedule]) -> Appraisal:
        if self._options.max_evaluations == 1:
            return self.repair
        rivals = [*front, self.repair.schedule, *(each.schedule for each in self.kept)]
        scores, base = np.array([each.scores for each in rivals]), self.repair.scores
        pays = self._pays(scores) | (scores[:, SHORTFALLS] < base[SHORTFALLS])
        may_miss_fewer = self._overruns(scores) < self._overruns(base) - TOLERANCE
        is_open = (pays | may_miss_fewer) & (scores[:, SHORTFALLS] == scores[:, SHORTFALLS].min())
        for turn in range(_MOST_COUNTED + 1):
            is_open &= pays | (turn < _MOST_COUNTED)
            if not is_open.any():
                break
            best = self.appraise(rivals[row := self._most_gaining(scores, is_open)])
            if pays[row] or best.misses < self.repair.misses:
                return best
            is_open[row] = False
        return self.repair

    def _most_gaining(self, scores: Floats, among: NDArray[np.bool_]) -> int:
        """A gain depends on its base, so the best of one round is the base of the next."""
        if not self._has_many_overruns:
            overruns = np.where(among, self._overruns(scores), np.inf)
            among = overruns <= with_rounding(overruns.min())
        rows, base, shares = np.flatnonzero(among), self.repair.scores, self._ranking_shares
        for _ in range(_ROUNDS):
            base = scores[row := int(rows[gains_over(base, scores[rows], shares).argmax()])]
        return row


def _calmest_first(pair: tuple[float, Appraisal]) -> tuple[float, tuple[float, int], float]:
    return round(pair[1].disruption, 9), pair[1].misses, pair[0]
