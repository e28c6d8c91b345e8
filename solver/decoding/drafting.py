"""The steps that all decoders share: start a draft, and put an operation into it."""

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import NONE, Draft, Fab, Record, Table
from fabsched.solver.decoding.tool_rules import Load, Slot


@lean
def reset(fab: Fab, draft: Draft) -> None:
    for tool in range(len(draft.clocks)):
        draft.clocks[tool] = fab.first_clocks[tool]
    for plan in range(len(draft.ages)):
        draft.ages[plan] = fab.first_ages[plan]


@inlined
def ready_time(fab: Fab, placed: Table, index: int) -> float:
    """When an operation's lot is there for it, once the one before is placed."""
    operation = fab.operations[index]
    if operation.is_first:
        return float(fab.lots[operation.lot].earliest)
    return float(placed[index - 1].end + fab.operations[index - 1].delay)


@inlined
def minutes_on(choice: Record, operation: Record) -> float:
    return float(choice.duration if choice.duration > 0 else operation.duration)


@lean
def choice_of_tool(choices: Table, operation: Record, tool: int) -> int:
    """The row of `choices` that qualifies this tool for an operation, or NONE."""
    low, high = operation.first_choice, operation.end_choice
    while low < high:
        middle = (low + high) >> 1
        if choices[middle].tool == tool:
            return int(middle)
        if choices[middle].tool < tool:
            low = middle + 1
        else:
            high = middle
    return NONE


@inlined
def load_of(operation: Record, ready: float, minutes: float) -> Load:
    return Load(ready, minutes, operation.wafers + 0, operation.setup + 0, 0)


@inlined
def place(placement: Record, tool: int, leader: int, slot: Slot) -> None:
    placement.tool = tool
    placement.leader = leader
    placement.start = slot.start
    placement.end = slot.start + slot.length
    placement.pms = slot.pms
    placement.setup_minutes = slot.setup_minutes


@inlined
def least_time_to(operations: Table, index: int, limit: Record) -> float:
    """From an operation's end to the moment that ends a queue limit, if the lot never waits."""
    until = operations[limit.until_operation]
    return float(operations[index].tail - until.tail - (0.0 if limit.until_end else until.shortest))
