"""What every search knows before it starts: its goals, its bounds, and what plain rules give."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

from fabsched.solver.data.packing import Problem
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.dispatching.rule import STANDARD_RULES
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.jit.records import Floats
from fabsched.solver.model.front import Baselines
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.options import Options
from fabsched.solver.objectives.bounds import lower_bounds
from fabsched.solver.objectives.scoring import MAKESPAN
from fabsched.solver.pareto.front import FrontMaker
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.problem import require_finite
from fabsched.solver.search.scored import ScoredSchedule


@dataclass(frozen=True)
class Yardsticks:
    goals: Goals
    bounds: Floats
    dispatcher: Dispatcher
    baseline: ScoredSchedule
    rules: list[ScoredSchedule]  # as in `STANDARD_RULES`

    @classmethod
    def of(cls, problem: Problem, options: Options, threads: int) -> Self:
        fab = problem.fab
        searched = list(options.objectives or ())
        if len(fab.limits) and "queue_overrun" not in searched:
            searched.append("queue_overrun")
        with ThreadPoolExecutor(threads, "search") as pool:
            fifo = pool.submit(lambda: ScoredSchedule.of(fab, first_come_first_served(fab)))
            bounds = lower_bounds(fab)
            goals = Goals.of(searched, options, bounds)
            dispatcher = Dispatcher(fab, float(bounds[MAKESPAN]), goals.objectives)
            rules = [
                ScoredSchedule(*each) for each in pool.map(dispatcher.run_standard, STANDARD_RULES)
            ]
        require_finite((baseline := fifo.result()).scores)
        return cls(goals, bounds, dispatcher, baseline, rules)

    def front_maker(
        self, instance: Instance, options: Options, reference: Floats, notes: Iterable[str]
    ) -> FrontMaker:
        scores = (Objectives.from_values(each.scores) for each in self.rules)
        baselines = Baselines(**dict(zip(STANDARD_RULES, scores, strict=True)))
        known = self.goals, self.baseline.scores, baselines, self.bounds
        return FrontMaker(instance, options, *known, reference, tuple(notes))
