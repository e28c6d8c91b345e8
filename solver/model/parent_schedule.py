"""Where and when a replan's parent had the operations that are to be planned again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.history import History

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


class Origin(NamedTuple):
    """What a replan keeps of its parent."""

    parent_schedules: list[ParentSchedule]  # the one that it continues, then others of its front
    gone_lots: list[str]  # they have left, or have another route; they count on from the lots
    history: History


def operation_keys(lots: NDArray[np.integer], steps: NDArray[np.integer]) -> NDArray[np.int64]:
    return np.asarray(lots.astype(np.int64) << 32 | steps)


def matching(parent: ParentSchedule, lots: NDArray[np.int32], steps: NDArray[np.int32]) -> Matches:
    keys = operation_keys(parent["lot"], parent["step"]), operation_keys(lots, steps)
    _, own, others = np.intersect1d(*keys, True, return_indices=True)
    return Matches(parent[own], others)
