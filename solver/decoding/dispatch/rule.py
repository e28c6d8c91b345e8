"""The dispatching rule: its weights, and the genes of a universe that stand for them.

A waiting lot's priority is the minute at which it came, put off or brought forward by each weight
times its figure. A tool's cost for an operation is the minute at which it would finish, likewise.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fabsched.solver.compiling import lean
from fabsched.solver.decoding.arrays import Floats, Table, row_type, table_of

# The part of a gene's range that turns its weight off.
_OFF = 0.15


class _Gene(NamedTuple):
    """A weight runs from `least` to `most` on a log scale, in one of the instance's own units."""

    least: float
    most: float
    unit: str = "one"


_GENES = {
    # Which lot goes next.
    "lot_order": _Gene(0.3, 3000, "operation"),
    "most_work_left": _Gene(0.03, 100),
    "least_work_left": _Gene(0.03, 100),
    "least_contested_work": _Gene(0.1, 1000),
    "shortest_step": _Gene(0.3, 1000),
    "slack": _Gene(0.01, 100),
    "hot_lot": _Gene(1, 3000, "operation"),
    "next_queue": _Gene(0.03, 30),
    "clock_margin": _Gene(1, 1e5, "operation"),
    "setup_avoidance": _Gene(1, 3000),
    "batch_fullness": _Gene(1, 1e4, "operation"),
    # Whether it waits: for a fuller batch, or for room at the end of its queue limit.
    "batch_patience": _Gene(0.02, 2),
    "caution": _Gene(0.2, 10),
    "limit_share": _Gene(0.05, 1),
    # Which tool it takes.
    "reach": _Gene(0.1, 300, "operation"),
    "tool_time": _Gene(0.1, 30),
    "carbon": _Gene(0.1, 1000, "operation_per_carbon"),
    "pm_cost": _Gene(0.01, 1000, "operation_per_pm"),
    "switching_on": _Gene(0.1, 300, "operation"),
    "makespan_slack": _Gene(0.01, 3, "makespan"),
    "lateness": _Gene(0.3, 300),
}
GENE_COUNT = len(_GENES)
RULE = row_type(floats=" ".join(_GENES))
_SCALE = row_type(floats="least growth")

# Plain rules for a search to start from. Each adds to the first; a weight not named is off.
_CAREFUL = {
    "clock_margin": 1e4,
    "caution": 1.5,
    "limit_share": 0.5,
    "setup_avoidance": 30,
    "batch_fullness": 30,
    "reach": 0.5,
    "tool_time": 1,
}
_STARTING_RULES: list[dict[str, float]] = [
    {"slack": 30, "shortest_step": 100, "hot_lot": 30, "setup_avoidance": 100, "carbon": 300,
     "batch_fullness": 3000, "batch_patience": 0.5, "next_queue": 1},
    {"least_contested_work": 10, "shortest_step": 10, "hot_lot": 30, "pm_cost": 3},
    {"most_work_left": 10, "lateness": 30, "reach": 3, "tool_time": 0},
    {"slack": 1, "hot_lot": 30, "shortest_step": 3},
    {"carbon": 30, "pm_cost": 100, "reach": 30, "batch_patience": 1, "batch_fullness": 1000},
    {"most_work_left": 3, "lateness": 100, "makespan_slack": 0.1, "carbon": 5, "pm_cost": 3,
     "reach": 10},
    {"least_work_left": 1, "hot_lot": 30, "caution": 4, "limit_share": 0.2},
    {"lot_order": 1},
]  # fmt: skip


def gene_scales(**units: float) -> Table:
    least = [gene.least * {"one": 1, **units}[gene.unit] for gene in _GENES.values()]
    growth = [np.log(gene.most / gene.least) for gene in _GENES.values()]
    return table_of(_SCALE, least=least, growth=growth)


def starting_genes() -> Floats:
    return np.array([genes_of(_CAREFUL | rule) for rule in _STARTING_RULES])


def genes_of(weights: Mapping[str, float]) -> list[float]:
    """The genes that give these weights, each in its gene's unit."""
    return [
        _OFF + (1 - _OFF) * math.log(weight / gene.least, gene.most / gene.least)
        if (weight := weights.get(name))
        else _OFF / 2
        for name, gene in _GENES.items()
    ]


@lean
def read_genes(keys: Floats, scales: Table, weights: Floats) -> None:
    """The last keys of a universe as weights. A key outside 0 to 1 is folded back in."""
    for gene in range(GENE_COUNT):
        share = (folded(keys[len(keys) - GENE_COUNT + gene]) - _OFF) / (1 - _OFF)
        weights[gene] = (
            scales[gene].least * np.exp(scales[gene].growth * share) if share >= 0 else 0.0
        )


@lean
def folded(key: float) -> float:
    return float(abs(key - 2 * np.floor(key / 2 + 0.5)))
