"""Where and when a replan's parent had the operations that are to be planned again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.schedule import Changes
from fabsched.solver.model.schedule_table import OPERATION, ScheduleTable

# Lots and tools are positions in the new instance. `pms` has a bit for each plan of the tool that
# was serviced just before.
PARENT_ROW = np.dtype(
    [
        ("lot", "<i4"),
        ("step", "<i4"),
        ("tool", "<i4"),
        ("batch", "<i8"),
        ("pms", "<i8"),
        ("start", "<f8"),
    ]
)
ParentSchedule = NDArray[np.void]


class Matches(NamedTuple):
    """The parent's rows for those operations that it has, and which operations these are."""

    parent_rows: ParentSchedule
    operations: NDArray[np.intp]


def matching(parent: ParentSchedule, lots: NDArray[np.int32], steps: NDArray[np.int32]) -> Matches:
    def keys(lots: NDArray[np.int32], steps: NDArray[np.int32]) -> NDArray[np.int64]:
        return lots.astype(np.int64) << 32 | steps

    _, own, others = np.intersect1d(
        keys(parent["lot"], parent["step"]), keys(lots, steps), True, return_indices=True
    )
    return Matches(parent[own], others)


def changes_from(parent_schedule: ParentSchedule, schedule_table: ScheduleTable) -> Changes:
    rows = schedule_table.activities
    planned = rows[(rows["kind"] == OPERATION) & ~rows["fixed"]]
    matches = matching(parent_schedule, planned["lot"], planned["item"])
    before, after = matches.parent_rows, planned[matches.operations]
    changed_tool = before["tool"] != after["tool"]
    moved = abs(before["start"] - after["start"]) > TOLERANCE
    return Changes(
        changed_tool=int(changed_tool.sum()),
        moved=int(moved.sum()),
        unchanged=int((~changed_tool & ~moved).sum()),
    )
