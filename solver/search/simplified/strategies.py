"""The two searches on the simplified view, as local searches of the portfolio."""

import numpy as np

from fabsched.solver.decoders.sequence import Decision
from fabsched.solver.jit.records import Ints, Table
from fabsched.solver.objectives.scoring import MAKESPAN, SCORE_COUNT, term_weights
from fabsched.solver.search.context import Context
from fabsched.solver.search.local_search import LocalSearch
from fabsched.solver.search.replicas import Replicas
from fabsched.solver.search.scored import ScoredSchedule
from fabsched.solver.search.simplified import flow_annealing, lot_annealing, tabu
from fabsched.solver.search.simplified.elites import Elites, Plan
from fabsched.solver.search.simplified.flow_shop import Flow, choose_tools
from fabsched.solver.search.simplified.reconciling import Reconciliation

_ONLY_MAKESPAN = np.eye(SCORE_COUNT)[MAKESPAN]
# Each tabu search draws its own from these ranges.
_TENURE, _LOG_PATIENCE = (0.3, 1.2), (5, 5)
_FORWARD_SHARE = (0.35, 0.65)
# At the start, over a mean operation; and the share of that which is left at the end.
_TEMPERATURE, _COOLING = 0.028, 0.18
_SOFTNESS, _HARDENING = 0.2, 0.4


_ARCS = (3, 14)


class TabuSearch(LocalSearch):
    name, moves, cost, growth = "tabu_search", tabu.MOVES, 0.04, 0.0
    first_length = 400

    def __init__(self, context: Context, elites: Elites) -> None:
        super().__init__(context)
        self._elites, self._origin = elites, context.best_toward(_ONLY_MAKESPAN)
        self._graph: tabu.Graph | None = None
        self._found: list[ScoredSchedule] = []
        self._start, self._is_over, self._is_relinked = None, False, False
        if schedule := context.packed(self._origin):
            placements = schedule.placements
            best = Plan(placements["start"], placements["tool"], self._origin.scores[MAKESPAN])
            self._start = elites.next_start(best, context.progress, self._random)
            self._is_relinked = self._start is not best

    def is_overtaken(self) -> bool:
        best = self._context.best_toward(_ONLY_MAKESPAN)
        return not self._is_relinked and best is not self._origin and best not in self._found

    def advance(self, evaluations: int, phase: float) -> list[ScoredSchedule]:
        fab, random, self._is_over = self._context.fab, self._random, phase == 1
        if self._start is None:
            return []
        if self._graph is None:
            self._graph = tabu.graph_of(fab, self._start.starts, self._start.tools)
            state = self._graph.state[0]
            state.tenure, state.speed_bias = random.uniform(*_TENURE), random.random()
            state.arc_tenure = random.uniform(*_ARCS)
            state.patience = int(10 ** random.uniform(*_LOG_PATIENCE))
        best_before = self._graph.state[0].best
        tabu.search_tabu(fab, self._graph, self.tally, evaluations, self._draws)
        least = self._graph.state[0].best
        if least == best_before or (self._is_relinked and least > self._origin.scores[MAKESPAN]):
            return []
        best = self._graph.best[: len(fab.operations)]
        decisions = _in_order(best["position"].argsort())
        decisions["tool"] = best["tool"][decisions["operation"]]
        self._found = self._context.confirmed(decisions)
        return self._found

    def hand_in(self, found: list[ScoredSchedule]) -> None:
        super().hand_in(found)
        if self._is_over and self._graph:
            best, makespan = self._graph.best[: len(self._graph.order)], self._graph.state[0].best
            starts = (best["end"] - best["minutes"] + makespan - best["rest"]) / 2
            self._elites.add(Plan(starts, best["tool"].copy(), makespan))


class Reconciling(LocalSearch):
    name, moves, cost, growth = "reconciling", (), 0.5, 0.3
    first_length = 150

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._origin = context.best_toward(_ONLY_MAKESPAN)
        self._reconciliation: Reconciliation | None = None

    def advance(self, evaluations: int, phase: float) -> list[ScoredSchedule]:
        context = self._context
        if (schedule := context.packed(self._origin)) is None:
            return []
        if self._reconciliation is None:
            least, best = context.bounds[MAKESPAN], self._origin.scores[MAKESPAN]
            aim = least + (best - least) * self._random.random() ** 4
            self._reconciliation = Reconciliation(context.fab, schedule.placements, aim)
        for _ in range(evaluations):
            middles = self._reconciliation.iterate()
        decisions = _in_order(middles.argsort(kind="stable"))
        decisions["tool"] = schedule.placements["tool"][decisions["operation"]]
        return context.confirmed(decisions)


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
        starts = flow_annealing.starts_of(fab, flow, orders)
        return _on_free_tools(self._context, starts.argsort(kind="stable"))


_SWAPS, _LONG, _GUIDED, _ENDS, _PLACES = 0.4, 14, 0.5, 6, 20
_HEAT, _HEAT_SPREAD, _CHILL, _EVEN, _RUNS, _NEAR = 0.18, 0.8, 0.03, 0.5, 0.3, 0.5
_WORK_PER_ORDER, _MOST_ORDERS, _CULLS = 20, 64, 5


class LotAnnealing(LocalSearch):
    """Where there is time, several orders cool together, and good ones displace bad ones."""

    name, moves, cost, growth = "lot_annealing", lot_annealing.MOVES, 0.01, 1.0

    def __init__(self, context: Context, flow: Flow) -> None:
        super().__init__(context)
        self._flow, self._weights = flow, context.directions.draw()
        self._origin = context.best_toward(self._weights)
        self._line: lot_annealing.Line | None = None
        self._heat = _HEAT * _HEAT_SPREAD ** self._random.random()
        self._replicas = Replicas(_WORK_PER_ORDER * len(context.fab.lots) ** 3 * (flow.first_tools[-1] + 4))

    def advance(self, evaluations: int, phase: float) -> list[ScoredSchedule]:
        fab = self._context.fab
        if self._line is None:
            if (schedule := self._context.packed(self._origin)) is None:
                return []
            starts = np.bincount(fab.operations["lot"], schedule.placements["start"], len(fab.lots))
            weights = term_weights(fab, self._weights)
            self._line = line = lot_annealing.line_of(fab, self._flow, weights, starts.argsort())
            ends = np.append(schedule.placements["end"], 0)[fab.lots["end_operation"] - 1]
            pressure = line.weights[0].sum() + line.weights[1][ends > fab.lots["due"]].sum()
            pressure += line.makespan_weight + line.weights[1].mean()
            self._heat *= line.unit * pressure * self._flow.ticks.mean()
            self._orders, self._costs = line.best[None].copy(), np.zeros(1)
        line, state = self._line, self._line.state[0]
        work = evaluations * len(fab.operations)
        rows = self._replicas.parents(self._costs, work, phase)
        self._orders, self._costs = self._orders[rows], self._costs[rows]
        state.temperature, least_before = self._heat * _CHILL**phase, state.least_cost
        state.evenness, state.run_chance, state.near_chance = _EVEN, _RUNS, _NEAR
        state.swap_chance, state.longest = _SWAPS, _LONG
        state.guided, state.ends_tried, state.places_tried = _GUIDED * phase**2, _ENDS, _PLACES
        lot_annealing.reorder_line(self._flow, line, self._orders, self._costs, self.tally, work // len(rows), self._draws)
        if state.least_cost == least_before:
            return []
        turns = line.best.argsort()[fab.operations["lot"]]
        return _on_free_tools(self._context, turns.argsort(kind="stable"))


def _on_free_tools(context: Context, operations: Ints) -> list[ScoredSchedule]:
    fab, decisions = context.fab, _in_order(operations)
    choose_tools(fab, decisions, fab.first_states["free_at"].copy(), fab.lots["earliest"].copy())
    return context.confirmed(decisions)


def _in_order(operations: Ints) -> Table[Decision]:
    return Decision.table(operation=operations, leader=operations)
