"""A schedule as a graph, with the longest path to and from each operation."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.compiling import inlined
from fabsched.solver.decoding.arrays import NONE, Fab, Ints, Table, row_type, table_of
from fabsched.solver.decoding.drafting import choice_of_tool, minutes_on

# An operation; after those come a head and then a foot for each tool's chain. `end` is the earliest
# end, and `rest` the least time from the start to the makespan. `ready` and `after` are the same
# two by its lot alone.
VERTEX = row_type(
    floats="minutes end rest ready after", ints="tool previous next", longs="waits_for"
)
# A move is tabu for about `tenure` times twice the critical path. `thrift` favours quicker tools.
# After `patience` iterations with no new best, the search goes back to its best.
_STATE = row_type(floats="makespan best tenure thrift", longs="iteration improved_at patience")
_TABU_ROWS = 1 << 16


class Graph(NamedTuple):
    vertices: Table
    best: Table  # the vertices as they were at the least makespan
    order: Ints
    path: Ints
    tabu: Ints  # by a hash of operation and tool: until which iteration it may not go there
    state: Table  # one row


def graph_of(fab: Fab, placed: Table) -> Graph:
    count, tools = len(placed), np.arange(len(fab.tools))
    never = np.full(len(tools), np.inf)
    vertices = table_of(VERTEX, tool=np.concatenate([placed["tool"], tools, tools]))
    vertices["end"][count : count + len(tools)] = fab.first_clocks["free_at"]
    chained = np.lexsort((np.concatenate([placed["start"], -never, never]), vertices["tool"]))
    vertices["next"][chained[:-1]], vertices["previous"][chained[1:]] = chained[1:], chained[:-1]
    return Graph(
        vertices=vertices,
        best=vertices.copy(),
        order=np.zeros(count + 1, np.int64),
        path=np.zeros(count, np.int64),
        tabu=np.zeros(_TABU_ROWS, np.int64),
        state=table_of(_STATE, best=[np.inf]),
    )


@inlined
def move(fab: Fab, vertices: Table, index: int, after: int) -> None:
    vertex, operation = vertices[index], fab.operations[index]
    vertices[vertex.previous].next, vertices[vertex.next].previous = vertex.next, vertex.previous
    vertex.previous, vertex.next, vertex.tool = after, vertices[after].next, vertices[after].tool
    vertices[vertex.next].previous = vertices[after].next = index
    row = choice_of_tool(fab.choices, operation, vertex.tool + 0)
    vertex.minutes = minutes_on(fab.choices[row], operation)


@inlined
def find_paths(fab: Fab, graph: Graph) -> float:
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
        return float(NONE)

    makespan = 0.0
    for position in range(count - 1, -1, -1):
        index = order[position]
        vertex, operation = vertices[index], fab.operations[index]
        vertex.after = operation.delay + (0.0 if operation.is_last else vertices[index + 1].rest)
        vertex.rest = max(vertex.after, vertices[vertex.next].rest) + vertex.minutes
        makespan = max(makespan, vertex.end + vertex.after)
    return makespan
