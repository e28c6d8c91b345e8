"""Lower bounds: no valid schedule, from any solver, is below them."""

import math

import numpy as np

from fabsched.solver.decoding.arrays import CARBON, MAKESPAN, PM_COST, QUEUE_OVERRUN, Fab, Floats
from fabsched.solver.decoding.bounds.alone import least_carbon, least_overrun, run_alone
from fabsched.solver.decoding.bounds.stations import station_bounds
from fabsched.solver.decoding.scoring import itemise


def lower_bounds(fab: Fab) -> Floats:
    alone, cleanest = run_alone(fab)
    bounds, _, _, overruns = itemise(fab, alone)
    makespan, pm_cost = station_bounds(fab, alone.placed["start"])
    makespan = max(makespan, bounds[MAKESPAN])
    bounds[MAKESPAN] = math.ceil(makespan - 1e-6) if _has_whole_minutes(fab) else makespan
    bounds[PM_COST] += pm_cost
    bounds[CARBON] = least_carbon(fab, cleanest, bounds[MAKESPAN])
    bounds[QUEUE_OVERRUN] = least_overrun(fab, overruns)
    return bounds


def _has_whole_minutes(fab: Fab) -> bool:
    """Then a schedule whose activities all start as early as they can ends on a whole minute."""
    times = (
        *(fab.operations["duration"], fab.operations["delay"], fab.choices["duration"]),
        *(fab.lots["ready"], fab.lots["earliest"], fab.first_clocks["free_at"]),
        *(fab.plans["duration"], fab.windows["end"]),
        *(fab.setups["default_minutes"], fab.changes["minutes"]),
    )
    return not fab.tools["degradation"].any() and all((np.rint(t) == t).all() for t in times)
