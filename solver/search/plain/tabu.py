"""Tabu search that moves an operation of a critical path, on its tool or to another.

Moves are judged by the longest path through what they move, after Balas and Vazacopoulos (1998)
and Mastrolilli and Gambardella (2000).
"""

import numpy as np
from numpy.random import Generator

from fabsched.solver.compiling import inlined, kernel, lean
from fabsched.solver.decoding.arrays import NONE, Fab, Table
from fabsched.solver.decoding.drafting import choice_of_tool, minutes_on
from fabsched.solver.search.chance import below
from fabsched.solver.search.plain.graph import Graph, find_paths, move

_MOST_TRIED = 40
_SAME = 1e-6

# The best move so far: its estimate, the operation, and the vertex to put it after.
Move = tuple[float, int, int]


@kernel
def search_tabu(fab: Fab, graph: Graph, iterations: int, random: Generator) -> None:
    _search(fab, graph, iterations, random)


@lean
def _search(fab: Fab, graph: Graph, iterations: int, random: Generator) -> None:
    state, vertices = graph.state[0], graph.vertices
    for index in range(len(fab.operations) if state.iteration == 0 else 0):
        operation = fab.operations[index]
        row = choice_of_tool(fab.choices, operation, vertices[index].tool + 0)
        vertices[index].minutes = minutes_on(fab.choices[row], operation)
    for _ in range(iterations):
        state.iteration += 1
        state.makespan = find_paths(fab, graph)
        if state.makespan == NONE or state.iteration - state.improved_at > state.patience:
            _copy(graph.best, vertices)
            state.improved_at = state.iteration
            continue
        if state.makespan < state.best + _SAME:
            if state.makespan < state.best - _SAME:
                state.improved_at = state.iteration
            state.best = state.makespan
            _copy(vertices, graph.best)

        length, best = _critical_path(fab, graph, random), (np.inf, NONE, NONE)
        for position in range(length):
            if length <= _MOST_TRIED or random.random() * length < _MOST_TRIED:
                best = _on_other_tools(fab, graph, graph.path[position], best, random)
                best = _on_own_tool(fab, graph, graph.path[position], best, random)
        _, index, after = best
        if index != NONE:
            tenure = int(2 + state.tenure * min(length, _MOST_TRIED) * (1 + 2 * random.random()))
            graph.tabu[_tabu_row(graph, index, vertices[index].tool)] = state.iteration + tenure
            move(fab, vertices, index, after)


@inlined
def _copy(source: Table, target: Table) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _tabu_row(graph: Graph, index: int, tool: int) -> int:
    return (index * 37 + tool) & (len(graph.tabu) - 1)


@inlined
def _critical_path(fab: Fab, graph: Graph, random: Generator) -> int:
    """Put one of the longest paths into `path`, from its end. Returns its length."""
    vertices, index, seen = graph.vertices, NONE, 0
    for lot in range(len(fab.lots)):
        last = fab.lots[lot].end_operation - 1
        if last < fab.lots[lot].first_operation:
            continue
        if vertices[last].end + vertices[last].after >= graph.state[0].makespan - _SAME:
            seen += 1
            index = last if below(random, seen) == 0 else index
    length = 0
    while 0 <= index < len(fab.operations):
        vertex, graph.path[length] = vertices[index], index
        length += 1
        lead = vertex.ready - vertices[vertex.previous].end
        if lead > _SAME or (lead > -_SAME and random.random() < 0.5):
            index = NONE if fab.operations[index].is_first else index - 1
        else:
            index = vertex.previous + 0
    return length


@inlined
def _better(
    graph: Graph, best: Move, tried: Move, tool: int, bias: float, random: Generator
) -> Move:
    """A tabu move counts only if it promises a new best, or if all are tabu."""
    estimate, index, after = tried
    if estimate + bias < best[0] + 1:
        state = graph.state[0]
        if graph.tabu[_tabu_row(graph, index, tool)] > state.iteration and estimate >= state.best:
            estimate = 2 * state.makespan * (1 + random.random())
        estimate += bias + 1e-4 * state.makespan * random.random()
        if estimate < best[0]:
            return estimate, index, after
    return best


@inlined
def _may_follow(fab: Fab, vertices: Table, index: int, other: int) -> bool:
    """Whether no path can lead from the lot's next operation to the other."""
    if fab.operations[index].is_last or other >= len(fab.operations):
        return True
    later, vertex = vertices[index + 1], vertices[other]
    return other != index + 1 and bool(
        vertex.end - vertex.minutes < later.end - _SAME
        or vertex.rest > later.rest - later.minutes + _SAME
    )


@inlined
def _may_precede(fab: Fab, vertices: Table, index: int, other: int) -> bool:
    """Whether no path can lead from the other to the lot's previous operation."""
    if fab.operations[index].is_first or other >= len(fab.operations):
        return True
    earlier, vertex = vertices[index - 1], vertices[other]
    return other != index - 1 and bool(
        vertex.end > earlier.end - earlier.minutes + _SAME
        or vertex.rest - vertex.minutes < earlier.rest - _SAME
    )


@inlined
def _on_other_tools(fab: Fab, graph: Graph, index: int, best: Move, random: Generator) -> Move:
    vertices, operation, count = graph.vertices, fab.operations[index], len(fab.operations)
    vertex = vertices[index]
    for row in range(operation.first_choice, operation.end_choice):
        tool, minutes = fab.choices[row].tool + 0, minutes_on(fab.choices[row], operation)
        bias = graph.state[0].thrift * (minutes - vertex.minutes)
        if tool == vertex.tool or vertex.ready + minutes + vertex.after + bias > best[0]:
            continue
        after = count + tool
        while vertices[after].next < count and vertices[vertices[after].next].end <= vertex.ready:
            after = vertices[after].next + 0
        while _may_follow(fab, vertices, index, after):
            before = vertices[after].next + 0
            if _may_precede(fab, vertices, index, before):
                estimate = max(vertex.ready, vertices[after].end) + minutes
                estimate += max(vertex.after, vertices[before].rest)
                best = _better(graph, best, (estimate, index, after), tool, bias, random)
            if before >= count or vertices[before].rest <= vertex.after:
                break
            after = before
    return best


@inlined
def _on_own_tool(fab: Fab, graph: Graph, index: int, best: Move, random: Generator) -> Move:
    """Within its block of critical work, only a move from or to an end can gain."""
    vertices, count, makespan = graph.vertices, len(fab.operations), graph.state[0].makespan
    vertex, tool = vertices[index], vertices[index].tool + 0
    is_at_end = (
        vertex.ready >= vertices[vertex.previous].end or vertex.after >= vertices[vertex.next].rest
    )

    other, end, longest = vertex.next + 0, vertices[vertex.previous].end, 0.0
    while other < count and _may_follow(fab, vertices, index, other):
        passed = vertices[other]
        if passed.end + passed.rest - passed.minutes < makespan - _SAME:
            break
        end = max(end, passed.ready) + passed.minutes
        longest, rest = max(longest, end + passed.after), vertices[passed.next].rest
        if is_at_end or passed.after >= rest:
            estimate = max(
                longest, max(end, vertex.ready) + vertex.minutes + max(vertex.after, rest)
            )
            best = _better(graph, best, (estimate, index, other), tool, 0.0, random)
        other = passed.next + 0

    other, rest, longest = vertex.previous + 0, vertices[vertex.next].rest, 0.0
    while other < count and _may_precede(fab, vertices, index, other):
        passed = vertices[other]
        if passed.end + passed.rest - passed.minutes < makespan - _SAME:
            break
        rest = max(rest, passed.after) + passed.minutes
        longest, end = max(longest, passed.ready + rest), vertices[passed.previous].end
        if (is_at_end or passed.ready >= end) and other != vertex.previous:
            estimate = max(
                longest, max(end, vertex.ready) + vertex.minutes + max(vertex.after, rest)
            )
            best = _better(graph, best, (estimate, index, passed.previous + 0), tool, 0.0, random)
        other = passed.previous + 0
    return best
