"""The ways into the compiled code. Each imports it late: loading numba takes time and memory."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fabsched.solver.model.front import Front
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.parameters import ALGORITHMS, Algorithm
from fabsched.solver.model.parent_schedule import Origin
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.model.validation import MAX_MINUTES, clock_from, read
from fabsched.solver.replanning import (
    Replan,
    continuation,
    option_warnings,
    siblings,
    with_inherited_options,
)
from fabsched.solver.result import Result, schedule_table_of
from fabsched.solver.search.budget import Budget
from fabsched.solver.search.cores import usable_cores

__all__ = [
    "Budget",
    "cache_algorithms_in_background",
    "decode",
    "merged",
    "replan",
    "schedule_table_of",
    "solve",
    "solve_from",
    "unwritable_cache",
    "usable_cores",
    "warm_up",
    "warm_up_for",
]

_OF_A_JOB = ("name", "metadata", "priority", "callback_url")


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
    _check_threads(threads)
    warm_up_for(options)
    budget = Budget(should_stop, reserved_seconds)
    # Kernels check no bounds, so a model is validated again: it may have been changed since.
    instance = read(Instance, instance, math.inf if isinstance(instance, Instance) else MAX_MINUTES)
    return solve_from(None, instance, options or {}, budget, on_progress, threads)


def replan(
    result: Result,
    request: Mapping[str, Any],
    on_progress: Callable[[Result], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    solution: str = "recommended",
    threads: int | None = None,
) -> Result:
    """Continue a schedule of a result after the events in `{at, downtime, ...}`.

    `request` is the body of the service's route; what that says of a job, such as `name`, is passed
    over. The other arguments and the errors are those of `solve`.
    """
    _check_threads(threads)
    chosen = schedule_table_of(result, solution)
    chosen_id = result.front.recommended if solution == "recommended" else solution
    others = siblings([e.id for e in result.front.solutions], chosen_id, len(chosen.activities))
    schedules = [chosen.timetable, *(schedule_table_of(result, each).timetable for each in others)]
    parent = result.instance.model_dump(mode="json", exclude_none=True, exclude={"fixed"})
    if isinstance(request, Mapping):
        request = {name: value for name, value in request.items() if name not in _OF_A_JOB}
    with clock_from(result.instance.start):
        events = read(
            Replan, with_inherited_options(request, result.options.model_dump(mode="json"))
        )
    child = continuation(parent, schedules, result._origin and result._origin.history, events)
    options = (events.options or Options()).resolved(child.instance)
    warnings = [*child.warnings, *option_warnings(parent, child.instance, options)]

    def with_warnings(found: Result) -> Result:
        return replace(found, warnings=[*warnings, *found.warnings])

    warm_up_for(options)
    report = on_progress and (lambda found: on_progress(with_warnings(found)))
    budget = Budget(should_stop)
    return with_warnings(solve_from(child.origin, child.instance, options, budget, report, threads))


def _check_threads(threads: int | None) -> None:
    if threads is not None and threads < 1:
        raise ValueError(f"`threads` must be at least 1, not {threads}")


def solve_from(
    origin: Origin | None,
    instance: Instance,
    options: Options | Mapping[str, Any],
    budget: Budget,
    on_progress: Callable[[Result], None] | None = None,
    threads: int | None = None,
) -> Result:
    """As `solve`, for an instance that is known to be valid. A replan has an `origin`."""
    options = read(Options, options).resolved(instance)

    def of_origin(result: Result) -> Result:
        return replace(result, _origin=origin)

    threads = min(threads or usable_cores(), usable_cores())
    if options.rolling:
        from fabsched.solver.rolling.plan import rolling_plan

        return of_origin(rolling_plan(instance, options, options.rolling, budget, threads))

    from fabsched.solver.search.main_loop import run_search

    report = on_progress and (lambda result: on_progress(of_origin(result)))
    parents = origin.parent_schedules if origin else []
    return of_origin(run_search(instance, options, budget, report, threads, parents))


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
