"""Forming a load: what a tool runs at one time, be that one operation or a batch."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Mode, Operation
from fabsched.solver.jit import inlined, lean
from fabsched.solver.jit.records import Floats, Table


class Load(NamedTuple):
    """Only this module makes one. A decoder starts from `empty_load`, and adds operations."""

    tool: int
    early_pms: int  # to have first, even if they are not due
    ready: float
    minutes: float  # infinite if the tool is not qualified
    wafers: int
    capacity: int
    family: int
    setup: int
    setup_always: bool


@inlined
def empty_load(fab: Fab, tool: int, not_before: float, early_pms: int) -> Load:
    return Load(tool, early_pms, not_before, 0.0, 0, fab.tools[tool].max_wafers, NONE, NONE, False)


@inlined
def with_operation(load: Load, operation: Operation, minutes: float, ready: float) -> Load:
    """A batch waits for the last of its lots, takes the longest of their times, and holds the
    smallest of their sizes.
    """
    return Load(
        load.tool,
        load.early_pms,
        max(load.ready, ready),
        max(load.minutes, minutes),
        load.wafers + operation.wafers,
        min(load.capacity, operation.max_wafers),
        operation.family,
        operation.setup,
        load.setup_always | operation.setup_always,
    )


@inlined
def fits(load: Load, operation: Operation) -> bool:
    """Whether an operation may join a load that has some, if the tool is qualified for it."""
    return (
        operation.family == load.family
        and operation.family != NONE
        and load.wafers + operation.wafers <= min(load.capacity, operation.max_wafers)
    )


@inlined
def room_in(load: Load) -> int:
    """In wafers; 0 or less if no operation can join."""
    return load.capacity - load.wafers


@inlined
def topped_up(load: Load, wafers: int) -> Load:
    """A load that is expected to hold so many wafers in the end, or to be full."""
    wafers = max(load.wafers, min(wafers, load.capacity))
    tool, early_pms, ready, minutes, _, capacity, family, setup, always = load
    return Load(tool, early_pms, ready, minutes, wafers, capacity, family, setup, always)


@inlined
def held_back(load: Load, not_before: float) -> Load:
    tool, early_pms, ready, minutes, wafers, capacity, family, setup, always = load
    ready = max(ready, not_before)
    return Load(tool, early_pms, ready, minutes, wafers, capacity, family, setup, always)


@inlined
def fixed_load(tool: int, wafers: int, setup: int) -> Load:
    """A fact, which no rule binds."""
    return Load(tool, 0, 0.0, 0.0, wafers, 0, NONE, setup, False)


@inlined
def minutes_in(mode: Mode, operation: Operation) -> float:
    return mode.duration if mode.duration > 0 else operation.duration


@inlined
def minutes_on(modes: Table[Mode], operation: Operation, tool: int) -> float:
    """Infinite if the tool is not qualified."""
    row = mode_on(modes, operation, tool)
    return np.inf if row == NONE else minutes_in(modes[row], operation)


@inlined
def mode_on(modes: Table[Mode], operation: Operation, tool: int) -> int:
    # Mostly the qualified tools are neighbours, and no search is needed.
    row = operation.first_mode + tool - modes[operation.first_mode].tool
    if not (operation.first_mode <= row < operation.end_mode and modes[row].tool == tool):
        row = _search_modes(modes, operation, tool)
    return row


@lean
def _search_modes(modes: Table[Mode], operation: Operation, tool: int) -> int:
    low, high = operation.first_mode, operation.end_mode
    while low < high:
        middle = (low + high) >> 1
        if modes[middle].tool == tool:
            return middle
        if modes[middle].tool < tool:
            low = middle + 1
        else:
            high = middle
    return NONE


def batch_shares(operations: Table[Operation]) -> Floats:
    """The part of a full batch that each operation takes up; 1 where it is not batched."""
    wafers = operations["wafers"]
    sizes = np.where(operations["family"] == NONE, wafers, operations["max_wafers"])
    return np.asarray(wafers / sizes)
