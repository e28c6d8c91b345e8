"""A lot's way along its route."""

from fabsched.solver.data.records import NONE, Fab, Lot, Operation, Placement, QueueLimit
from fabsched.solver.jit import inlined
from fabsched.solver.jit.records import Table


@inlined
def ready_time(fab: Fab, placements: Table[Placement], index: int) -> float:
    """When an operation's lot is there for it, once the operation before is placed."""
    operation = fab.operations[index]
    if operation.is_first:
        return fab.lots[operation.lot].earliest
    return placements[index - 1].end + fab.operations[index - 1].delay


@inlined
def completion_of(operations: Table[Operation], placements: Table[Placement], lot: Lot) -> float:
    last = lot.end_operation - 1
    if last < lot.first_operation:
        return lot.ready
    return placements[last].end + operations[last].delay


@inlined
def overrun_of(limit: QueueLimit, placements: Table[Placement]) -> float:
    waited = 0.0
    if limit.until_operation != NONE:
        until = placements[limit.until_operation]
        waited = until.end if limit.until_end else until.start
    if limit.from_operation != NONE:
        waited -= placements[limit.from_operation].end
    return max(0.0, waited - limit.allowance)


@inlined
def least_time_to(operations: Table[Operation], index: int, limit: QueueLimit) -> float:
    """From an operation's end to the moment that ends a queue limit, if the lot never waits."""
    until = operations[limit.until_operation]
    return operations[index].tail - until.tail - (0.0 if limit.until_end else until.shortest)


@inlined
def operation_due_date(release: float, due: float, work_left: float, whole_route: float) -> float:
    """A lot's allowance, spread over its route in proportion to the work."""
    return due - (due - release) * work_left / whole_route
