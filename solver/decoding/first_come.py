"""The baseline: the step that is ready first goes to the tool that can start it first.

It joins a batch of its family that has room and has not started, if that starts no later.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.compiling import inlined, kernel, lean
from fabsched.solver.decoding.arrays import (
    CLOCK,
    NONE,
    TIE,
    Draft,
    Fab,
    Floats,
    Ints,
    Table,
    row_type,
)
from fabsched.solver.decoding.drafting import (
    choice_of_tool,
    load_of,
    minutes_on,
    place,
    ready_time,
    reset,
)
from fabsched.solver.decoding.heap import ENTRY, drop_first, push
from fabsched.solver.decoding.scoring import score
from fabsched.solver.decoding.tool_rules import Load, occupy, offer

# The load that an operation leads; its neighbours on the tool and among its family's open batches.
_RUN = row_type(floats="ready minutes", ints="wafers max_wafers next_run next_open next_member")


class _Queues(NamedTuple):
    arrivals: Table
    runs: Table
    last_run: Ints  # by tool
    first_open: Ints  # by family
    # The tool's state before a run, so that it can be timed again when a lot joins. A lot leads
    # one run that has not started at most, so these go by lot.
    clocks_before: Table
    ages_before: Floats
    least_wafers: Ints  # by family


def first_come_first_served(fab: Fab, draft: Draft, scores: Floats) -> None:
    most_plans = int((fab.tools["end_plan"] - fab.tools["first_plan"]).max(initial=0))
    batched = fab.operations[["family", "wafers"]][fab.operations["family"] != NONE]
    least_wafers = np.full(batched["family"].max(initial=NONE) + 1, 2**31)
    np.minimum.at(least_wafers, batched["family"], batched["wafers"].astype(np.int64))
    queues = _Queues(
        arrivals=np.zeros(len(fab.lots), ENTRY),
        runs=np.zeros(len(fab.operations), _RUN),
        last_run=np.full(len(fab.tools), NONE),
        first_open=np.full(len(least_wafers), NONE),
        clocks_before=np.zeros(len(fab.lots), CLOCK),
        ages_before=np.zeros((len(fab.lots), most_plans)),
        least_wafers=least_wafers,
    )
    _serve(fab, draft, queues, scores)


@kernel
def _serve(fab: Fab, draft: Draft, queues: _Queues, scores: Floats) -> None:
    reset(fab, draft)
    _serve_arrivals(fab, draft, queues)
    score(fab, draft, scores)


@lean
def _serve_arrivals(fab: Fab, draft: Draft, queues: _Queues) -> None:
    arrivals, waiting = queues.arrivals, 0
    for position in range(len(fab.lots)):
        lot = fab.lots[position]
        if lot.end_operation > lot.first_operation:
            push(arrivals, 0, waiting, lot.earliest, lot.first_operation + 0)
            waiting += 1
    while waiting:
        now, index = arrivals[0].key, arrivals[0].item
        drop_first(arrivals, 0, waiting)
        waiting -= 1
        # A lot that joined a batch may have put this one's arrival off.
        if not ready_time(fab, draft.placed, index) > now:
            _time_from(fab, draft, queues, _assign(fab, draft, queues, index, now))
            if fab.operations[index].is_last:
                continue
            index += 1
        push(arrivals, 0, waiting, max(now, ready_time(fab, draft.placed, index)), index)
        waiting += 1


@lean
def _assign(fab: Fab, draft: Draft, queues: _Queues, index: int, now: float) -> int:
    """Give an operation its run. Returns the run's leader, with the tool set to just before it."""
    operation, run = fab.operations[index], queues.runs[index]
    best_start, best_choice = np.inf, NONE
    for row in range(operation.first_choice, operation.end_choice):
        choice = fab.choices[row]
        tool, clock = fab.tools[choice.tool], draft.clocks[choice.tool]
        load = load_of(operation, now, minutes_on(choice, operation))
        start = offer(fab, tool, clock, draft.ages, tool.first_plan, load).start
        if start < best_start - TIE or best_choice == NONE:
            best_start, best_choice = start, row
            if start <= now + TIE:
                break

    leader = _open_batch(fab, draft, queues, index, now) if operation.family != NONE else NONE
    if leader != NONE and draft.placed[leader].start <= best_start + TIE:
        _join(fab, draft, queues, index, leader, now)
        return leader

    chosen = fab.choices[best_choice].tool
    run.ready, run.minutes = now, minutes_on(fab.choices[best_choice], operation)
    run.wafers, run.max_wafers = operation.wafers, operation.max_wafers
    run.next_run, run.next_member = NONE, NONE
    draft.placed[index].tool = chosen
    if queues.last_run[chosen] != NONE:
        queues.runs[queues.last_run[chosen]].next_run = index
    queues.last_run[chosen] = index
    if operation.family != NONE:
        run.next_open = queues.first_open[operation.family]
        queues.first_open[operation.family] = index
    return index


@inlined
def _open_batch(fab: Fab, draft: Draft, queues: _Queues, index: int, now: float) -> int:
    """The first to start of the batches that can take an operation. Forgets those that closed."""
    operation = fab.operations[index]
    best, previous, leader = NONE, NONE, queues.first_open[operation.family]
    while leader != NONE:
        run, placement = queues.runs[leader], draft.placed[leader]
        if (
            placement.start < now - TIE
            or run.max_wafers - run.wafers < queues.least_wafers[operation.family]
        ):
            if previous == NONE:
                queues.first_open[operation.family] = run.next_open
            else:
                queues.runs[previous].next_open = run.next_open
        else:
            previous = leader
            if (
                run.wafers + operation.wafers <= min(run.max_wafers, operation.max_wafers)
                and choice_of_tool(fab.choices, operation, placement.tool) != NONE
                and (best == NONE or placement.start <= draft.placed[best].start + TIE)
                # An operation of next to no length must not join the batch that it follows.
                and (operation.is_first or draft.placed[index - 1].start < placement.start - TIE)
            ):
                best = leader
        leader = run.next_open
    return best


@inlined
def _join(fab: Fab, draft: Draft, queues: _Queues, index: int, leader: int, now: float) -> None:
    operation, run, chosen = fab.operations[index], queues.runs[leader], draft.placed[leader].tool
    choice = fab.choices[choice_of_tool(fab.choices, operation, chosen)]
    run.ready, run.minutes = now, max(run.minutes, minutes_on(choice, operation))
    run.wafers += operation.wafers
    run.max_wafers = min(run.max_wafers, operation.max_wafers)
    queues.runs[index].next_member, run.next_member = run.next_member, index
    tool, lot = fab.tools[chosen], fab.operations[leader].lot
    draft.clocks[chosen] = queues.clocks_before[lot]
    for plan in range(tool.first_plan, tool.end_plan):
        draft.ages[plan] = queues.ages_before[lot, plan - tool.first_plan]


@lean
def _time_from(fab: Fab, draft: Draft, queues: _Queues, leader: int) -> None:
    """Time a run and all that follow it on its tool."""
    chosen = draft.placed[leader].tool
    tool, clock = fab.tools[chosen], draft.clocks[chosen]
    while leader != NONE:
        operation, run = fab.operations[leader], queues.runs[leader]
        if operation.family != NONE:
            queues.clocks_before[operation.lot] = clock
            for plan in range(tool.first_plan, tool.end_plan):
                queues.ages_before[operation.lot, plan - tool.first_plan] = draft.ages[plan]
        load = Load(run.ready, run.minutes, run.wafers + 0, operation.setup + 0, 0)
        slot = offer(fab, tool, clock, draft.ages, tool.first_plan, load)
        occupy(fab, tool, clock, draft.ages, tool.first_plan, load, slot)
        member = leader
        while member != NONE:
            place(draft.placed[member], chosen, leader, slot)
            member = queues.runs[member].next_member
        leader = run.next_run
