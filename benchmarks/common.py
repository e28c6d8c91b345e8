"""What the benchmarks share: the generated cases, checking, hypervolume and tables."""

from collections.abc import Iterable, Iterator, Sequence

import moocore
import numpy as np
from numpy.typing import NDArray

from fabsched.solver import Instance, Result
from fabsched.solver.datasets.generator import generate
from fabsched.solver.model.checker import check
from fabsched.solver.model.schedule import Schedule

Points = NDArray[np.float64]
PAPER_OBJECTIVES = ("makespan", "carbon", "pm_cost")

# Lots, layers, manufacturing stations and extra tools: a spread over the paper's 90 sizes.
_SIZES = [
    (10, (1, 2), (4, 6), 1),
    (10, (2, 3), (6, 8), 2),
    (20, (1, 2), (5, 7), 3),
    (20, (2, 3), (4, 6), 1),
    (20, (2, 3), (6, 8), 2),
    (30, (1, 2), (6, 8), 1),
    (30, (2, 3), (5, 7), 3),
    (40, (1, 2), (4, 6), 2),
    (40, (2, 3), (5, 7), 1),
    (50, (1, 2), (5, 7), 2),
    (50, (2, 3), (4, 6), 3),
    (50, (2, 3), (6, 8), 1),
]


def generated_cases(first_seed: int) -> Iterator[tuple[str, Instance]]:
    """Twelve cases, named lots x most layers x manufacturing stations x tools per station."""
    for seed, size in enumerate(_SIZES, first_seed):
        instance = Instance.model_validate(generate(*size, seed=seed))
        width = len(instance.stations[0].tools)
        yield f"{size[0]}x{size[1][1]}x{len(instance.stations) - 2}x{width}", instance


def require_valid(instance: Instance, schedule: Schedule) -> None:
    judged = check(instance, schedule.activities)
    if not judged.valid:
        broken = [each.detail for each in judged.violations if each.minutes is None]
        raise SystemExit(f"A schedule breaks the rules: {broken[:3]}")
    stated, true = (list(each.objectives.model_dump().values()) for each in (schedule, judged))
    if not np.allclose(stated, true, rtol=1e-9, atol=1e-6):
        raise SystemExit(f"A schedule claims {stated}, but the checker finds {true}")


def checked_points(
    instance: Instance, result: Result, objectives: Sequence[str] = PAPER_OBJECTIVES
) -> Points:
    """A front's objectives, once each of its schedules has passed the checker."""
    schedules = (result.schedule(solution.id) for solution in result.front.solutions)
    points = []
    for schedule in schedules:
        require_valid(instance, schedule)
        points.append([getattr(schedule.objectives, name) for name in objectives])
    return np.array(points)


def hypervolumes(*fronts: Points) -> list[float]:
    """Each objective is scaled to 0-1 over all these fronts; the reference point is 1.1."""
    pooled = np.vstack(fronts)
    least, span = pooled.min(axis=0), np.maximum(np.ptp(pooled, axis=0), 1e-9)
    return [moocore.hypervolume((front - least) / span, ref=1.1) for front in fronts]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row as soon as it is there."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
