"""What holds after any chain of events and replans."""

import random
from collections import Counter

import pytest

from fabsched.solver import InputError
from tests.random_instances import mixed_instance
from tests.solver.replanning.plans import Plan, facts
from tests.support import assert_valid, missed_minimums

SEEDS = range(25)
OBJECTIVES = ["makespan", "carbon", "pm_cost", "tardiness", "cycle_time"]


def options_from(draw):
    return {
        "max_evaluations": draw.choice([1, 30, 200]),
        "objectives": draw.sample(OBJECTIVES, draw.randint(1, 3)),
        "max_solutions": draw.choice([2, 3]),
        "refine": draw.random() < 0.8,
    }


def a_moment(draw, plan):
    """Often exactly where an activity starts or ends."""
    edges = [edge for each in plan.schedule.activities for edge in (each.start, each.end)]
    now, last = max(0, plan.instance.now), max(edges, default=0)
    at = now + draw.random() ** 2 * max(0, last - now)
    return min((e for e in edges if e >= at), default=at) if draw.random() < 0.4 else at


def random_events(draw, plan):
    at, lots, tools = a_moment(draw, plan), plan.instance.lots, plan.instance.tools

    def some(things, make):
        count = min(len(things), draw.choice([0, 0, 1, 2]))
        return [make(each) for each in draw.sample(things, count)]

    def down(tool):
        start = at + draw.choice([0, draw.uniform(0, 20)])
        return {"tool": tool.id, "start": start, "end": start + draw.uniform(1, 60)}

    def ran(each):
        end = max(at, each.end + draw.uniform(-3, 10)) if draw.random() < 0.8 else each.end
        return {"lot": each.lot, "step": each.step, "start": each.start, "end": end}

    def new_lot(lot):
        kept = lot.model_dump(
            include={"route", "wafers", "next_step", "last_step", "skip", "tools", "on_hold"}
        )
        return kept | {"id": f"hot {draw.random()}", "release": at, "weight": 5}

    def lot_change(lot):
        changes = [{"ready_at": at + 40}, {"due": at}, {"wafers": lot.wafers + 5}]
        changes += [{"on_hold": not lot.on_hold}, {"clear": ["tools"]}]
        return {"id": lot.id, **draw.choice([*changes, {"clear": ["ready_at"]}])}

    def tool_change(tool):
        plans = [each.model_dump() | {"age": 15, "duration": 3} for each in tool.maintenance]
        changes = [{"available_at": at + 25}, {"degradation": 0.05}, {"setup": "b"}]
        window = {"id": f"at {at}", "earliest": at, "latest": at + 30, "duration": 8}
        changes += [{"down": not tool.down}, {"pm_windows": [window]}]
        return {"id": tool.id, **draw.choice([*changes, {"maintenance": plans}, {"downtime": []}])}

    running = [each for each in plan.schedule.activities if each.lot and each.start < at < each.end]
    running = [each for each in running if not each.history]
    return {
        "at": at,
        "freeze_minutes": draw.choice([0, draw.uniform(0, 30)]),
        "downtime": some(tools, down),
        "actuals": some(running, ran),
        "add_lots": some(lots, new_lot),
        "remove_lots": some(lots, lambda lot: lot.id)[:1],
        "update_lots": some(lots, lot_change),
        "update_tools": some(tools, tool_change),
    }


def work_of(schedule):
    return Counter(
        (each.lot, each.step) for each in schedule.activities if each.lot and not each.history
    )


def assert_continues(parent, child, events, removed):
    before, after, at = parent.schedule, child.schedule, events["at"]
    fixed = [each for each in after.activities if each.fixed]
    finished = [each for each in before.activities if each.start < at and each.end <= at]
    assert facts(finished) <= facts(fixed)
    assert all(each.start >= at - 1e-9 for each in after.activities if not each.fixed)
    times = {(each.lot, each.step): (each.start, each.end) for each in fixed if not each.history}
    for actual in events["actuals"]:  # the lots of a batch end together
        mates = [each["end"] for each in events["actuals"] if each["start"] == actual["start"]]
        assert times[actual["lot"], actual["step"]] in [(actual["start"], end) for end in mates]

    added = {lot["id"] for lot in events["add_lots"]}
    # The checker has seen how far these are planned.
    stopped = {lot.id for lot in before.lots + after.lots if lot.held or lot.blocked_at is not None}
    expected = {work for work in work_of(before) if work[0] not in removed or work in times}
    assert {work for work in work_of(after) if work[0] not in added | stopped} == {
        work for work in expected if work[0] not in stopped
    }
    assert set(work_of(after).values()) <= {1}
    assert added <= {lot.id for lot in after.lots}  # the checker has seen all their steps


@pytest.mark.parametrize("seed", SEEDS)
def test_no_chain_of_events_moves_loses_or_doubles_work(seed):
    draw, removed, replans = random.Random(seed), set(), 0
    plan = Plan.of(mixed_instance(seed), **options_from(draw))
    while replans < 4:
        plan.solution = draw.choice(plan.result.front.solutions).id
        events = random_events(draw, plan)
        try:
            child = plan.replan(options_from(draw), **events)
        except InputError as error:
            # More wafers than a batch holds, or an actual against an earlier one or its batch.
            if error.faults[0].pointer.startswith(("/update_lots/", "/actuals/", "/add_lots/")):
                continue
            raise
        removed |= set(events["remove_lots"])
        assert_continues(plan, child, events, removed)
        assert_valid(child.instance, child.first.schedule())
        plan, replans = child, replans + 1


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_event_a_replan_is_no_worse_than_its_parent(seed):
    draw = random.Random(seed)
    options = options_from(draw)
    plan = Plan.of(mixed_instance(1000 + seed), **options)
    for _ in range(3):
        plan.solution = draw.choice(plan.result.front.solutions).id
        at, freeze = a_moment(draw, plan), draw.choice([0, draw.uniform(0, 30)])
        child = plan.replan(options, at=at, freeze_minutes=freeze)

        before = plan.schedule
        frozen = [each for each in before.activities if each.fixed or each.start < at + freeze]
        assert facts(child.instance.fixed) == facts(frozen)
        assert child.first.front.solutions[0].objectives.model_dump() == pytest.approx(
            before.objectives.model_dump(), abs=1e-6
        )
        changes = child.first.schedule().changes
        assert (changes.changed_tool, changes.moved) == (0, 0)

        was, front = before.objectives.model_dump(), child.result.front
        values = [each.objectives.model_dump() for each in front.solutions]
        # Queue limits come first: a schedule that at last meets them may cost more.
        least = front.bounds.queue_overrun + 1e-6
        meets_at_last = values[0]["queue_overrun"] <= least < was["queue_overrun"]
        keeps_more = missed_minimums(child.schedule) < missed_minimums(before)
        assert (
            meets_at_last
            or keeps_more
            or any(
                all(each[name] <= was[name] + 1e-6 for name in options["objectives"])
                for each in values
            )
        )
        plan = child
