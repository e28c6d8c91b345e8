"""Calls every kernel once."""

import functools

from fabsched.solver.model.instance import EXAMPLE, Instance
from fabsched.solver.model.options import Options
from fabsched.solver.result import timetable_of
from fabsched.solver.search.run import run_search
from fabsched.solver.stopping import Budget


@functools.cache
def warm_kernels() -> None:
    instance = Instance.model_validate(EXAMPLE)
    for refine in False, True:
        options = Options(refine=refine, max_evaluations=500, seed=0).resolved(instance)
        timetable_of(run_search(instance, options, Budget()), "recommended")
