"""The two searches on the simplified view, as local searches of the portfolio."""

import numpy as np

from fabsched.solver.decoders.sequence import Decision
from fabsched.solver.jit.records import Ints, Table
from fabsched.solver.objectives.scoring import MAKESPAN, SCORE_COUNT
from fabsched.solver.search.context import Context
from fabsched.solver.search.local_search import LocalSearch
from fabsched.solver.search.scored import ScoredSchedule
from fabsched.solver.search.simplified import flow_annealing, tabu
from fabsched.solver.search.simplified.flow_shop import Flow, choose_tools

_ONLY_MAKESPAN = np.eye(SCORE_COUNT)[MAKESPAN]
# Each tabu search draws its own from these ranges.
_TENURE, _LOG_PATIENCE = (0.3, 1.2), (2.5, 4.5)
_FORWARD_SHARE = (0.35, 0.65)
# At the start, over a mean operation; and the share of that which is left at the end.
_TEMPERATURE, _COOLING = 0.028, 0.18
_SOFTNESS, _HARDENING = 0.2, 0.4


class TabuSearch(LocalSearch):
    name, moves, cost, growth = "tabu_search", tabu.MOVES, 0.1, 0.3

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._origin = context.best_toward(_ONLY_MAKESPAN)
        self._graph: tabu.Graph | None = None
        self._found: list[ScoredSchedule] = []

    def is_overtaken(self) -> bool:
        best = self._context.best_toward(_ONLY_MAKESPAN)
        return best is not self._origin and best not in self._found

    def advance(self, evaluations: int, phase: float) -> list[ScoredSchedule]:
        fab, random = self._context.fab, self._random
        if self._graph is None:
            if (schedule := self._context.packed(self._origin)) is None:
                return []
            self._graph = tabu.graph_of(fab, schedule.placements)
            state = self._graph.state[0]
            state.tenure, state.speed_bias = random.uniform(*_TENURE), random.random()
            state.patience = int(10 ** random.uniform(*_LOG_PATIENCE))
        best_before = self._graph.state[0].best
        tabu.search_tabu(fab, self._graph, self.tally, evaluations, self._draws)
        if self._graph.state[0].best == best_before:
            return []
        best = self._graph.best[: len(fab.operations)]
        decisions = _in_order(np.argsort(best["end"] - best["minutes"], kind="stable"))
        decisions["tool"] = best["tool"][decisions["operation"]]
        self._found = self._context.confirmed(decisions)
        return self._found


class FlowAnnealing(LocalSearch):
    # Only long runs beat the best so far, and tabu search needs a moment to polish the last.
    name, moves, cost, growth = "flow_annealing", flow_annealing.MOVES, 0.01, 6.0
    last_progress = 0.95

    def __init__(self, context: Context, flow: Flow) -> None:
        super().__init__(context)
        lots, releases = len(context.fab.lots), context.fab.lots["earliest"]
        order = self._random.permutation(lots)
        order = order[releases[order].argsort(kind="stable")]
        cut = int(np.clip(lots * self._random.uniform(*_FORWARD_SHARE), 1, lots - 1))
        self._flow, self._orders = flow, flow_annealing.new_orders(flow, order, cut)
        self._ticks = flow.ticks.mean()

    def advance(self, evaluations: int, phase: float) -> list[ScoredSchedule]:
        fab, flow, orders = self._context.fab, self._flow, self._orders
        state, least_before = orders.state[0], orders.state[0].least_makespan
        state.temperature = self._ticks * _TEMPERATURE * _COOLING**phase
        state.softness = self._ticks * _SOFTNESS * _HARDENING**phase
        work = evaluations * len(fab.operations)
        flow_annealing.reorder(flow, orders, self.tally, work, self._random)
        if state.least_makespan == least_before:
            return []
        decisions = _in_order(flow_annealing.starts_of(fab, flow, orders).argsort(kind="stable"))
        choose_tools(
            fab, decisions, fab.first_states["free_at"].copy(), fab.lots["earliest"].copy()
        )
        return self._context.confirmed(decisions)


def _in_order(operations: Ints) -> Table[Decision]:
    return Decision.table(operation=operations, leader=operations)
