"""A random floor, with every kind of event, against a chain of replans."""

import random

import pytest

from fabsched.solver import InputError, Instance
from fabsched.solver.model.checker import check
from tests.random_instances import mixed_instance
from tests.solver.replanning.floor import Floor
from tests.solver.replanning.plans import Plan

SEEDS = range(30)
SHIFTS = 8
TRACKING = 0.1 + 1e-9


def opening(seed):
    """Nothing has run yet, and each lot is planned to its route's end."""
    data = mixed_instance(seed).model_dump(mode="json", exclude_none=True) | {"fixed": []}
    for tool in (tool for station in data["stations"] for tool in station["tools"]):
        tool["earlier"] = []
    for lot in data["lots"]:
        lot |= {
            "last_step": None,
            "arrived_at": None,
            "tools": [],
            "wafers": min(lot["wafers"], 20),
        }
    try:
        return Instance.model_validate(data).model_dump(mode="json", exclude_none=True)
    except ValueError:  # a step that is newly planned has no tool
        return opening(seed + 10_000)


def assert_follows(floor, plan, events):
    """Each lot has exactly the steps ahead of it that it has on the floor."""
    schedule = plan.schedule
    summaries, lots = {e.id: e for e in schedule.lots}, {e.id: e for e in plan.instance.lots}
    for name, lot in floor.lots.items():
        if lot.release > floor.now or (name not in lots and not floor.visits(lot, lot.step)):
            continue
        own = [each for each in schedule.activities if each.lot == name]
        ahead = [each for each in own if each.start >= floor.now and not each.reported]
        runs_here = lot.run and lot.run.route == lot.route
        expected = floor.visits(lot, lot.run.step + 1 if runs_here else lot.step)
        stop = 0 if lot.is_held else summaries[name].blocked_at
        assert [e.step for e in ahead] == [n for n in expected if stop is None or n < stop], name
        assert not any(each.history for each in ahead)
        assert (lots[name].wafers, lots[name].route) == (lot.wafers, lot.route)
        running = [each for each in own if each.start <= floor.now < each.end and each not in ahead]
        if lot.run is None:
            assert running == []
        elif lot.run.lot == name and not lot.run.is_told:
            [operation] = running
            assert (operation.tool, operation.step) == (lot.run.tool, lot.run.step)
            assert operation.start == pytest.approx(lot.run.start, abs=TRACKING)
    for name in events.get("remove_lots", ()):
        assert all(e.start < floor.now or e.reported for e in schedule.activities if e.lot == name)


def assert_facts_stand(floor, plan, dropped_before):
    activities, lots = plan.schedule.activities, {lot.id: lot for lot in plan.instance.lots}
    for run in (run for run in floor.told if run.end > dropped_before):
        [found] = [
            each
            for each in activities
            if (each.tool, each.lot, each.step, each.plan)
            == (run.tool, run.lot, run.step, run.plan)
            if abs(each.start - run.start) <= TRACKING
        ]
        assert (found.end, found.fixed, found.reported) == (run.end, True, "end")
        if run.lot:
            assert (found.wafers or lots[run.lot].wafers) == run.wafers
            assert (found.route or lots[run.lot].route) == run.route


@pytest.mark.parametrize("seed", SEEDS)
def test_a_chain_of_replans_follows_a_floor_on_any_instance(seed):
    draw, instance = random.Random(seed), opening(seed)
    floor = Floor(draw, instance, tells=["all", "some", "positions"][seed % 3])
    plan, dropped_before = Plan.of(instance, max_solutions=2), -1.0
    for _ in range(SHIFTS):
        plan.solution = draw.choice(plan.result.front.solutions).id
        events = floor.shift(plan.schedule)
        if seed % 2 and draw.random() < 0.6:
            dropped_before = events["drop_before"] = max(
                dropped_before, floor.now - draw.choice([0, 9])
            )
        try:
            plan = plan.replan({"max_evaluations": draw.choice([1, 1, 150])}, **events)
        except InputError as error:
            # The floor does not mind whether a route's dedications can be kept at all.
            if "no tool that may run that step is qualified for both" in str(error):
                return
            raise
        assert_follows(floor, plan, events)
        assert_facts_stand(floor, plan, dropped_before)


def open_work(plan):
    return [each for each in plan.schedule.activities if not each.fixed]


@pytest.mark.parametrize("seed", SEEDS)
def test_dropping_finished_work_changes_nothing_that_lies_ahead(seed):
    draw, plan = random.Random(seed), Plan.of(mixed_instance(seed), max_evaluations=100)
    whole = plan
    for _ in range(3):
        at = max(0, plan.instance.now) + draw.uniform(0, 40)
        events = {"at": at, "freeze_minutes": draw.choice([0, 10])}
        whole = whole.replan({"max_evaluations": 1}, **events)
        plan = plan.replan({"max_evaluations": 1}, **events, drop_before=at)

        assert work_of(open_work(plan)) == pytest.approx(work_of(open_work(whole)))
        assert ages_of(plan) == pytest.approx(ages_of(whole))
        assert overruns_ahead(plan) == pytest.approx(overruns_ahead(whole))
    # A schedule that is found afresh obeys the rules with the whole past too.
    searched = Plan.of(plan.instance, max_evaluations=100)
    first = max((each.batch or 0 for each in whole.instance.fixed), default=0)
    found = [
        each.model_copy(update={"batch": each.batch and each.batch + first})
        for each in open_work(searched)
    ]
    judged = check(whole.instance, [*whole.instance.fixed, *found])
    assert judged.valid, judged.violations


def work_of(activities):
    return {
        (
            each.kind,
            each.tool,
            each.lot,
            each.step,
            each.plan,
            each.setup,
            round(each.start, 4),
        ): each.end
        for each in activities
    }


def ages_of(plan):
    return {(tool.id, name): age for tool in plan.schedule.tools for name, age in tool.ages.items()}


def overruns_ahead(plan):
    ahead, minutes = {(each.lot, each.step) for each in open_work(plan)}, {}
    for each in plan.schedule.violations:
        if (each.lot, each.step) in ahead:
            key = each.lot, each.step, each.rule.startswith("min") and each.rule
            minutes[key] = minutes.get(key, 0) + (each.minutes or 1)
    return minutes
