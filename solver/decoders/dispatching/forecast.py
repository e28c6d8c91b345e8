"""The waiting that lies ahead of each lot, read off an earlier schedule: one round of the lead-time
iteration of Vepsalainen and Morton (1988).
"""

import numpy as np

from fabsched.solver.data.records import Fab, Placement
from fabsched.solver.jit.records import Floats, Table

_PERIODS = 40


def waiting_left(fab: Fab, placements: Table[Placement]) -> Floats:
    """After each operation. A visit counts with its station's mean wait at about that time, since
    its own is mostly chance.
    """
    operations, lots, starts = fab.operations, fab.operations["lot"], placements["start"]
    arrivals = np.roll(placements["end"] + operations["delay"], 1)
    waits = starts - np.where(operations["is_first"], fab.lots["earliest"][lots], arrivals)
    if not np.isfinite(waits).all():
        return np.zeros(len(waits))
    periods = (starts / (starts.max(initial=0.0) + 1) * _PERIODS).astype(np.int64)
    cells = operations["station"].astype(np.int64) * (_PERIODS + 1) + periods
    means = np.bincount(cells, waits) / np.maximum(1, np.bincount(cells))
    so_far = np.cumsum(means[cells])
    return np.asarray(so_far[fab.lots["end_operation"][lots] - 1] - so_far)
