"""Two strategies on the dispatching decoder: IHMMVO, and small changes to its best universes."""

import numpy as np

from fabsched.solver.decoding.arrays import NONE, OBJECTIVE_COUNT, Draft, Floats
from fabsched.solver.decoding.dispatch.rule import GENE_COUNT, starting_genes
from fabsched.solver.search.archive import admit_all, members
from fabsched.solver.search.ihmmvo.generations import next_generation
from fabsched.solver.search.ihmmvo.population import new_population
from fabsched.solver.search.refining.context import Context, Finding, Task

_CAPACITY = 100


class Multiverse:
    """IHMMVO on lot keys and the rule's genes. A generation's rows are scored on all threads."""

    cost = prospects = 1.0

    def __init__(self, context: Context) -> None:
        self._context = context
        self.population = new_population(
            context.options.parameters, context.goals, len(context.fab.lots), _CAPACITY, GENE_COUNT
        )
        self._unscored = 0

    def next_task(self, evaluations: int, progress: float) -> Task | None:
        population, state = self.population, self.population.state[0]
        if state.next_row == len(population.keys):
            if self._unscored:
                return None
            next_generation(population, progress, self._context.random)
            if state.generation == 0:
                rules = starting_genes()[: len(population.keys) // 4]
                population.keys[len(population.keys) - len(rules) :, -GENE_COUNT:] = rules
        rows = slice(state.next_row, min(state.next_row + evaluations, len(population.keys)))
        state.next_row = rows.stop
        return self.scoring(population.keys[rows], population.scores[rows], is_own=True)

    def scoring(self, universes: Floats, scores: Floats, is_own: bool = False) -> Task:
        """The task that scores universes. Good ones become leaders, whoever made them."""
        context, population = self._context, self.population
        self._unscored += is_own

        drafts: dict[int, Draft] = {}

        def run() -> None:
            # On a large fab a task is one universe, whose draft would take long to make again.
            drafts[len(universes) - 1] = context.decode(universes, scores)

        def merge() -> None:
            self._unscored -= is_own
            slots = admit_all(population.archive, context.goals, scores)
            findings = []
            for row in np.flatnonzero(slots != NONE).tolist():
                population.archive_keys[slots[row]] = universes[row]
                draft = drafts.get(row) if context.can_keep_drafts else None
                findings.append(Finding(scores[row].copy(), draft, universes[row].copy()))
            context.offer(findings)

        return Task(len(universes), run, merge)


class Tuning:
    """Tries plain rules, then changes a few genes or keys of a leader.

    It needs no population, so it gains from the few evaluations that a whole fab allows.
    """

    cost = prospects = 1.0

    def __init__(self, context: Context, multiverse: Multiverse) -> None:
        self._context, self._multiverse = context, multiverse
        rules = starting_genes()
        keys = context.random.random((len(rules), len(context.fab.lots)))
        self._untried = np.hstack([keys, rules])

    def next_task(self, evaluations: int, progress: float) -> Task | None:
        if len(self._untried):
            universes, self._untried = np.split(self._untried, [evaluations])
        elif self._multiverse.population.archive.size[0]:
            universes = self._near_leaders(evaluations)
        else:
            return None
        return self._multiverse.scoring(universes, np.empty((len(universes), OBJECTIVE_COUNT)))

    def _near_leaders(self, count: int) -> Floats:
        population, random = self._multiverse.population, self._context.random
        slots = members(population.archive)
        sums = (population.archive.scores[slots] * self._context.compass.any_direction()).sum(
            axis=1
        )
        universes = np.repeat(population.archive_keys[slots[sums.argmin()], None], count, axis=0)

        genes, shape = universes[:, -GENE_COUNT:], (count, GENE_COUNT)
        is_changed = random.random(shape) < random.choice([0.1, 0.2, 0.4], (count, 1))
        donors = population.archive_keys[random.choice(slots, count), -GENE_COUNT:]
        steps = random.standard_normal(shape) * random.choice([0.03, 0.1, 0.3], (count, 1))
        genes += is_changed * np.where(random.random((count, 1)) < 0.25, donors - genes, steps)
        lots = universes.shape[1] - GENE_COUNT
        universes[np.arange(count), random.integers(lots, size=count)] = random.random(count)
        return universes
