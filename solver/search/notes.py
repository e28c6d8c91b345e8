"""Warnings that follow from the instance alone, so that every schedule bears them out."""

from collections.abc import Iterator, Sequence

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.problem import late_pms

_MOST_NAMED = 20


def notes_of(problem: Problem) -> Iterator[str]:
    lots, tools, stopped = problem.instance.lots, problem.instance.tools, problem.stopped_lots
    if len(blocked := np.flatnonzero(stopped["is_blocked"])):
        routes = {route.id: route for route in problem.instance.routes}
        places = [
            f"lot {lots[at].id!r} at {routes[lots[at].route].label(stopped['blocked_at'][at])}"
            for at in blocked[:_MOST_NAMED]
        ]
        yield (
            "Some lots need a tool that is `down`, and are planned only up to that step:"
            f" {_listed(places, len(blocked))}."
        )
    if len(late := late_pms(problem.fab)):
        names = [
            f"{tools[tool].pm_ids[item]!r} of tool {tools[tool].id!r} by {minutes:.6g} minutes"
            for tool, item, minutes in late[["tool", "item", "amount"]][:_MOST_NAMED].tolist()
        ]
        yield (
            "Some PMs cannot start within their windows, and run as soon as they can. These are"
            f" late: {_listed(names, len(late))}."
        )


def _listed(named: Sequence[str], count: int) -> str:
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")
