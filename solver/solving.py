"""The ways into the compiled code. Each imports it late: loading numba takes time and memory."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fabsched.solver.model.front import Front
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.parameters import ALGORITHMS, Algorithm
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.model.validation import MAX_MINUTES, read
from fabsched.solver.result import Result, schedule_table_of
from fabsched.solver.search.budget import Budget
from fabsched.solver.search.cores import usable_cores

__all__ = [
    "Budget",
    "cache_algorithms_in_background",
    "decode",
    "merged",
    "schedule_table_of",
    "solve",
    "solve_from",
    "unwritable_cache",
    "usable_cores",
    "warm_up",
    "warm_up_for",
]


def solve(
    instance: Instance | Mapping[str, Any],
    options: Options | Mapping[str, Any] | None = None,
    on_progress: Callable[[Result], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    reserved_seconds: Callable[[], float] | None = None,
    threads: int | None = None,
) -> Result:
    """Search for the Pareto front of an instance's schedules.

    `on_progress` gets the best so far: once there is a first schedule, then a few times a second.
    `should_stop` is asked every few milliseconds; True ends the search with its best so far.
    `reserved_seconds` tells how much of the time limit the caller needs for work of its own,
    before or after this call. All three are called on the caller's thread, and should be quick.
    `threads` caps the cores that the search uses; by default it takes all that it is allowed.

    Raises `InputError` for a bad instance or bad options, and `SolverError` if no schedule has
    finite objectives.
    """
    if threads is not None and threads < 1:
        raise ValueError(f"`threads` must be at least 1, not {threads}")
    warm_up_for(options)
    budget = Budget(should_stop, reserved_seconds)
    # Kernels check no bounds, so a model is validated again: it may have been changed since.
    instance = read(Instance, instance, math.inf if isinstance(instance, Instance) else MAX_MINUTES)
    return solve_from([], instance, options or {}, budget, on_progress, threads)


def solve_from(
    parents: Sequence[ParentSchedule],
    instance: Instance,
    options: Options | Mapping[str, Any],
    budget: Budget,
    on_progress: Callable[[Result], None] | None = None,
    threads: int | None = None,
) -> Result:
    """As `solve`, for an instance that is known to be valid, starting from a parent's schedules.

    The first of those, repaired, is the first result.
    """
    options = read(Options, options).resolved(instance)

    threads = min(threads or usable_cores(), usable_cores())
    if options.rolling:
        from fabsched.solver.rolling.plan import rolling_plan

        return rolling_plan(instance, options, options.rolling, budget, threads)

    from fabsched.solver.search.main_loop import run_search

    return run_search(instance, options, budget, on_progress, threads, parents)


def decode(instance: Instance, lot_order: Sequence[str]) -> ScheduleTable:
    """The published decoder's schedule for an order that holds the id of every lot once."""
    from fabsched.solver.decoders.published import published_schedule
    from fabsched.solver.problem import prepare

    position = {lot: number for number, lot in enumerate(lot_order)}
    keys = np.array([position[lot.id] for lot in instance.lots], float)
    return published_schedule(prepare(instance), keys)


def merged(result: Result, earlier: Front, load_earlier: Callable[[str], ScheduleTable]) -> Result:
    """The result as if its search had also found the earlier solutions, which win any tie."""
    from fabsched.solver.pareto import front

    return front.merged(result, earlier, load_earlier)


def warm_up_for(options: object) -> None:
    """As `warm_up`, for what these options need. They may not be validated yet."""
    given = options if isinstance(options, Mapping) else getattr(options, "__dict__", {})
    warm_up(next((each for each in ALGORITHMS if each == given.get("algorithm")), "ihmmvo"))
    if given.get("rolling") is not None:
        _warm_rolling()


def _warm_rolling() -> None:
    from fabsched.solver.rolling.warming import warm_rolling

    warm_rolling()


def warm_up(algorithm: Algorithm | None = None) -> None:
    """Compile the kernels, or load them from the cache, so that no search waits for that.

    With an algorithm, only those that it needs.
    """
    from fabsched.solver.search import warming

    warming.warm_kernels()
    for each in [algorithm] if algorithm else ALGORITHMS:
        warming.warm_algorithm(each)
    if algorithm is None:
        _warm_rolling()


def cache_algorithms_in_background() -> None:
    """Have other processes compile what the cache lacks, rolling plans too. Returns at once."""
    from fabsched.solver.jit.compiling import is_cached, start_in_background
    from fabsched.solver.search import warming

    if not is_cached("rolling"):
        start_in_background("fabsched.solver.rolling.warming")
    warming.cache_algorithms_in_background()


def unwritable_cache() -> str | None:
    """The kernel cache's directory, if nothing can be saved in it."""
    from fabsched.solver.jit.cache import cache_directory, is_writable

    return None if is_writable(cache_directory()) else cache_directory()
