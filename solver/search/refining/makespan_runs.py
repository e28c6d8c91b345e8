"""Runs of the two searches on the plain view, which push the front's best makespan."""

import numpy as np

from fabsched.solver.decoding.arrays import MAKESPAN, OBJECTIVE_COUNT, Ints, Table, table_of
from fabsched.solver.decoding.sequenced import DECISION
from fabsched.solver.search.plain.flow import Flow
from fabsched.solver.search.plain.graph import Graph, graph_of
from fabsched.solver.search.plain.reordering import new_orders, reorder, starts_of
from fabsched.solver.search.plain.tabu import search_tabu
from fabsched.solver.search.plain.tool_choice import choose_tools
from fabsched.solver.search.refining.context import Context, Finding
from fabsched.solver.search.refining.runs import Run

_SHORTEST = np.eye(OBJECTIVE_COUNT)[MAKESPAN]


class TabuRun(Run):
    cost, growth = 0.1, 0.3

    def __init__(self, context: Context) -> None:
        self._context, self._random = context, context.random.spawn(1)[0]
        self._origin = context.best_toward(_SHORTEST)
        self._graph: Graph | None = None
        self._found: list[Finding] = []

    def is_overtaken(self) -> bool:
        best = self._context.best_toward(_SHORTEST)
        return best is not self._origin and best not in self._found

    def go_on(self, evaluations: int, phase: float) -> list[Finding]:
        fab, random = self._context.fab, self._random
        if self._graph is None:
            if (draft := self._context.draft_of(self._origin)) is None:
                return []
            self._graph = graph_of(fab, draft.placed)
            state = self._graph.state[0]
            state.tenure, state.thrift = random.uniform(0.3, 1.2), random.random()
            state.patience = 10 ** random.uniform(2.5, 4.5)
        best_before = self._graph.state[0].best
        search_tabu(fab, self._graph, evaluations, random)
        if self._graph.state[0].best == best_before:
            return []
        best = self._graph.best[: len(fab.operations)]
        decisions = _in_order(np.argsort(best["end"] - best["minutes"], kind="stable"))
        decisions["tool"] = best["tool"][decisions["operation"]]
        self._found = self._context.sequenced(decisions)
        return self._found


class FlowRun(Run):
    # Only long runs beat the best so far, and tabu search needs a moment to polish the last.
    cost, growth, last_progress = 0.01, 6.0, 0.95

    def __init__(self, context: Context, flow: Flow) -> None:
        self._context, self._flow, self._random = context, flow, context.random.spawn(1)[0]
        lots, releases = len(context.fab.lots), context.fab.lots["earliest"]
        order = self._random.permutation(lots)
        cut = int(np.clip(lots * self._random.uniform(0.35, 0.65), 1, lots - 1))
        self._orders = new_orders(flow, order[releases[order].argsort(kind="stable")], cut)
        self._ticks = flow.ticks.mean()

    def go_on(self, evaluations: int, phase: float) -> list[Finding]:
        fab, state = self._context.fab, self._orders.state[0]
        least_before = state.least_makespan
        state.temperature = self._ticks * 0.028 * 0.18**phase
        state.softness = self._ticks * 0.2 * 0.4**phase
        reorder(self._flow, self._orders, evaluations * len(fab.operations), self._random)
        if state.least_makespan == least_before:
            return []
        decisions = _in_order(starts_of(fab, self._flow, self._orders).argsort(kind="stable"))
        choose_tools(
            fab, decisions, fab.first_clocks["free_at"].copy(), fab.lots["earliest"].copy()
        )
        return self._context.sequenced(decisions)


def _in_order(operations: Ints) -> Table:
    return table_of(DECISION, operation=operations, leader=operations)
