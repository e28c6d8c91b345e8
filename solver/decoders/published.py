"""The paper's decoder: layer by layer, lot by lot, each step on the tool that starts it first."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import NONE, TIE, Fab, Operation, PackedSchedule, new_schedule
from fabsched.solver.jit import by_reference, inlined, kernel, lean
from fabsched.solver.jit.primitives import argsort
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table, offsets_of
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.objectives.scoring import SCORE_COUNT, score
from fabsched.solver.problem import spell_out
from fabsched.solver.rules.booking import assign, book, reset
from fabsched.solver.rules.loads import Load, empty_load, minutes_in, with_operation
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.needs import open_modes, ready_on
from fabsched.solver.rules.tools import Slot, earliest_slot


class _Gap(Record):
    """Idle time on a tool that fills gaps. Row t is only the head of the list of tool t."""

    start: float
    end: float
    earlier: Int32


@by_reference
class _Scratch(NamedTuple):
    layer_firsts: Ints  # where each layer begins in `sequence`
    layer_ends: Ints
    sequence: Ints
    order: Ints
    sorting: Ints
    gaps: Table[_Gap]


class PublishedDecoder:
    """For one thread. A row of keys has one for each lot, and the lowest key goes first."""

    def __init__(self, fab: Fab) -> None:
        firsts = offsets_of(np.bincount(fab.operations["layer"]))
        gaps = len(fab.operations) if fab.tools["fills_gaps"].any() else 0
        self._fab, self.schedule = fab, new_schedule(fab)
        self._scratch = _Scratch(
            layer_firsts=firsts,
            layer_ends=firsts.copy(),
            sequence=np.zeros(len(fab.operations), np.int64),
            order=np.zeros(len(fab.lots), np.int64),
            sorting=np.zeros(len(fab.lots), np.int64),
            gaps=_Gap.zeros(len(fab.tools) + gaps),
        )

    def score(self, keys: Floats, scores: Floats) -> None:
        """Fill a row of scores for each row of keys. `schedule` is then the last row's."""
        decode_published(self._fab, self.schedule, self._scratch, keys, scores)


def published_schedule(problem: Problem, keys: Floats) -> ScheduleTable:
    return spell_out(problem, published_packing(problem.fab, keys))


def published_packing(fab: Fab, keys: Floats) -> PackedSchedule:
    decoder = PublishedDecoder(fab)
    decoder.score(np.ascontiguousarray(keys[None]), np.empty((1, SCORE_COUNT)))
    return decoder.schedule


@kernel
def decode_published(
    fab: Fab, schedule: PackedSchedule, scratch: _Scratch, keys: Floats, scores: Floats
) -> None:
    for row in range(len(keys)):
        _sequence_operations(fab, scratch, keys[row])
        reset(fab, schedule)
        _place_in_sequence(fab, schedule, scratch.sequence, scratch.gaps)
        score(fab, schedule, scores[row])


@lean
def _sequence_operations(fab: Fab, scratch: _Scratch, keys: Floats) -> None:
    argsort(keys, scratch.order, scratch.sorting)
    for layer in range(len(scratch.layer_ends)):
        scratch.layer_ends[layer] = scratch.layer_firsts[layer]
    for position in range(len(fab.lots)):
        lot = fab.lots[scratch.order[position]]
        for index in range(lot.first_operation, lot.end_operation):
            layer = fab.operations[index].layer
            scratch.sequence[scratch.layer_ends[layer]] = index
            scratch.layer_ends[layer] += 1


@lean
def _place_in_sequence(
    fab: Fab, schedule: PackedSchedule, sequence: Ints, gaps: Table[_Gap]
) -> None:
    for head in range(len(fab.tools)):
        gaps[head].earlier = NONE
    spare_gap = len(fab.tools)
    for index in sequence:
        operation, ready = fab.operations[index], ready_time(fab, schedule.placements, index)
        # Mostly the tool that is free first can also start first, so it is tried alone.
        first_open, end_open = open_modes(fab, schedule.placements, operation)
        first, end, earliest = first_open, end_open, 0.0
        if not operation.may_fill_gap:
            first, earliest = _first_free(fab, schedule, first, end, ready)
            end = first + 1
        while True:
            best, best_row, best_gap = Slot(0.0, np.inf, 0.0, 0, 0.0, 0.0, 0), NONE, NONE
            for row in range(first, end):
                tool = fab.modes[row].tool
                free_at, fills_gaps = schedule.states[tool].free_at, fab.tools[tool].fills_gaps
                if free_at >= best.start - TIE and not fills_gaps and best_row != NONE:
                    continue
                gap, slot = _earliest_place(
                    fab, schedule, gaps, _load_of(fab, schedule, operation, row, ready)
                )
                if slot.start < best.start - TIE or best_row == NONE:
                    best, best_row, best_gap = slot, row, gap
                    if slot.start <= ready + TIE:
                        break
            if best.start <= earliest or end - first == end_open - first_open:
                break
            first, end = first_open, end_open

        load = _load_of(fab, schedule, operation, best_row, ready)
        if fab.tools[load.tool].fills_gaps:
            free_at = schedule.states[load.tool].free_at
            spare_gap += _leave_gap(gaps, spare_gap, load.tool, best_gap, free_at, best)
        book(fab, schedule, load, best)
        assign(fab, schedule, index, load.tool, index, best)


@inlined
def _load_of(
    fab: Fab, schedule: PackedSchedule, operation: Operation, row: int, ready: float
) -> Load:
    mode = fab.modes[row]
    ready = ready_on(fab, schedule.copies, operation, mode.tool, ready)
    load = empty_load(fab, mode.tool, ready, 0)
    return with_operation(load, operation, minutes_in(mode, operation), ready)


@inlined
def _first_free(
    fab: Fab, schedule: PackedSchedule, first_mode: int, end_mode: int, ready: float
) -> tuple[int, float]:
    """The mode that could start first if nothing stood in the way, and when."""
    # Two loops without a branch beat one that must guess at each tool.
    first, earliest = first_mode, np.inf
    for row in range(first_mode, end_mode):
        earliest = min(earliest, schedule.states[fab.modes[row].tool].free_at)
    earliest = max(earliest, ready) + TIE
    for row in range(end_mode - 1, first_mode - 1, -1):
        first = row if schedule.states[fab.modes[row].tool].free_at <= earliest else first
    return first, earliest


@inlined
def _earliest_place(
    fab: Fab, schedule: PackedSchedule, gaps: Table[_Gap], load: Load
) -> tuple[int, Slot]:
    """The first gap that the load fits, or NONE for after all that its tool has; and its slot."""
    tool, state, too_early = fab.tools[load.tool], schedule.states[load.tool], NONE
    while True:
        found, free_at, gap = NONE, state.free_at, gaps[load.tool].earlier
        while gap != too_early and gaps[gap].end >= load.ready + load.minutes - TIE:
            if gaps[gap].start + load.minutes <= gaps[gap].end + TIE:
                found, free_at = gap, gaps[gap].start
            gap = gaps[gap].earlier
        slot = earliest_slot(fab, state, schedule.ages, tool.first_plan, load, free_at, True)
        if found == NONE or slot.start + slot.length <= gaps[found].end + TIE:
            return found, slot
        too_early = found  # downtime is in the way


@inlined
def _leave_gap(
    gaps: Table[_Gap], spare: int, head: int, filled: int, free_at: float, slot: Slot
) -> int:
    """Note the idle time that is left before a slot. Returns how many rows that took."""
    later, idle_since = head, free_at
    if filled != NONE:
        later, idle_since = filled, gaps[filled].start
        gaps[filled].start = slot.start + slot.length
    if slot.begin <= idle_since + TIE:
        return 0
    gaps[spare].start, gaps[spare].end = idle_since, slot.begin
    gaps[spare].earlier, gaps[later].earlier = gaps[later].earlier, spare
    return 1
