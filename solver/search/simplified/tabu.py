"""Tabu search that moves an operation of a critical path, on its tool or to another.

The schedule is a disjunctive graph. Moves are judged by the longest path through what they move,
after Balas and Vazacopoulos (1998), Mastrolilli and Gambardella (2000) and Zhang and others (2007).
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import by_reference, inlined, kernel, lean, shared
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table
from fabsched.solver.rules.loads import minutes_in, minutes_on
from fabsched.solver.search.tally import MoveTally

MOVES = ("resequence", "reassign")
_MOST_TRIED = 40  # operations of a critical path that try other tools, in one iteration
_LEAST_TENURE = 2
_SAME = 1e-6
_TIE_BREAKER = 1e-4  # the most noise in an estimate, as a share of the makespan
_TABU_ROWS, _HASH_FACTOR = 1 << 15, 1237

# A move's estimate, the operation, and the vertex to put it after.
_Insertion = tuple[float, int, int]


class Vertex(Record):
    """An operation. Then come a head and a foot for each tool's chain, and one for each lot's."""

    minutes: float
    end: float  # the earliest
    rest: float  # the least time from its start to the makespan
    ready: float  # the least time before it, by its lot alone
    after: float  # and after it
    delay: float
    tool: Int32
    previous: Int32
    next: Int32
    earlier: Int32  # in its lot
    later: Int32
    position: Int32  # in the graph's order


class _State(Record):
    makespan: float
    best: float
    tool_tenure: float  # the way back to a tool is tabu for about this times twice the path
    order_tenure: float  # and that past another operation for about twice so many iterations
    speed_bias: float  # favours quicker tools
    iteration: int
    last_move: int


@by_reference
class Graph(NamedTuple):
    vertices: Table[Vertex]
    best: Table[Vertex]  # the vertices as they were at the least makespan
    order: Ints  # of the operations, each after all that it waits for
    path: Ints
    marks: Ints  # by vertex: the last iteration in which it had to move along in the order
    tabu: Ints  # by a hash of two operations, or of one and a tool: until which iteration
    state: Table[_State]  # one row


def graph_of(fab: Fab, starts: Floats, tools: Ints) -> Graph:
    """Only the order of the starts counts. Where rounding has it against a route, it is mended."""
    lifts = fab.operations["lot"].astype(np.int64) * len(starts)
    starts = np.maximum.accumulate(starts.argsort(kind="stable").argsort() + lifts) - lifts * 1.0
    count, operations, numbers = len(starts), fab.operations, np.arange(len(fab.tools))
    never, lots = np.full(len(numbers), np.inf), count + 2 * len(numbers) + operations["lot"]
    vertices = Vertex.zeros(count + 2 * len(numbers) + len(fab.lots))
    chains, own = vertices[: count + 2 * len(numbers)], vertices[:count]
    chains["tool"] = np.concatenate([tools, numbers, numbers])
    chains["end"][count : count + len(numbers)] = fab.first_states["free_at"]
    vertices["end"][len(chains) :] = fab.lots["earliest"]
    chained = np.lexsort((np.concatenate([starts, -never, never]), chains["tool"]))
    vertices["next"][chained[:-1]], vertices["previous"][chained[1:]] = chained[1:], chained[:-1]
    own["earlier"] = np.where(operations["is_first"], lots, np.arange(count) - 1)
    own["later"] = np.where(operations["is_last"], lots, np.arange(count) + 1)
    own["delay"], own["position"] = operations["delay"], starts.argsort(kind="stable").argsort()
    return Graph(
        vertices=vertices,
        best=vertices.copy(),
        order=np.zeros(count, np.int64),
        path=np.zeros(count, np.int64),
        marks=np.zeros(len(vertices), np.int64),
        tabu=np.zeros(_TABU_ROWS, np.int64),
        state=_State.table(best=[np.inf]),
    )


@inlined
def _reinsert(fab: Fab, graph: Graph, index: int, after: int) -> bool:
    """False if that closes a cycle, as rounding may let a move do."""
    vertices, count = graph.vertices, len(graph.order)
    vertex, before = vertices[index], vertices[after].next
    low = high = vertex.position
    vertices[vertex.previous].next, vertices[vertex.next].previous = vertex.next, vertex.previous
    vertex.previous, vertex.next, vertex.tool = after, before, vertices[after].tool
    vertices[before].previous = vertices[after].next = index
    vertex.minutes = minutes_on(fab.modes, fab.operations[index], vertex.tool)
    if after < count and vertices[after].position > high:
        high = vertices[after].position
        if not _mend_order(graph, low, high, 1):
            return False
    elif before < count and vertices[before].position < low:
        low = vertices[before].position
        if not _mend_order(graph, high, low, -1):
            return False
    _find_paths(fab, graph, low, high)
    return True


@inlined
def _mend_order(graph: Graph, first: int, last: int, step: int) -> bool:
    """Move the operation at one position past another, with all that must stay beyond it."""
    order, vertices, mark, moving = graph.order, graph.vertices, graph.state[0].iteration, 0
    passed = order[last]
    for turn in range(abs(last - first) + 1):
        index = order[first + turn * step]
        vertex = vertices[index]
        one, other = (vertex.previous, vertex.earlier) if step > 0 else (vertex.next, vertex.later)
        if turn == 0 or graph.marks[one] == mark or graph.marks[other] == mark:
            graph.marks[index], graph.path[moving], moving = mark, index, moving + 1
        else:
            vertex.position = first + (turn - moving) * step
            order[vertex.position] = index
    for turn in range(moving):
        index, position = graph.path[turn], last - (moving - 1 - turn) * step
        order[position], vertices[index].position = index, position
    return bool(graph.marks[passed] != mark)


@inlined
def _find_paths(fab: Fab, graph: Graph, low: int, high: int) -> None:
    """After a change to the operations from one position of the order to another."""
    vertices, order, makespan = graph.vertices, graph.order, 0.0
    for position in range(low, len(order)):
        vertex = vertices[order[position]]
        vertex.ready = vertices[vertex.earlier].end + vertices[vertex.earlier].delay
        vertex.end = max(vertex.ready, vertices[vertex.previous].end) + vertex.minutes
    for position in range(high, -1, -1):
        vertex = vertices[order[position]]
        vertex.after = vertex.delay + vertices[vertex.later].rest
        vertex.rest = max(vertex.after, vertices[vertex.next].rest) + vertex.minutes
    for lot in range(len(fab.lots)):
        if fab.lots[lot].end_operation > fab.lots[lot].first_operation:
            last = vertices[fab.lots[lot].end_operation - 1]
            makespan = max(makespan, last.end + last.delay)
    graph.state[0].makespan = makespan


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
    if state.iteration == 0:
        _start_over(fab, graph)
    for _ in range(iterations):
        state.iteration += 1
        if state.makespan < state.best - _SAME:
            if state.best < np.inf:
                tally[state.last_move].improvements += 1
                tally[state.last_move].gain += state.best - state.makespan
            state.best = state.makespan
            _copy(vertices, graph.best)

        length = _critical_path(fab, graph, random)
        _, index, after = _best_move(fab, graph, length, random)
        if index != NONE:
            state.last_move = int(vertices[after].tool != vertices[index].tool)
            tally[state.last_move].tries += 1
            tally[state.last_move].accepted += 1
            _forbid_return(graph, index, after, min(length, _MOST_TRIED), random)
            if not _reinsert(fab, graph, index, after):
                _copy(graph.best, vertices)
                _start_over(fab, graph)


@shared
def _start_over(fab: Fab, graph: Graph) -> None:
    for index in range(len(graph.order)):
        vertex = graph.vertices[index]
        vertex.minutes = minutes_on(fab.modes, fab.operations[index], vertex.tool)
        graph.order[vertex.position] = index
    _find_paths(fab, graph, 0, len(graph.order) - 1)


@inlined
def _forbid_return(graph: Graph, index: int, after: int, length: int, random: Draws) -> None:
    """To the tool that an operation leaves, or to the side of those that it passes."""
    state, vertices, count = graph.state[0], graph.vertices, len(graph.order)
    vertex, luck = vertices[index], 1 + 2 * uniform(random)
    if vertices[after].tool != vertex.tool:
        until = state.iteration + int(_LEAST_TENURE + state.tool_tenure * length * luck)
        graph.tabu[_tabu_row(graph, index, count + vertex.tool)] = until
        return
    until = state.iteration + int(_LEAST_TENURE + state.order_tenure * luck)
    if after < count and vertices[after].position > vertex.position:
        while after != index:
            graph.tabu[_tabu_row(graph, index, after)], after = until, vertices[after].previous
    else:
        while vertices[after].next != index:
            after = vertices[after].next
            graph.tabu[_tabu_row(graph, after, index)] = until


@inlined
def _copy(source: Table[Vertex], target: Table[Vertex]) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _tabu_row(graph: Graph, index: int, other: int) -> int:
    return (index * _HASH_FACTOR + other) & (len(graph.tabu) - 1)


@lean
def _is_tabu(graph: Graph, index: int, after: int) -> bool:
    vertices, count, now = graph.vertices, len(graph.order), graph.state[0].iteration
    if vertices[after].tool != vertices[index].tool:
        return bool(graph.tabu[_tabu_row(graph, index, count + vertices[after].tool)] > now)
    if after < count and vertices[after].position > vertices[index].position:
        while after != index and graph.tabu[_tabu_row(graph, after, index)] <= now:
            after = vertices[after].previous
    else:
        after = vertices[after].next
        while after != index and graph.tabu[_tabu_row(graph, index, after)] <= now:
            after = vertices[after].next
    return after != index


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
def _best_move(fab: Fab, graph: Graph, length: int, random: Draws) -> _Insertion:
    """A block is a stretch of the path on one tool. Only a move from or to its ends can gain."""
    vertices, path, best, position = graph.vertices, graph.path, (np.inf, NONE, NONE), 0
    while position < length:
        last, end = path[position], position + 1
        while end < length and vertices[path[end - 1]].previous == path[end]:
            end += 1
        first = path[end - 1]
        opens = end < length or vertices[first].ready > vertices[vertices[first].previous].end
        closes = position > 0 or vertices[last].after > 0
        for place in range(position, end):
            index = path[place]
            if index != last and (closes or (opens and index == first)):
                best = _later(fab, graph, index, last, opens and index == first, best, random)
            if index != first and (opens or (closes and index == last)):
                best = _earlier(fab, graph, index, first, closes and index == last, best, random)
            has_choice = fab.operations[index].end_mode - fab.operations[index].first_mode > 1
            if has_choice and (length <= _MOST_TRIED or uniform(random) * length < _MOST_TRIED):
                best = _on_other_tools(fab, graph, index, best, random)
        position = end
    return best


@inlined
def _better(
    graph: Graph, best: _Insertion, tried: _Insertion, bias: float, random: Draws
) -> _Insertion:
    """A tabu move counts only if it promises a new best, or if all are tabu."""
    estimate, index, after = tried
    if estimate + bias < best[0]:
        state = graph.state[0]
        if estimate >= state.best and _is_tabu(graph, index, after):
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
                best = _better(graph, best, (estimate, index, after), bias, random)
            if before >= count or vertices[before].rest <= vertex.after:
                break
            after = before
    return best


@inlined
def _later(
    fab: Fab, graph: Graph, index: int, last: int, anywhere: bool, best: _Insertion, random: Draws
) -> _Insertion:
    """Behind the last operation of its block, or else anywhere up to there."""
    vertices, vertex, closing = graph.vertices, graph.vertices[index], graph.vertices[last]
    least = closing.end + max(vertex.after, closing.after - vertex.minutes)
    if not (anywhere or (least < best[0] and _may_follow(fab, vertices, index, last))):
        return best
    other, end, longest = index, vertices[vertex.previous].end, 0.0
    while other != last and longest < best[0]:
        other = vertices[other].next
        if not _may_follow(fab, vertices, index, other):
            break
        passed = vertices[other]
        end = max(end, passed.ready) + passed.minutes
        longest = max(longest, end + passed.after)
        if anywhere or other == last:
            own = (
                max(end, vertex.ready)
                + vertex.minutes
                + max(vertex.after, vertices[passed.next].rest)
            )
            best = _better(graph, best, (max(longest, own), index, other), 0.0, random)
    return best


@inlined
def _earlier(
    fab: Fab, graph: Graph, index: int, first: int, anywhere: bool, best: _Insertion, random: Draws
) -> _Insertion:
    """The mirror of `_later`."""
    vertices, vertex, opening = graph.vertices, graph.vertices[index], graph.vertices[first]
    least = opening.rest + max(vertex.ready, opening.ready - vertex.minutes)
    if not (anywhere or (least < best[0] and _may_precede(fab, vertices, index, first))):
        return best
    other, rest, longest = index, vertices[vertex.next].rest, 0.0
    while other != first and longest < best[0]:
        other = vertices[other].previous
        if not _may_precede(fab, vertices, index, other):
            break
        passed = vertices[other]
        rest = max(rest, passed.after) + passed.minutes
        longest = max(longest, passed.ready + rest)
        if anywhere or other == first:
            own = (
                max(vertices[passed.previous].end, vertex.ready)
                + vertex.minutes
                + max(vertex.after, rest)
            )
            best = _better(graph, best, (max(longest, own), index, passed.previous), 0.0, random)
    return best
