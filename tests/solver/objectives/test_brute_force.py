"""The bounds, against every order, tool, batch and early PM of instances with a few operations."""

from itertools import permutations, product

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM
from fabsched.solver.decoders.sequence import Decision, decode_sequence
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.objectives.bounds import lower_bounds
from fabsched.solver.objectives.scoring import MAKESPAN, scores_of
from fabsched.solver.problem import prepare, spell_out
from tests.random_instances import mixed_instance
from tests.support import assert_valid

EVERY_PM = 2 * CALENDAR_PM - 1


def all_schedules(fab):
    tools = [fab.modes["tool"][each.first_mode : each.end_mode] for each in fab.operations]
    for order in permutations(range(len(tools))):
        for chosen in product(*(tools[index] for index in order)):
            for ways in product(["alone", "after PMs", "joins"], repeat=len(order)):
                decisions = Decision.table(operation=order, tool=chosen, leader=order)
                for place, way in enumerate(ways):
                    decisions["early_pms"][place] = EVERY_PM * (way == "after PMs")
                    if way == "joins":
                        decisions["leader"][place] = decisions["leader"][max(0, place - 1)]
                if schedule := decode_sequence(fab, decisions):
                    yield schedule


def test_no_schedule_of_any_instance_is_below_a_bound():
    problems = (prepare(mixed_instance(seed, lots=2)) for seed in range(1000))
    small = (each for each in problems if 2 <= len(each.fab.operations) <= 3)
    met = 0
    for _, problem in zip(range(40), small, strict=False):
        schedules, bounds = list(all_schedules(problem.fab)), lower_bounds(problem.fab)
        scores = np.array([scores_of(problem.fab, each) for each in schedules])
        assert (bounds <= scores.min(axis=0) + 1e-6).all()
        for row in set(scores.argmin(axis=0)):
            table = spell_out(problem, schedules[row])
            assert_valid(problem.instance, render_schedule(problem.instance, table))
        met += scores[:, MAKESPAN].min() <= bounds[MAKESPAN] + 1e-6
    assert 10 <= met < 40
