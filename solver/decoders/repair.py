"""The decoder of a replan: each operation keeps its place in the parent's schedule if it can.

Work is taken in order of its earlier start or, if that is later, of its lot's arrival. So a late
lot is overtaken, and does not hold up every tool on its route.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM, NONE, TIE, Fab, PackedSchedule, new_schedule
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.primitives import Entry, pop, push
from fabsched.solver.jit.records import Int32, Ints, Record, Table
from fabsched.solver.model.parent_schedule import ParentSchedule, matching
from fabsched.solver.rules.booking import assign, book, joined, next_slot
from fabsched.solver.rules.loads import empty_load, fits, with_operation
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.tools import Slot

_WAIT_TO_SPARE_A_PM = 30.0  # times the load's length


class Policy(NamedTuple):
    patience: float  # how many times its own length a load waits before it tries other tools
    keeps_times: bool  # or else starts as early as it can, with only the PMs that are due
    avoids_pms: bool  # also tries other tools where its own would need a PM that was not planned
    grace: float = 0.0  # minutes that a tool with minimum runs waits for a lot, to keep its order


AS_GIVEN = Policy(patience=np.inf, keeps_times=True, avoids_pms=False)


_PATIENCE = 0.5  # the share of its own length that a batch waits for a late lot


class _Target(Record):
    """An operation's place in the parent's schedule."""

    start: float
    grace: float
    pms: int
    batch: int
    tool: Int32
    leader: Int32
    next_member: Int32
    # For a leader: how many of its batch's lots have yet to arrive, and when the others did.
    absent: Int32
    ready: float


class Repairer:
    def __init__(self, fab: Fab, parent: ParentSchedule) -> None:
        operations, positions = fab.operations, fab.tools["position"][:-1]
        index = np.arange(len(operations))
        matches = matching(parent, operations["lot"], operations["step"])
        row_of = np.full(max(parent["tool"].max(initial=0), positions.max(initial=0)) + 2, NONE)
        row_of[positions] = np.arange(len(positions))
        targets = _Target.table(leader=index, tool=NONE, batch=NONE, next_member=NONE, absent=1)
        targets["tool"][matches.operations] = row_of[matches.parent_rows["tool"]]
        for name in ("start", "pms", "batch"):
            targets[name][matches.operations] = matches.parent_rows[name]

        # A lot that cannot be there in time, as on a hold, leaves its batch.
        lots, work_left = fab.lots[operations["lot"]], operations["tail"] + operations["shortest"]
        earliest = lots["earliest"] + work_left[lots["first_operation"]] - work_left
        is_late = earliest > targets["start"] + _PATIENCE * operations["shortest"]
        batched = np.flatnonzero((targets["batch"] != NONE) & ~is_late)
        self._batched = batched[np.argsort(targets["batch"][batched], kind="stable")]
        self._fab, self._targets = fab, targets
        self._is_in_runs = fab.tools["has_minimums"][targets["tool"]] & (
            operations["setup"] != NONE
        )

    def repaired(self, policy: Policy) -> PackedSchedule | None:
        """None if batches wait for each other, which only those of no length can."""
        fab, targets = self._fab, self._targets.copy()
        targets["grace"] = policy.grace * self._is_in_runs
        schedule, queue = new_schedule(fab), Entry.zeros(len(fab.lots))
        placed = _repair(fab, schedule, targets, self._batched, queue, policy)
        return schedule if placed == len(targets) else None


@kernel
def _repair(
    fab: Fab,
    schedule: PackedSchedule,
    targets: Table[_Target],
    batched: Ints,
    queue: Table[Entry],
    policy: Policy,
) -> int:
    _form_batches(fab, targets, batched)
    waiting = placed = 0
    for index in range(len(targets)):
        if fab.operations[index].is_first:
            ready = ready_time(fab, schedule.placements, index)
            waiting += _arrive(targets, queue, waiting, index, ready)
    while waiting:
        member = pop(queue, 0, waiting)
        waiting -= 1
        if not _book_load(fab, schedule, targets, member, policy):
            if targets[member].next_member == NONE:
                break
            waiting = _split_off_leader(targets, queue, waiting, member)
            continue
        while member != NONE:
            placed += 1
            if not fab.operations[member].is_last:
                ready = ready_time(fab, schedule.placements, member + 1)
                waiting += _arrive(targets, queue, waiting, member + 1, ready)
            member = targets[member].next_member
    return placed


@inlined
def _form_batches(fab: Fab, targets: Table[_Target], batched: Ints) -> None:
    """The parent's, as far as they obey the rules: a lot may have gained wafers since."""
    load, last = empty_load(fab, 0, 0.0, 0), NONE
    for position in range(len(batched)):
        index = batched[position]
        operation, target = fab.operations[index], targets[index]
        if (
            last != NONE
            and targets[last].batch == target.batch
            and fab.operations[last].lot != operation.lot
            and fits(load, operation)
        ):
            target.leader, targets[last].next_member = targets[last].leader, index
            targets[target.leader].absent += 1
        else:
            tool = fab.modes[operation.first_mode].tool if target.tool == NONE else target.tool
            load = empty_load(fab, tool, 0.0, 0)
        load, last = with_operation(load, operation, 0.0, 0.0), index


@lean
def _split_off_leader(
    targets: Table[_Target], queue: Table[Entry], waiting: int, leader: int
) -> int:
    """For a batch that no one tool can take any more. Returns how many loads now wait."""
    head = targets[leader]
    heir, head.next_member = head.next_member, NONE
    targets[heir].ready = head.ready
    push(queue, 0, waiting, max(head.ready, head.start), leader)
    push(queue, 0, waiting + 1, max(head.ready, head.start), heir)
    return waiting + 2


@lean
def _arrive(
    targets: Table[_Target], queue: Table[Entry], waiting: int, index: int, ready: float
) -> bool:
    """Whether its load is now complete, and waits for a tool."""
    head = targets[targets[index].leader]
    head.ready, head.absent = max(head.ready, ready), head.absent - 1
    if not head.absent:
        push(queue, 0, waiting, max(head.ready - head.grace, head.start), targets[index].leader)
    return not head.absent


@lean
def _book_load(
    fab: Fab, schedule: PackedSchedule, targets: Table[_Target], leader: int, policy: Policy
) -> bool:
    """On its own tool if that takes it soon enough, or else on the one that suits it best."""
    head, operation = targets[leader], fab.operations[leader]
    due, least_cost = max(head.ready, head.start), np.inf
    best_load, best, is_found = (
        empty_load(fab, 0, 0.0, 0),
        Slot(0.0, 0.0, 0.0, 0, 0.0, 0.0, 0),
        False,
    )
    for row in range(operation.first_mode - (head.tool != NONE), operation.end_mode):
        is_own = row < operation.first_mode
        tool, planned_pms = (head.tool, head.pms) if is_own else (fab.modes[row].tool, 0)
        load = (
            empty_load(fab, tool, due, planned_pms)
            if policy.keeps_times
            else empty_load(fab, tool, 0.0, 0)
        )
        member, is_allowed = leader, is_own or tool != head.tool
        while member != NONE:
            other = fab.operations[member]
            is_allowed &= member == leader or fits(load, other)
            load = joined(fab, schedule, load, other, head.ready)
            member = targets[member].next_member
        if not is_allowed or load.minutes == np.inf:
            continue
        slot = next_slot(fab, schedule, load, False)
        is_avoided = policy.avoids_pms and slot.pms & ~(planned_pms | CALENDAR_PM) != 0
        cost = slot.start + slot.length + is_avoided * _WAIT_TO_SPARE_A_PM * load.minutes
        if not is_found or cost < least_cost - TIE:
            best_load, best, least_cost, is_found = load, slot, cost, True
        # With grace, only a stop of its tool sends it elsewhere, and no queue does.
        turn = max(due, schedule.states[tool].free_at + slot.lead) if head.grace else due
        if is_own and not is_avoided and slot.start <= turn + policy.patience * load.minutes + TIE:
            break
    if is_found:
        book(fab, schedule, best_load, best)
        member = leader
        while member != NONE:
            assign(fab, schedule, member, best_load.tool, leader, best)
            member = targets[member].next_member
    return is_found
