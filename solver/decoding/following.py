"""The decoder of a replan: each operation keeps its earlier place as far as it still can.

Work is taken in order of its earlier start or, if that is later, of its lot's arrival. So a late
lot is overtaken, and does not hold up every tool on its route.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.compiling import inlined, kernel, lean
from fabsched.solver.decoding.arrays import (
    NONE,
    TIE,
    Draft,
    Fab,
    Floats,
    Ints,
    Table,
    row_type,
    table_of,
)
from fabsched.solver.decoding.drafting import choice_of_tool, minutes_on, place, ready_time, reset
from fabsched.solver.decoding.heap import ENTRY, drop_first, push
from fabsched.solver.decoding.scoring import score
from fabsched.solver.decoding.tool_rules import Load, Slot, occupy, offer
from fabsched.solver.model.parent_schedule import ParentSchedule, matching

_WAIT_TO_SPARE_A_PM = 30.0  # times the operation's length
# An operation's earlier place. A leader also has its batch's `wafers`, how many of its lots are
# `absent` so far, and when the others were `ready`.
_WISH = row_type(floats="start ready", longs="pms wafers", ints="tool leader next_member absent")


class Manner(NamedTuple):
    patience: float  # how many times its own length an operation waits before it tries other tools
    keeps_times: bool  # or else starts as early as it can, with only the PMs that are due
    shuns_pms: bool  # also tries other tools where its own would need a PM that was not planned


def wishes_from(fab: Fab, places: ParentSchedule) -> Table:
    operations, index = fab.operations, np.arange(len(fab.operations))
    matches = matching(places, operations["lot"], operations["step"])
    wishes = table_of(_WISH, leader=index, tool=NONE, next_member=NONE)
    row_of = np.full(max(places["tool"].max(initial=0), fab.tools["position"].max()) + 2, NONE)
    row_of[fab.tools["position"][:-1]] = np.arange(len(fab.tools) - 1)
    wishes["tool"][matches.operations] = row_of[matches.parent_rows["tool"]]
    for name in ("start", "pms"):
        wishes[name][matches.operations] = matches.parent_rows[name]

    batch = np.full(len(index), NONE)
    batch[matches.operations] = matches.parent_rows["batch"]
    # A lot that cannot be there in time, as on a hold, leaves its batch.
    is_late = _earliest_starts(fab) > wishes["start"] + operations["shortest"] / 2
    _join_batches(operations, wishes, np.flatnonzero((batch != NONE) & ~is_late), batch)
    wishes["absent"] = np.bincount(wishes["leader"], minlength=len(index))
    wishes["wafers"] = np.bincount(wishes["leader"], operations["wafers"], len(index))
    return wishes


def _earliest_starts(fab: Fab) -> Floats:
    lots, work_left = fab.lots[fab.operations["lot"]], fab.operations["tail"]
    work_left = work_left + fab.operations["shortest"]
    return np.asarray(lots["earliest"] + work_left[lots["first_operation"]] - work_left)


def _join_batches(operations: Table, wishes: Table, members: Ints, batch: Ints) -> None:
    """Those that still obey the rules: a lot may have gained wafers, and no rule binds a fact."""
    members = members[np.argsort(batch[members], kind="stable")]
    _, firsts, group = np.unique(batch[members], return_index=True, return_inverse=True)
    leaders, own = members[firsts][group], operations[members]
    is_misfit = np.bincount(group, own["wafers"])[group] > own["max_wafers"]
    is_misfit |= own["family"] != operations["family"][leaders]
    is_misfit[1:] |= (group[1:] == group[:-1]) & (own["lot"][1:] == own["lot"][:-1])
    is_sound = np.bincount(group, is_misfit)[group] == 0
    members, leaders = members[is_sound], leaders[is_sound]
    wishes["leader"][members] = leaders
    follows = leaders[1:] == leaders[:-1]
    wishes["next_member"][members[:-1][follows]] = members[1:][follows]


def follow(fab: Fab, draft: Draft, wishes: Table, manner: Manner, scores: Floats) -> bool:
    """False if batches wait for each other, which only those of no length can."""
    return bool(_follow(fab, draft, wishes.copy(), np.zeros(len(fab.lots), ENTRY), manner, scores))


@kernel
def _follow(
    fab: Fab, draft: Draft, wishes: Table, queue: Table, manner: Manner, scores: Floats
) -> bool:
    reset(fab, draft)
    if _place_all(fab, draft, wishes, queue, manner) < len(wishes):
        return False
    score(fab, draft, scores)
    return True


@lean
def _place_all(fab: Fab, draft: Draft, wishes: Table, queue: Table, manner: Manner) -> int:
    waiting = placed = 0
    for index in range(len(wishes)):
        if fab.operations[index].is_first:
            waiting = _arrive(wishes, queue, waiting, index, ready_time(fab, draft.placed, index))
    while waiting:
        member = queue[0].item
        drop_first(queue, 0, waiting)
        waiting -= 1
        if not _run(fab, draft, wishes, member, manner):
            break
        while member != NONE:
            placed += 1
            if not fab.operations[member].is_last:
                ready = ready_time(fab, draft.placed, member + 1)
                waiting = _arrive(wishes, queue, waiting, member + 1, ready)
            member = wishes[member].next_member + 0
    return placed


@lean
def _arrive(wishes: Table, queue: Table, waiting: int, index: int, ready: float) -> int:
    """Returns how many runs wait now."""
    run = wishes[wishes[index].leader]
    run.ready, run.absent = max(run.ready, ready), run.absent - 1
    if run.absent:
        return waiting
    push(queue, 0, waiting, max(run.ready, run.start), wishes[index].leader + 0)
    return waiting + 1


@inlined
def _run(fab: Fab, draft: Draft, wishes: Table, leader: int, manner: Manner) -> bool:
    """On its own tool if that takes it soon enough, or else on the one that suits it best."""
    run, operation = wishes[leader], fab.operations[leader]
    due, least_cost = max(run.ready, run.start), np.inf
    chosen, best_load, best = NONE, Load(0.0, 0.0, 0, 0, 0), Slot(0.0, 0.0, 0, 0.0, 0.0)
    for row in range(operation.first_choice - 1, operation.end_choice):
        is_own = row < operation.first_choice
        number = run.tool + 0 if is_own else fab.choices[row].tool + 0
        minutes = _minutes_of_run(fab, wishes, leader, number)
        if minutes == np.inf or (number == run.tool and not is_own):
            continue
        pms = run.pms if is_own and manner.keeps_times else 0
        ready = due if manner.keeps_times else run.ready
        load = Load(ready, minutes, run.wafers, operation.setup + 0, pms)
        tool = fab.tools[number]
        slot = offer(fab, tool, draft.clocks[number], draft.ages, tool.first_plan, load)
        is_shunned = manner.shuns_pms and slot.pms & ~(run.pms if is_own else 0) != 0
        cost = slot.start + slot.length + is_shunned * _WAIT_TO_SPARE_A_PM * minutes
        if chosen == NONE or cost < least_cost - TIE:
            chosen, best_load, best, least_cost = number, load, slot, cost
        if is_own and not is_shunned and slot.start <= due + manner.patience * minutes + TIE:
            break
    if chosen == NONE:
        return False
    tool = fab.tools[chosen]
    occupy(fab, tool, draft.clocks[chosen], draft.ages, tool.first_plan, best_load, best)
    member = leader
    while member != NONE:
        place(draft.placed[member], chosen, leader, best)
        member = wishes[member].next_member + 0
    return True


@lean
def _minutes_of_run(fab: Fab, wishes: Table, leader: int, tool: int) -> float:
    """Infinite unless the tool is qualified for all of a batch."""
    minutes, member = 0.0, leader
    while member != NONE:
        row = choice_of_tool(fab.choices, fab.operations[member], tool)
        if row == NONE:
            return np.inf
        minutes = max(minutes, minutes_on(fab.choices[row], fab.operations[member]))
        member = wishes[member].next_member + 0
    return minutes
