"""Compiling the kernels of the floor and the planner, or loading them from the cache.

Run as a module, this is a second process that compiles into the cache, and ends with the first.
"""

import functools

from fabsched.solver.jit.compiling import leave_receipt, no_collection, serve_as_helper
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Rolling
from fabsched.solver.rolling.planner import Planner
from fabsched.solver.shop_floor.opening import open_floor

_STEP = {"station": "S", "duration": 1}
_TINY = {
    "stations": [{"id": "S", "tools": [{"id": "T"}]}],
    "routes": [
        {"id": "R", "steps": [_STEP | {"queue_limits": [{"until_step": 1, "minutes": 1}]}, _STEP]}
    ],
    "lots": [{"id": "A", "route": "R"}],
}


@functools.cache
def warm_rolling() -> None:
    with no_collection():
        fab, floor = open_floor(Instance.model_validate(_TINY))
        Planner(fab, floor, Rolling(replan_minutes=9)).improve(lambda _: True)
    leave_receipt("rolling")


if __name__ == "__main__":
    serve_as_helper(warm_rolling)
