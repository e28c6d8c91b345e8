"""What holds for every front."""

import json
import re
from itertools import permutations

from fabsched.solver import Instance
from tests.support import assert_valid, missed_minimums


def has_minimums(instance):
    text = instance.model_dump_json() if isinstance(instance, Instance) else json.dumps(instance)
    return re.search(r'"(min_wafers|min_run|run_left)": ?[1-9]', text)


def assert_sound(instance, result, repair=None):
    """Every schedule is valid, is what the front says, and neither covers nor repeats another.

    A replan's `repair` is on the front even if it is worse than others.
    """
    front, searched = result.front, list(result.progress.best)
    values = [solution.objectives.model_dump() for solution in front.solutions]
    rules, missed = front.baselines.model_dump().values(), set()
    for solution in front.solutions:
        schedule = result.schedule(solution.id)
        assert_valid(instance, schedule)
        assert schedule.objectives == solution.objectives
        missed |= {missed_minimums(schedule)} if solution != repair else set()
    assert len(missed) <= 1
    assert not repair or repair in front.solutions or result.options.max_solutions == 1
    others = [each.objectives.model_dump() for each in front.solutions if each != repair]
    for one, other in permutations(others, 2):
        assert any(one[name] > other[name] + 1e-7 for name in searched)
    for name, bound in front.bounds.model_dump().items():
        assert all(
            bound <= each[name] for each in [*values, *rules, front.baseline.model_dump()]
        ), name
    assert result.progress.best == {name: min(each[name] for each in values) for name in searched}
    assert len({solution.id for solution in front.solutions}) == len(values)
    # Meeting the minimums or the queue limits may cost more than the baseline, which broke them.
    base = front.baseline.model_dump()
    if (
        not repair
        and result.options.refine
        and not has_minimums(instance)
        and not (
            values[0]["queue_overrun"] - 1e-6
            <= front.bounds.queue_overrun
            < base["queue_overrun"] - 1e-6
        )
    ):
        assert any(all(each[name] <= base[name] + 1e-6 for name in searched) for each in values)
