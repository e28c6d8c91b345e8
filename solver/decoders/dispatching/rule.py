"""The dispatching rule: its weights, and the genes that stand for them in a row of keys.

A waiting lot's priority is the minute at which it came, put off or brought forward by each weight
times its figure. A tool's cost for an operation is the minute at which it would finish, likewise.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import NONE, Fab, typical_minutes
from fabsched.solver.jit import lean
from fabsched.solver.jit.records import Floats, Record, Table
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.objectives.scoring import DEFINITIONS, scales_of

_OFF = 0.15  # the part of a gene's range that turns its weight off


class Rule(Record):
    # Which lot goes next.
    lot_order: float
    most_work_left: float
    least_work_left: float
    least_contested_work: float
    least_waiting_left: float
    most_waiting_left: float
    shortest_step: float
    slack: float
    hot_lot: float
    next_queue: float
    limit_margin: float
    setup_avoidance: float
    batch_fullness: float
    standard: float  # 0, or which of `STANDARD_RULES` takes the place of the weights above, from 1
    # Whether it waits: for a fuller batch, for room at the end of its queue limit, or for a
    # lower rate.
    batch_patience: float
    caution: float
    limit_share: float
    load_shifting: float
    # Which tool it takes. Each objective that a load adds to has a weight here too.
    reach: float
    tool_time: float
    switching_on: float
    makespan_slack: float
    lateness: float
    dedicated_work: float
    pm_eagerness: float  # the share of a calendar PM's length by which it may delay a lot


class _Range(NamedTuple):
    """A weight runs from `least` to `most` on a log scale, in one of the instance's own units."""

    least: float
    most: float
    unit: str = "one"


_RANGES = {
    "lot_order": _Range(0.3, 3000, "operation"),
    "most_work_left": _Range(0.03, 100),
    "least_work_left": _Range(0.03, 100),
    "least_contested_work": _Range(0.1, 1000),
    "least_waiting_left": _Range(0.03, 100),
    "most_waiting_left": _Range(0.03, 100),
    "shortest_step": _Range(0.3, 1000),
    "slack": _Range(0.01, 100),
    "hot_lot": _Range(1, 3000, "operation"),
    "next_queue": _Range(0.03, 30),
    "limit_margin": _Range(1, 1e5, "operation"),
    "setup_avoidance": _Range(1, 3000),
    "batch_fullness": _Range(1, 1e4, "operation"),
    "batch_patience": _Range(0.02, 2),
    "caution": _Range(0.2, 10),
    "limit_share": _Range(0.05, 1),
    "load_shifting": _Range(0.001, 1000),
    "reach": _Range(0.1, 300, "operation"),
    "tool_time": _Range(0.1, 30),
    "switching_on": _Range(0.1, 300, "operation"),
    "makespan_slack": _Range(0.01, 3, "makespan"),
    "lateness": _Range(0.3, 300),
    "dedicated_work": _Range(0.003, 3),
    "pm_eagerness": _Range(0.03, 1),
}
_OF_AN_OBJECTIVE = (0.03, 3000)  # operations' time that one `Scale.step` of it is worth

# Plain rules for a search to start from. Each adds to the first; a weight not named is off, but
# `running_cost` stands for every objective that is not named.
_CAREFUL = {"limit_margin": 1e4, "caution": 1.5, "limit_share": 0.5, "setup_avoidance": 30,
            "batch_fullness": 30, "reach": 0.5, "tool_time": 1, "pm_cost": 0,
            "dedicated_work": 0.1}  # fmt: skip
_STARTING_RULES: list[dict[str, float]] = [
    {"slack": 30, "shortest_step": 100, "hot_lot": 30, "setup_avoidance": 100, "next_queue": 1,
     "running_cost": 300, "batch_fullness": 3000, "batch_patience": 0.5},
    {"slack": 1, "least_waiting_left": 1, "hot_lot": 30, "setup_avoidance": 100, "caution": 0,
     "limit_margin": 0, "reach": 0.3},
    {"least_contested_work": 10, "shortest_step": 10, "hot_lot": 30, "pm_cost": 9},
    {"most_work_left": 10, "lateness": 30, "reach": 3, "tool_time": 0},
    {"slack": 1, "hot_lot": 30, "shortest_step": 3},
    {"running_cost": 30, "pm_cost": 300, "reach": 30, "batch_patience": 1, "batch_fullness": 1000},
    {"most_work_left": 3, "lateness": 100, "makespan_slack": 0.1, "running_cost": 5, "pm_cost": 9,
     "reach": 10},
    {"least_work_left": 1, "hot_lot": 30, "caution": 4, "limit_share": 0.2},
    {"lot_order": 1},
]  # fmt: skip
_SHIFTING_RULES = [{"running_cost": 30, "load_shifting": each} for each in (1000.0, 10.0, 1.0)]
# The rule's weights, and then one for each objective.
WEIGHT_NAMES = (*(Rule.dtype.names or ()), *OBJECTIVES)


STANDARD_RULES = ("fifo", "cr", "odd")
FIFO, CRITICAL_RATIO, OPERATION_DUE_DATE = range(1, len(STANDARD_RULES) + 1)
# Under these, a lot's tier counts before its setup, and its setup before its urgency.
TIER = 1e12
_BEFORE_ALL_ELSE = 1e6


def standard_weights(fab: Fab, name: str) -> Floats:
    weights = {
        "standard": STANDARD_RULES.index(name) + 1,
        "setup_avoidance": TIER / 2 / (fab.changes["minutes"].max(initial=0) + 1),
        "tool_time": _BEFORE_ALL_ELSE,
    }
    return np.array([weights.get(each, 0.0) for each in WEIGHT_NAMES])


class Gene(Record):
    least: float
    growth: float
    weight: int  # its place in `WEIGHT_NAMES`


class Genome:
    """The genes that can matter in one instance. They follow the lots' keys in a row of keys."""

    def __init__(self, fab: Fab, least_makespan: float, can_shift_loads: bool) -> None:
        minutes, (steps, _) = typical_minutes(fab), scales_of(fab)
        units = {"one": 1.0, "operation": minutes, "makespan": least_makespan}
        self._ranges = dict(_RANGES)
        if not can_shift_loads:
            del self._ranges["load_shifting"]
        if not (fab.needs["anchor"] != NONE).any():
            del self._ranges["dedicated_work"]
        if not len(fab.calendar):
            del self._ranges["pm_eagerness"]
        for name, objective, step in zip(OBJECTIVES, DEFINITIONS, steps, strict=False):
            if (objective.of_load or objective.of_on_time) and step:
                self._ranges[name], units[name] = _Range(*_OF_AN_OBJECTIVE, name), minutes / step
        self.genes = Gene.table(
            least=[each.least * units[each.unit] for each in self._ranges.values()],
            growth=[math.log(each.most / each.least) for each in self._ranges.values()],
            weight=[WEIGHT_NAMES.index(name) for name in self._ranges],
        )

    def starting_rules(self) -> Floats:
        rules = _STARTING_RULES + _SHIFTING_RULES * ("load_shifting" in self._ranges)
        return np.array([self.encoded(_CAREFUL | rule) for rule in rules])

    def encoded(self, weights: Mapping[str, float]) -> list[float]:
        """The genes that give these weights, each in its own unit."""
        weights = dict.fromkeys(OBJECTIVES, weights.get("running_cost", 0.0)) | dict(weights)
        return [
            _OFF + (1 - _OFF) * math.log(weight / each.least, each.most / each.least)
            if (weight := weights.get(name))
            else _OFF / 2
            for name, each in self._ranges.items()
        ]


@lean
def read_genes(keys: Floats, genes: Table[Gene], weights: Floats) -> None:
    for position in range(len(genes)):
        gene, key = genes[position], keys[len(keys) - len(genes) + position]
        folded = abs(key - 2 * np.floor(key / 2 + 0.5))  # back into 0 to 1
        share = (folded - _OFF) / (1 - _OFF)
        weights[gene.weight] = gene.least * np.exp(gene.growth * share) if share >= 0 else 0.0
