"""Giving a lot another `next_step`, with all that its earlier steps mean for its later ones."""

from collections.abc import Iterator, Sequence

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.courses import Courses
from fabsched.solver.model.lots import Deadline, Dedication, Lot
from fabsched.solver.replanning.draft import Draft


def restart(draft: Draft, lot: Lot, step: int, arrival: float, past: Sequence[Activity]) -> None:
    """`past` holds the operations on its route before this step, as far as they are known.

    Of two for one step, the later counts. Queue limits that run become `deadlines`, and settled
    dedications become `tools`; both note their `from_step`.
    """
    done = {each.step or 0: each for each in sorted(past, key=lambda each: each.start)}
    again = range(step, lot.next_step)
    lot.deadlines = [each for each in lot.deadlines if each.from_step not in again]
    lot.deadlines += _running_clocks(draft, lot, step, arrival, done)
    lot.tools = [each for each in lot.tools if each.from_step not in again]
    lot.tools += _dedications(draft, lot, step, done)
    lot.next_step, lot.arrived_at = step, arrival
    lot.release = min(lot.release, arrival)
    if step > lot.planned_steps.stop:
        lot.last_step = step - 1


def overrule_lost_dedications(draft: Draft) -> None:
    """An actual may have run on a tool that a step which is dedicated to it cannot use.

    That step gets another tool, for as long as the actual stands. `fixed` must be complete.
    """
    child, reported = draft.instance, {each.lot for each in draft.events.actuals}
    reported |= {each.new_id for each in draft.events.split_lots}
    earlier = {
        lot.id: {each.step: each.tool for each in lot.tools if _overrules(each, lot)}
        for lot in child.lots
    }
    lots = [lot for lot in child.lots if lot.id in reported or earlier[lot.id]]
    courses = Courses(child.stations, child.routes, child.fixed if lots else (), counts_down=True)
    for lot in lots:
        steps, planned = draft.fab.steps[lot.route], draft.parent.operations_of(lot.id)
        lot.tools = [each for each in lot.tools if not _overrules(each, lot)]
        while (number := courses.of(lot).conflict) is not None:
            anchor, usable = (
                steps[number].same_tool_as,
                courses.tools_for(steps[number], lot.wafers),
            )
            if not usable or anchor is None or any(each.step == number for each in lot.tools):
                break
            was = planned[number].tool if number in planned else None
            tool = min(usable, key=lambda each: (draft.fab.tools[each].down, each != was, each))
            lot.tools.append(Dedication.model_construct(step=number, tool=tool, from_step=anchor))
            if earlier[lot.id].get(number) != tool:
                draft.notices.add(
                    "lost dedication",
                    f"Step {number} of lot {lot.id!r} must use the tool of step {anchor}, and"
                    f" cannot. It is planned on {tool!r}; give the lot `tools` to choose another.",
                )


def _overrules(entry: Dedication, lot: Lot) -> bool:
    return entry.from_step is not None and entry.from_step >= lot.next_step


def _running_clocks(
    draft: Draft, lot: Lot, step: int, arrival: float, done: dict[int, Activity]
) -> Iterator[Deadline]:
    """A step that has no operation is taken to have ended as late as it can have."""
    steps, skipped, ready = draft.fab.steps[lot.route], draft.fab.skips[lot.id], lot.first_ready
    for number in (n for n in range(lot.next_step, step) if n not in skipped):
        if number in done:
            end = done[number].end
        elif steps[number].is_skipped:
            end = ready
        else:
            end = min((each.start for at, each in done.items() if at > number), default=arrival)
        ready = end + steps[number].delay
        for limit in (each for each in steps[number].queue_limits if each.until_step >= step):
            start_by = end + limit.minutes
            yield Deadline.model_construct(
                step=limit.until_step, start_by=start_by, from_step=number
            )


def _dedications(draft: Draft, lot: Lot, step: int, done: dict[int, Activity]) -> list[Dedication]:
    """Those of steps that the lot has passed stay too, in case it comes back for rework."""
    steps, settled = draft.fab.steps[lot.route], {each.step: each.tool for each in lot.tools}
    passed, entries = set(draft.visits(lot, lot.next_step, step)), []
    for number, later in enumerate(steps if passed else ()):
        if (anchor := later.same_tool_as or 0) not in passed or later.same_tool_as is None:
            continue
        known = done.get(anchor) or draft.parent.operations_of(lot.id).get(anchor)
        tool = known.tool if known and anchor in done else settled.get(anchor, known and known.tool)
        if number not in settled and tool and draft.fab.is_qualified(tool, later):
            entries.append(Dedication.model_construct(step=number, tool=tool, from_step=anchor))
        if number not in settled and number >= step and anchor not in done:
            guess = f"keeps to {tool!r}, which was planned" if tool else "may use any tool"
            draft.notices.add(
                "dedication",
                f"Step {number} of lot {lot.id!r} must use the tool of step {anchor}, which is not"
                f" known, so it {guess}. Give the lot `tools` if that is wrong.",
            )
    return entries
