"""Which schedules of a large front to show, and which of those to recommend."""

import numpy as np

from fabsched.solver.data.records import NONE
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.options import Options
from fabsched.solver.objectives.scoring import QUEUE_OVERRUN, SCORE_COUNT
from fabsched.solver.pareto.archive import champion_of
from fabsched.solver.pareto.ranking import ABSOLUTE_ROUNDING, Goals, meets_limits, with_rounding

_HYPERVOLUME_REFERENCE = 1.05


def thin(goals: Goals, scores: Floats, limit: int, baseline: Floats, rays: int) -> Ints:
    """One row that is no worse than the baseline, the best in each objective, and then whichever
    adds the most hypervolume. That is estimated along so many rays, which works in any dimension.
    """
    if len(scores) <= limit:
        return np.arange(len(scores))
    values = scores[:, goals.objectives]
    least, most = values.min(axis=0), values.max(axis=0)
    varies = most > with_rounding(least)
    # The root gives more room to the region near each objective's best, where planners choose.
    points = ((values - least)[:, varies] / (most - least)[varies]) ** 0.5
    directions = np.abs(np.random.default_rng(0).standard_normal((points.shape[1], rays)))
    directions /= np.linalg.norm(directions, axis=0)
    reach = np.full((len(points), rays), np.inf)
    for column, shares in zip(points.T, directions, strict=True):
        np.minimum(reach, (_HYPERVOLUME_REFERENCE - column[:, None]) / shares, out=reach)
    volumes = reach ** points.shape[1]

    champion = champion_of(goals, scores, np.arange(len(scores)), baseline)
    extremes = [np.lexsort((points.sum(axis=1), column))[0] for column in points.T]
    firsts = [champion] * (champion != NONE)
    if not meets_limits(goals, scores, 0):  # then none does, and queue limits come first
        firsts.insert(0, np.lexsort((points.sum(axis=1), scores[:, QUEUE_OVERRUN]))[0])
    kept = list(dict.fromkeys(firsts + extremes))[:limit]
    covered = volumes[kept].max(axis=0)
    while len(kept) < limit:
        gains = np.maximum(volumes, covered).sum(axis=1)
        gains[kept] = -1
        kept.append(int(gains.argmax()))
        covered = np.maximum(covered, volumes[kept[-1]])
    return np.array(kept)


def best_compromise(scores: Floats, options: Options) -> int:
    """The row with the least weighted sum, each objective scaled to 0-1 over all rows.

    If queue limits come first, only rows with the least overrun are considered.
    """
    scores, weights = scores[:, : len(OBJECTIVES)], options.weights or {}
    least, most = scores.min(axis=0), scores.max(axis=0)
    spans = np.where(most > [with_rounding(value) for value in least], most - least, np.inf)
    sums = ((scores - least) / spans * [weights.get(name, 0.0) for name in OBJECTIVES]).sum(axis=1)
    overruns = leading_overruns(scores, options)
    return int(np.where(overruns <= with_rounding(overruns.min()), sums, np.inf).argmin())


def leading_overruns(scores: Floats, options: Options) -> Floats:
    """The overrun that comes before all objectives. There is none where it is one of them."""
    return np.asarray(scores[..., QUEUE_OVERRUN] * (not options.trade_queue_limits))


def shares_of(options: Options) -> Floats:
    """By score, its share of the weights of the objectives searched."""
    searched = [OBJECTIVES.index(name) for name in options.objectives or ()]
    shares = np.zeros(SCORE_COUNT)
    shares[searched] = [(options.weights or {}).get(OBJECTIVES[each], 0.0) for each in searched]
    shares[searched] += not shares.any()
    return np.asarray(shares / shares.sum())


def gains_over(base: Floats, scores: Floats, shares: Floats) -> Floats:
    """Row by row: the mean of each objective's fall from the base, over the larger of the two."""
    falls = np.where(abs(base - scores) > ABSOLUTE_ROUNDING, base - scores, 0.0)
    return np.asarray(falls / np.maximum(np.maximum(base, scores), ABSOLUTE_ROUNDING) @ shares)
