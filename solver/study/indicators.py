"""Indicators of how good fronts are, and means, wins and tests over them. NaN is undefined."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np
from scipy import stats
from scipy.spatial import KDTree

from fabsched.solver.study.cases import Case
from fabsched.solver.study.report import Table
from fabsched.solver.study.runs import Floats, Outcomes

INDICATORS = ("SP", "GD", "IGD", "HV")
DEFINITIONS = """\
The pooled front of a case is the non-dominated points of all the fronts compared. Each objective is
scaled so that it runs from 0 to 1 over the pooled front. One that is constant there is scaled by
its range over all the fronts, and adds nothing to a distance if it is constant there too.

- **SP**, Schott's spacing: the sample standard deviation of the Manhattan distance from each point
  to its nearest neighbour. A front of under three points has none (two would always score 0), and
  that case is then left out of SP for every algorithm in the pool.
- **GD**: the mean Euclidean distance from a point of the front to the nearest of the pooled front.
- **IGD**: the mean Euclidean distance from a point of the pooled front to the nearest of the front.
- **HV**: the hypervolume that the front dominates, up to 1.1 in each objective.

Lower is better, except for HV. Where a pooled front is narrow, distances far above 1 occur and can
dominate a mean; the signed-rank tests are little affected by them."""

_REFERENCE = 1.1
_POINT_DIGITS = 8  # sums taken in another order must not make two points of one

TEST_NOTE = (
    "Two-sided Wilcoxon signed-rank tests, with ties dropped and no correction for their number."
    " The verdict names the side with the larger sum of ranks where p < 0.05."
)
_LEVEL = 0.05
_TIE_DIGITS = 9


def measure(fronts: Sequence[Floats]) -> Floats:
    """A row for each front and a column for each of `INDICATORS`. An undefined SP is NaN."""
    fronts = [np.unique(np.round(front, _POINT_DIGITS), axis=0) for front in fronts]
    points = np.vstack(fronts)
    pooled = moocore.filter_dominated(points)
    least, span = pooled.min(axis=0), np.ptp(pooled, axis=0)
    span = np.where(span > 0, span, np.ptp(points, axis=0))
    span = np.where(span > 0, span, 1.0)
    pooled = (pooled - least) / span
    return np.array([_indicators((front - least) / span, pooled) for front in fronts])


def as_losses(values: Floats) -> Floats:
    """Indicators, along the last axis, with signs such that lower is always better."""
    return np.where(np.array(INDICATORS) == "HV", -values, values)


def _indicators(front: Floats, pooled: Floats) -> list[float]:
    generational = moocore.igd(pooled, ref=front)  # GD is IGD with the roles exchanged
    inverted = moocore.igd(front, ref=pooled)
    return [_spacing(front), generational, inverted, moocore.hypervolume(front, ref=_REFERENCE)]


def _spacing(front: Floats) -> float:
    if len(front) < 3:
        return math.nan
    distances, _ = KDTree(front).query(front, k=2, p=1)
    return float(distances[:, 1].std(ddof=1))


class SignedRanks(NamedTuple):
    lower: int
    tied: int
    higher: int
    p: float
    direction: int  # -1 if the first is significantly lower, 1 if it is higher, else 0

    def verdict(self, if_lower: str, if_higher: str) -> str:
        return {-1: if_lower, 0: "no difference shown", 1: if_higher}[self.direction]


def paired_means(values: Floats) -> Floats:
    """Means over cases of (case, search, indicator), each over the cases that all searches have."""
    is_defined = ~np.isnan(values).any(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(is_defined, values, 0).sum(axis=0) / is_defined.sum(axis=0))


def count_wins(losses: Floats) -> list[int]:
    """In how many rows each column alone is the least; then the tied and the undefined rows."""
    defined = np.round(losses[~np.isnan(losses).any(axis=1)], _TIE_DIGITS)
    is_best = defined == defined.min(axis=1, keepdims=True)
    is_clear = is_best.sum(axis=1) == 1
    alone = is_best[is_clear].sum(axis=0).tolist()
    return [*alone, int((~is_clear).sum()), len(losses) - len(defined)]


def signed_ranks(first: Floats, second: Floats) -> SignedRanks:
    differences = np.round(first - second, _TIE_DIGITS)
    differences = differences[~np.isnan(differences)]
    unequal = differences[differences != 0]
    lower, higher = int((unequal < 0).sum()), int((unequal > 0).sum())
    if not len(unequal):
        return SignedRanks(0, len(differences), 0, math.nan, 0)
    p = float(stats.wilcoxon(unequal).pvalue)
    balance = (np.sign(unequal) * stats.rankdata(np.abs(unequal))).sum()
    direction = int(np.sign(balance)) if p < _LEVEL else 0
    return SignedRanks(lower, len(differences) - len(unequal), higher, p, direction)


def mean_table(values: Floats, names: Sequence[str]) -> Table:
    rows = [[name, *means] for name, means in zip(names, paired_means(values), strict=True)]
    return Table(["", *(f"Mean {name}" for name in INDICATORS)], rows)


def wilcoxon_table(values: Floats, names: Sequence[str]) -> Table:
    """The first search of (sample, search, indicator) against each of the others."""
    losses, rows = as_losses(values), []
    for search, name in enumerate(names[1:], start=1):
        for column, indicator in enumerate(INDICATORS):
            test = signed_ranks(losses[:, 0, column], losses[:, search, column])
            verdict = test.verdict(f"{names[0]} is better", f"{name} is better")
            rows.append([name, indicator, test.lower, test.tied, test.higher, test.p, verdict])
    return Table(
        [f"{names[0]} against", "Indicator", "Wins", "Ties", "Losses", "p", "Verdict"], rows
    )


def measure_cases(outcomes: Outcomes) -> Floats:
    """Indicators by (case, search, indicator), each case pooled on its own."""
    return np.array([measure([outcome.front for outcome in row]) for row in outcomes])


def case_table(
    cases: Sequence[Case], names: Sequence[str], outcomes: Outcomes, values: Floats
) -> Table:
    rows = [
        [case.seed, name, len(outcome.points), outcome.evaluations, outcome.seconds, *indicators]
        for case, row, measured in zip(cases, outcomes, values, strict=True)
        for name, outcome, indicators in zip(names, row, measured, strict=True)
    ]
    return Table(["Case seed", "Search", "Points", "Evaluations", "Seconds", *INDICATORS], rows)


def run_time_table(names: Sequence[str], outcomes: Outcomes) -> Table:
    rows = []
    for name, own in zip(names, zip(*outcomes, strict=True), strict=True):
        means = np.mean(
            [[each.seconds, each.evaluations, len(each.points)] for each in own], axis=0
        )
        rows.append([name, *means, sum(len(each.points) < 3 for each in own)])
    header = ["Search", "Mean seconds", "Mean evaluations", "Mean points", "Fronts under 3 points"]
    return Table(header, rows)
