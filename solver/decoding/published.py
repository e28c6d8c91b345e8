"""The paper's decoder: layer by layer, lot by lot, each step on the tool that starts it first."""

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
    Record,
    Table,
    offsets_of,
    row_type,
)
from fabsched.solver.decoding.drafting import load_of, minutes_on, place, ready_time, reset
from fabsched.solver.decoding.scoring import score
from fabsched.solver.decoding.sorting import rank_keys
from fabsched.solver.decoding.tool_rules import Slot, first_fit, occupy, offer

# Idle time on a tool that fills gaps, linked to the gap before. Row t is the head for tool t.
_GAP = row_type(floats="start end", ints="earlier")


class Scratch(NamedTuple):
    layer_firsts: Ints  # where each layer begins in `sequence`
    layer_ends: Ints
    sequence: Ints
    order: Ints
    sorting: Ints
    gaps: Table


def new_scratch(fab: Fab) -> Scratch:
    firsts = offsets_of(np.bincount(fab.operations["layer"]))
    gaps = len(fab.operations) if fab.tools["fills_gaps"].any() else 0
    return Scratch(
        layer_firsts=firsts,
        layer_ends=firsts.copy(),
        sequence=np.zeros(len(fab.operations), np.int64),
        order=np.zeros(len(fab.lots), np.int64),
        sorting=np.zeros(len(fab.lots), np.int64),
        gaps=np.zeros(len(fab.tools) + gaps, _GAP),
    )


@kernel
def decode_keys(fab: Fab, draft: Draft, scratch: Scratch, keys: Floats, scores: Floats) -> bool:
    """Decode and score the lot order of ascending keys. False if it was halted."""
    _sequence_operations(fab, scratch, keys)
    reset(fab, draft)
    if not _place_in_sequence(fab, draft, scratch.sequence, scratch.gaps):
        return False
    score(fab, draft, scores)
    return True


@lean
def _sequence_operations(fab: Fab, scratch: Scratch, keys: Floats) -> None:
    rank_keys(keys, scratch.order, scratch.sorting)
    for layer in range(len(scratch.layer_ends)):
        scratch.layer_ends[layer] = scratch.layer_firsts[layer]
    for lot in scratch.order:
        for index in range(fab.lots[lot].first_operation, fab.lots[lot].end_operation):
            layer = fab.operations[index].layer
            scratch.sequence[scratch.layer_ends[layer]] = index
            scratch.layer_ends[layer] += 1


@lean
def _place_in_sequence(fab: Fab, draft: Draft, sequence: Ints, gaps: Table) -> bool:
    for head in range(len(fab.tools)):
        gaps[head].earlier = NONE
    spare_gap = len(fab.tools)
    for index in sequence:
        if draft.halt[0]:
            return False
        operation, ready = fab.operations[index], ready_time(fab, draft.placed, index)
        # Mostly the tool that is free first can also start first, so it is tried alone.
        first, end, earliest = operation.first_choice + 0, operation.end_choice + 0, 0.0
        if not operation.may_fill_gap:
            first, earliest = _first_free(fab, draft, operation, ready)
            end = first + 1
        while True:
            best, best_tool, best_gap = Slot(np.inf, 0.0, 0, 0.0, 0.0), NONE, NONE
            for row in range(first, end):
                choice = fab.choices[row]
                tool, clock = fab.tools[choice.tool], draft.clocks[choice.tool]
                if clock.free_at >= best.start - TIE and not tool.fills_gaps and best_tool != NONE:
                    continue
                load = load_of(operation, ready, minutes_on(choice, operation))
                gap, start = NONE, 0.0
                if tool.fills_gaps and clock.free_at > ready:
                    gap, start = _earliest_gap(fab, tool, gaps, choice.tool, ready, load.minutes)
                if gap == NONE:
                    slot = offer(fab, tool, clock, draft.ages, tool.first_plan, load)
                else:
                    slot = Slot(start, load.minutes, 0, 0.0, 0.0)
                if slot.start < best.start - TIE or best_tool == NONE:
                    best, best_tool, best_gap = slot, choice.tool, gap
                    if slot.start <= ready + TIE:
                        break
            if (
                best.start <= earliest
                or end - first == operation.end_choice - operation.first_choice
            ):
                break
            first, end = operation.first_choice, operation.end_choice

        tool, clock = fab.tools[best_tool], draft.clocks[best_tool]
        if tool.fills_gaps:
            spare_gap += _leave_gap(gaps, spare_gap, best_tool, best_gap, clock.free_at, best)
        load = load_of(operation, ready, best.length)
        occupy(fab, tool, clock, draft.ages, tool.first_plan, load, best)
        place(draft.placed[index], best_tool, index, best)
    return True


@inlined
def _first_free(fab: Fab, draft: Draft, operation: Record, ready: float) -> tuple[int, float]:
    """The choice that could start first if nothing stood in the way, and when."""
    # Two loops without a branch beat one that must guess at each tool.
    first, earliest = operation.first_choice + 0, np.inf
    for row in range(operation.first_choice, operation.end_choice):
        earliest = min(earliest, draft.clocks[fab.choices[row].tool].free_at)
    earliest = max(earliest, ready)
    for row in range(operation.end_choice - 1, operation.first_choice - 1, -1):
        first = row if draft.clocks[fab.choices[row].tool].free_at <= earliest + TIE else first
    return first, earliest + TIE


@inlined
def _earliest_gap(
    fab: Fab, tool: Record, gaps: Table, head: int, ready: float, minutes: float
) -> tuple[int, float]:
    found, found_start = NONE, 0.0
    gap = gaps[head].earlier
    while gap != NONE and gaps[gap].end >= ready + minutes - TIE:
        start = max(ready, gaps[gap].start)
        if tool.end_window > tool.first_window:
            start = first_fit(fab.windows, tool, start, minutes)
        if start + minutes <= gaps[gap].end + TIE:
            found, found_start = gap, start
        gap = gaps[gap].earlier
    return found, found_start


@inlined
def _leave_gap(gaps: Table, spare: int, head: int, filled: int, free_at: float, slot: Slot) -> int:
    """Note the idle time that is left before a slot. Returns how many rows that took."""
    later, idle_since = head, free_at
    if filled != NONE:
        later, idle_since = filled, gaps[filled].start
        gaps[filled].start = slot.start + slot.length
    if slot.start <= idle_since + TIE:
        return 0
    gaps[spare].start, gaps[spare].end = idle_since, slot.start
    gaps[spare].earlier, gaps[later].earlier = gaps[later].earlier, spare
    return 1
