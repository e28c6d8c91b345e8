"""How one front compares with another. The columns are makespan, carbon and PM cost."""

import numpy as np

from benchmarks.common import Points

_ROUNDING = 1e-6


def dominated(ours: Points, theirs: Points) -> int:
    """How many of their points one of ours dominates. An equal point does not."""
    differences = ours[:, None] - theirs[None]
    beats = (differences <= _ROUNDING).all(axis=2) & (differences < -_ROUNDING).any(axis=2)
    return int(beats.any(axis=0).sum())


def carbon_saved(ours: Points, theirs: Points) -> float | None:
    """The share saved at their best makespan, or None if we have no schedule that short."""
    makespan = theirs[:, 0].min() + _ROUNDING
    our_carbon, their_carbon = (
        front[front[:, 0] <= makespan, 1].min(initial=np.inf) for front in (ours, theirs)
    )
    return float(1 - our_carbon / their_carbon) if our_carbon < np.inf else None
