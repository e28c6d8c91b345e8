"""Tabu search that moves an operation of a critical path, on its tool or to another.

The schedule is a disjunctive graph. Moves are judged by the longest path through what they move,
after Balas and Vazacopoulos (1998) and Mastrolilli and Gambardella (2000).
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Placement
from fabsched.solver.jit import by_reference, inlined, kernel, lean
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.jit.records import Int32, Ints, Record, Table
from fabsched.solver.rules.loads import minutes_in, minutes_on
from fabsched.solver.search.tally import MoveTally

MOVES = ("resequence", "reassign")
_MOST_TRIED = 40  # operations of a critical path, in one iteration
_LEAST_TENURE = 2
_SAME = 1e-6
_TIE_BREAKER = 1e-4  # the most noise in an estimate, as a share of the makespan
_TABU_ROWS, _HASH_FACTOR = 1 << 16, 37

# A move's estimate, the operation, and the vertex to put it after.
_Insertion = tuple[float, int, int]


class Vertex(Record):
    """An operation. After those come a head and then a foot for each tool's chain."""

    minutes: float
    end: float  # the earliest
    rest: float  # the least time from its start to the makespan
    ready: float  # the least time before it, by its lot alone
    after: float  # and after it
    tool: Int32
    previous: Int32
    next: Int32
    waits_for: int


class _State(Record):
    makespan: float
    best: float
    tenure: float  # a move is tabu for about this times twice the critical path
    speed_bias: float  # favours quicker tools
    iteration: int
    improved_at: int
    patience: int  # after so many iterations with no new best, the search goes back to its best
    last_move: int


@by_reference
class Graph(NamedTuple):
    vertices: Table[Vertex]
    best: Table[Vertex]  # the vertices as they were at the least makespan
    order: Ints
    path: Ints
    tabu: Ints  # by a hash of operation and tool: until which iteration it may not go there
    state: Table[_State]  # one row


def graph_of(fab: Fab, placements: Table[Placement]) -> Graph:
    count, tools = len(placements), np.arange(len(fab.tools))
    never = np.full(len(tools), np.inf)
    vertices = Vertex.table(tool=np.concatenate([placements["tool"], tools, tools]))
    vertices["end"][count : count + len(tools)] = fab.first_states["free_at"]
    chained = np.lexsort((np.concatenate([placements["start"], -never, never]), vertices["tool"]))
    vertices["next"][chained[:-1]], vertices["previous"][chained[1:]] = chained[1:], chained[:-1]
    return Graph(
        vertices=vertices,
        best=vertices.copy(),
        order=np.zeros(count + 1, np.int64),
        path=np.zeros(count, np.int64),
        tabu=np.zeros(_TABU_ROWS, np.int64),
        state=_State.table(best=[np.inf]),
    )


@inlined
def _reinsert(fab: Fab, vertices: Table[Vertex], index: int, after: int) -> None:
    vertex, operation = vertices[index], fab.operations[index]
    vertices[vertex.previous].next, vertices[vertex.next].previous = vertex.next, vertex.previous
    vertex.previous, vertex.next, vertex.tool = after, vertices[after].next, vertices[after].tool
    vertices[vertex.next].previous = vertices[after].next = index
    vertex.minutes = minutes_on(fab.modes, operation, vertex.tool)


@inlined
def _find_paths(fab: Fab, graph: Graph) -> float:
    """The makespan; or NONE if the graph has a cycle."""
    vertices, order, count, known = graph.vertices, graph.order, len(fab.operations), 0
    for index in range(count):
        waits_for = (not fab.operations[index].is_first) + (vertices[index].previous < count)
        vertices[index].waits_for, order[known] = waits_for, index
        known += waits_for == 0
    position = 0
    while position < known:
        index = order[position]
        vertex, operation = vertices[index], fab.operations[index]
        if operation.is_first:
            vertex.ready = fab.lots[operation.lot].earliest
        vertex.end = max(vertex.ready, vertices[vertex.previous].end) + vertex.minutes
        if not operation.is_last:
            following = vertices[index + 1]
            following.ready, order[known] = vertex.end + operation.delay, index + 1
            following.waits_for -= 1
            known += following.waits_for == 0
        vertices[vertex.next].waits_for -= 1  # a foot's only falls further below 0
        order[known] = vertex.next
        known += vertices[vertex.next].waits_for == 0
        position += 1
    if known < count:
        return NONE

    makespan = 0.0
    for position in range(count - 1, -1, -1):
        index = order[position]
        vertex, operation = vertices[index], fab.operations[index]
        vertex.after = operation.delay + (0.0 if operation.is_last else vertices[index + 1].rest)
        vertex.rest = max(vertex.after, vertices[vertex.next].rest) + vertex.minutes
        makespan = max(makespan, vertex.end + vertex.after)
    return makespan


@kernel
def search_tabu(
    fab: Fab, graph: Graph, tally: Table[MoveTally], iterations: int, draws: Table[Draws]
) -> None:
    _search(fab, graph, tally, iterations, draws[0])


@lean
def _search(
    fab: Fab, graph: Graph, tally: Table[MoveTally], iterations: int, random: Draws
) -> None:
    state, vertices = graph.state[0], graph.vertices
    for index in range(len(fab.operations) if state.iteration == 0 else 0):
        vertices[index].minutes = minutes_on(fab.modes, fab.operations[index], vertices[index].tool)
    for _ in range(iterations):
        state.iteration += 1
        state.makespan = _find_paths(fab, graph)
        if state.makespan == NONE or state.iteration - state.improved_at > state.patience:
            _copy(graph.best, vertices)
            state.improved_at = state.iteration
            continue
        if state.makespan < state.best + _SAME:
            if state.makespan < state.best - _SAME:
                state.improved_at = state.iteration
                if state.best < np.inf:
                    tally[state.last_move].improvements += 1
                    tally[state.last_move].gain += state.best - state.makespan
            state.best = state.makespan
            _copy(vertices, graph.best)

        length, best = _critical_path(fab, graph, random), (np.inf, NONE, NONE)
        for position in range(length):
            if length <= _MOST_TRIED or uniform(random) * length < _MOST_TRIED:
                best = _on_other_tools(fab, graph, graph.path[position], best, random)
                best = _on_own_tool(fab, graph, graph.path[position], best, random)
        _, index, after = best
        if index != NONE:
            tenure = int(
                _LEAST_TENURE + state.tenure * min(length, _MOST_TRIED) * (1 + 2 * uniform(random))
            )
            graph.tabu[_tabu_row(graph, index, vertices[index].tool)] = state.iteration + tenure
            state.last_move = int(vertices[after].tool != vertices[index].tool)
            tally[state.last_move].tries += 1
            tally[state.last_move].accepted += 1
            _reinsert(fab, vertices, index, after)


@inlined
def _copy(source: Table[Vertex], target: Table[Vertex]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _tabu_row(graph: Graph, index: int, tool: int) -> int:
    return (index * _HASH_FACTOR + tool) & (len(graph.tabu) - 1)


@inlined
def _critical_path(fab: Fab, graph: Graph, random: Draws) -> int:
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
        if lead > _SAME or (lead > -_SAME and uniform(random) < 0.5):
            index = NONE if fab.operations[index].is_first else index - 1
        else:
            index = vertex.previous
    return length


@inlined
def _better(
    graph: Graph, best: _Insertion, tried: _Insertion, tool: int, bias: float, random: Draws
) -> _Insertion:
    """A tabu move counts only if it promises a new best, or if all are tabu."""
    estimate, index, after = tried
    if estimate + bias < best[0] + 1:
        state = graph.state[0]
        if graph.tabu[_tabu_row(graph, index, tool)] > state.iteration and estimate >= state.best:
            estimate = 2 * state.makespan * (1 + uniform(random))
        estimate += bias + _TIE_BREAKER * state.makespan * uniform(random)
        if estimate < best[0]:
            return estimate, index, after
    return best


@inlined
def _may_follow(fab: Fab, vertices: Table[Vertex], index: int, other: int) -> bool:
    """Whether no path can lead from the lot's next operation to the other."""
    if fab.operations[index].is_last or other >= len(fab.operations):
        return True
    later, vertex = vertices[index + 1], vertices[other]
    return other != index + 1 and (
        vertex.end - vertex.minutes < later.end - _SAME
        or vertex.rest > later.rest - later.minutes + _SAME
    )


@inlined
def _may_precede(fab: Fab, vertices: Table[Vertex], index: int, other: int) -> bool:
    """Whether no path can lead from the other to the lot's previous operation."""
    if fab.operations[index].is_first or other >= len(fab.operations):
        return True
    earlier, vertex = vertices[index - 1], vertices[other]
    return other != index - 1 and (
        vertex.end > earlier.end - earlier.minutes + _SAME
        or vertex.rest - vertex.minutes < earlier.rest - _SAME
    )


@inlined
def _on_other_tools(
    fab: Fab, graph: Graph, index: int, best: _Insertion, random: Draws
) -> _Insertion:
    vertices, operation, count = graph.vertices, fab.operations[index], len(fab.operations)
    vertex = vertices[index]
    for row in range(operation.first_mode, operation.end_mode):
        tool, minutes = fab.modes[row].tool, minutes_in(fab.modes[row], operation)
        bias = graph.state[0].speed_bias * (minutes - vertex.minutes)
        if tool == vertex.tool or vertex.ready + minutes + vertex.after + bias > best[0]:
            continue
        after = count + tool
        while vertices[after].next < count and vertices[vertices[after].next].end <= vertex.ready:
            after = vertices[after].next
        while _may_follow(fab, vertices, index, after):
            before = vertices[after].next
            if _may_precede(fab, vertices, index, before):
                estimate = max(vertex.ready, vertices[after].end) + minutes
                estimate += max(vertex.after, vertices[before].rest)
                best = _better(graph, best, (estimate, index, after), tool, bias, random)
            if before >= count or vertices[before].rest <= vertex.after:
                break
            after = before
    return best


@inlined
def _on_own_tool(fab: Fab, graph: Graph, index: int, best: _Insertion, random: Draws) -> _Insertion:
    """Within its block of critical work, only a move from or to an end can gain."""
    vertices, count, makespan = graph.vertices, len(fab.operations), graph.state[0].makespan
    vertex, tool = vertices[index], vertices[index].tool
    is_at_end = (
        vertex.ready >= vertices[vertex.previous].end or vertex.after >= vertices[vertex.next].rest
    )

    other, end, longest = vertex.next, vertices[vertex.previous].end, 0.0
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
        other = passed.next

    other, rest, longest = vertex.previous, vertices[vertex.next].rest, 0.0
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
            best = _better(graph, best, (estimate, index, passed.previous), tool, 0.0, random)
        other = passed.previous
    return best
