"""Which reported operations ran as one batch."""

from collections import Counter, defaultdict
from itertools import count

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.report import describe, same_times
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item, unnumber_lone_operations

# An MES tracks lots in and out one by one, and its clocks differ, by up to so many minutes.
TRACKING_MINUTES = 1.0
# Lots of one batch family may differ by this share of their length, as a furnace is slow to load.
_LOADING_SHARE = 0.2


def form_batches(draft: Draft, items: list[Item]) -> None:
    """Give the operations that ran together one start, one end and one number."""
    on_tool: dict[str, list[Item]] = {item.activity.tool: [] for item in items if item.report}
    for item in items if on_tool else ():
        if item.activity.lot and item.activity.tool in on_tool:
            on_tool[item.activity.tool].append(item)
    sizes, numbers = Counter(item.activity.batch for item in items), count(draft.parent.free_batch)
    for operations in on_tool.values():
        operations.sort(key=lambda item: (item.activity.start, item.activity.end))
        assumed = defaultdict(list)
        for item in (each for each in operations if not each.activity.reported):
            assumed[round(item.activity.start, 5)].append(item)
        for facts in _runs(draft, [each for each in operations if each.activity.reported]):
            earlier = [item.was for item in facts]
            _align(draft, facts)
            starts = {round(each.start, 5) for each in (*earlier, facts[0].activity)}
            nearby = [item for start in starts for item in assumed[start]]
            members = facts + _unreported_mates(draft, facts, nearby)
            own = Counter(item.activity.batch for item in members)
            free = (
                e.batch for e in earlier if e.batch is not None and sizes[e.batch] == own[e.batch]
            )
            number = None if len(members) == 1 else next(free, None)
            number = next(numbers) if number is None and len(members) > 1 else number
            sizes.subtract(own)
            sizes[number] += len(members)
            for item in members:
                item.move(facts[0].activity.start, facts[0].activity.end)
                item.activity.batch = number
    unnumber_lone_operations(items)


def _runs(draft: Draft, facts: list[Item]) -> list[list[Item]]:
    """Of one tool's, in order of start: those that go together, and hold a new report."""
    runs: list[list[Item]] = []
    for item in facts:
        run = runs[-1] if runs else []
        if run and all(_go_together(draft, item, other) for other in (run[0], run[-1])):
            run.append(item)
        else:
            runs.append([item])
    return [run for run in runs if any(item.report for item in run)]


def _go_together(draft: Draft, one: Item, other: Item) -> bool:
    first, second = one.activity, other.activity
    if first.lot == second.lot:
        return False
    if same_times(first, second):
        return first.end > first.start
    shortest = min(each.end - each.start for each in (first, second))
    slack = min(TRACKING_MINUTES, shortest / 2)
    if is_family := _share_a_family(draft, [first, second]):
        slack = max(slack, _LOADING_SHARE * shortest)
    if abs(first.start - second.start) > slack:
        return False
    ended = [item for item in (one, other) if item.activity.reported == "end"]
    if len(ended) == 2:
        began_as_one = is_family and abs(first.start - second.start) <= TRACKING_MINUTES
        return began_as_one or abs(first.end - second.end) <= slack
    still_runs = any(item.report for item in (one, other) if item not in ended)
    return not (ended and still_runs) or draft.at - ended[0].activity.end <= slack


def _align(draft: Draft, facts: list[Item]) -> None:
    """A batch runs from the last of its lots' starts to the first of their ends."""
    activities = [item.activity for item in facts]
    ends = [each.end for each in activities if each.reported == "end"]
    news = [item.activity for item in facts if item.report]
    expected = [each.end for each in news if each.reported == "expected_end"]
    start = max(each.start for each in activities)
    end = max(start, min(ends) if ends else max(expected or [each.end for each in news]))
    for item, each in zip(facts, activities, strict=True):
        if max(start - each.start, (each.end - end) * (each.reported == "end")) > TRACKING_MINUTES:
            draft.notices.add(
                "aligned",
                f"{describe(each)} is taken to have run with its batch, from minute {start:g} to"
                f" {end:g}.",
            )
        item.move(start, end)
        each.reported = "end" if ends else each.reported


def _unreported_mates(draft: Draft, facts: list[Item], nearby: list[Item]) -> list[Item]:
    """Those planned for the very same times, or with a fact that is where it was, if all fit."""
    run = facts[0].activity
    numbers = {item.activity.batch for item in facts if not item.report}
    for item in facts:
        earlier = item.before
        if (
            earlier
            and earlier.tool == run.tool
            and abs(earlier.start - run.start) <= TRACKING_MINUTES
        ):
            is_open = "start" in (earlier.reported, item.activity.reported)
            is_on_time = abs(earlier.end - run.end) <= TRACKING_MINUTES
            numbers |= {earlier.batch} if is_open or is_on_time else set()
    numbers -= {None}
    lots = {item.activity.lot for item in facts}
    mates = [
        item
        for item in nearby
        if item.activity.lot not in lots
        and (same_times(item.activity, run) or item.activity.batch in numbers)
    ]
    members = [item.activity for item in facts + mates]
    if not (mates and _share_a_family(draft, members)):
        return []
    fab = draft.fab
    sizes = [step.batch.max_wafers for step in map(fab.step_of, members) if step.batch]
    wafers = sum(each.wafers or fab.lots[each.lot or ""].wafers for each in members)
    was_one = (
        len({item if item.was.batch is None else item.was.batch for item in facts + mates}) == 1
    )
    fits = wafers <= min(sizes) and fab.is_large_enough(run.tool, wafers)
    return mates if was_one or fits else []


def _share_a_family(draft: Draft, operations: list[Activity]) -> bool:
    steps = map(draft.fab.step_of, operations)
    recipes = {(step.batch.family, step.setup) if step.batch else None for step in steps}
    return len(recipes) == 1 and None not in recipes
