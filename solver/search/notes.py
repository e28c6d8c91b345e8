"""Warnings that follow from the instance alone, so that every schedule bears them out."""

from collections.abc import Iterator, Sequence

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import TIE, Fab
from fabsched.solver.jit.records import Ints, spread, take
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
    if len(rows := _longer_than_any_gap(problem.fab)):
        routes = {route.id: route for route in problem.instance.routes}
        operations = problem.fab.operations[rows[:_MOST_NAMED]]
        places = [
            f"lot {lots[lot].id!r} at {routes[lots[lot].route].label(step)} ({minutes:.6g} minutes)"
            for lot, step, minutes in np.asarray(operations)[["lot", "step", "shortest"]].tolist()
        ]
        yield (
            "Some steps fit no gap between the `downtime` of any of their tools, so they run only"
            f" after the last downtime that is listed: {_listed(places, len(rows))}."
        )


def _longer_than_any_gap(fab: Fab) -> Ints:
    """Operations that meet a calendar of several downtimes on each of their tools."""
    tools, operations = fab.tools, fab.operations
    owners, rows = spread(tools["first_window"], tools["end_window"])
    windows, free_at = fab.windows[rows], fab.first_states["free_at"][owners]
    opens = np.where(rows == tools["first_window"][owners], 0.0, np.roll(windows["end"], 1))
    gaps, last_ends = np.zeros((2, len(tools)))
    np.maximum.at(gaps, owners, windows["start"] - np.maximum(opens, free_at) + TIE)
    np.maximum.at(last_ends, owners, windows["end"])
    gaps[np.bincount(owners, windows["end"] > free_at, len(tools)) < 2] = np.inf

    first = take(fab.modes, operations["first_mode"])
    rows = np.flatnonzero(
        np.maximum(first["duration"], operations["duration"]) > gaps[first["tool"]]
    )
    at, modes = spread(operations["first_mode"][rows], operations["end_mode"][rows])
    own, on = fab.modes["duration"][modes], fab.modes["tool"][modes]
    fits = np.where(own > 0, own, operations["duration"][rows[at]]) <= gaps[on]
    comes_later = fab.lots["earliest"][operations["lot"][rows[at]]] >= last_ends[on]
    return np.asarray(rows[np.bincount(at, fits | comes_later, len(rows)) == 0])


def _listed(named: Sequence[str], count: int) -> str:
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")
