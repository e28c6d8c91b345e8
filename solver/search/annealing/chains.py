"""A schedule as a chain of operations on each tool, which a move can change in place."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.decoding.arrays import (
    CLOCK,
    NONE,
    PLACEMENT,
    Fab,
    Floats,
    Ints,
    Table,
    offsets_of,
    row_type,
    spread,
    table_of,
)
from fabsched.solver.decoding.heap import ENTRY
from fabsched.solver.decoding.sequenced import DECISION

# A move that disturbs more operations than this is given up.
_MOST_TOUCHED = 1500

# An operation, with its placement and its tool's clock after it. After the operations comes a
# head for each tool. A batch's members follow their leader, and the last of them has the clock.
# `key` rises along every chain and every lot, so timing in its order meets causes before effects.
NODE = row_type(
    floats="free_at last_end on_since next_down minutes exposure pm_cost"
    " start end setup_minutes hold key duration cost",
    longs="serviced pms early_pms stamp",
    ints="setup pm_count tool leader previous next",
    flags="is_queued",
)
# The weights are those of the sum being lowered. The makespan in it is a soft maximum:
# reference + log(crowd) / sharpness, where `crowd` sums each lot's exp(sharpness * lateness).
# Two small terms give a slope to what is otherwise flat: `haste` on every operation's end, and
# `wear_weight` on the minutes that a tool works after a PM, which less work might spare it.
_STATE = row_type(
    floats="makespan_weight carbon_weight pm_weight tardiness_weight cycle_weight overrun_weight"
    " temperature sharpness reference crowd minutes haste wear_weight",
    longs="stamp touched queued work plans",
)
# What a lot adds to the sum and to the crowd, as it stands and as the move would have it.
_LOT = row_type(floats="cost crowd new_cost new_crowd", longs="stamp", ints="first_limit end_limit")
MOVE_STATISTICS = row_type(floats="chance gain work")


class Chains(NamedTuple):
    nodes: Table
    ages: Floats  # `plans` for each node
    lots: Table
    state: Table  # one row
    queue: Table
    touched: Ints  # the nodes that a move has changed, and how they were
    saved_nodes: Table
    saved_ages: Floats


def chains_of(fab: Fab, placed: Table) -> Chains:
    """The nodes have their places; `settle` gives them their clocks, holds and early PMs."""
    count, heads = len(placed), len(placed) + np.arange(len(fab.tools))
    nodes = np.zeros(count + len(heads), NODE)
    for name in PLACEMENT.names or ():
        nodes[name][:count] = placed[name]
    for name in CLOCK.names or ():
        nodes[name][count:] = fab.first_clocks[name]
    nodes["tool"][count:], nodes["leader"][count:] = np.arange(len(heads)), heads
    nodes["start"][count:] = nodes["end"][count:] = -np.inf
    nodes["key"], nodes["pm_count"] = nodes["start"], 0

    leaders = nodes["leader"]
    order = np.lexsort((leaders != np.arange(len(nodes)), leaders, nodes["start"], nodes["tool"]))
    follows = nodes["tool"][order[1:]] == nodes["tool"][order[:-1]]
    nodes["previous"] = nodes["next"] = NONE
    nodes["next"][order[:-1][follows]] = order[1:][follows]
    nodes["previous"][order[1:][follows]] = order[:-1][follows]

    plans = int((fab.tools["end_plan"] - fab.tools["first_plan"]).max())
    ages = np.zeros((len(nodes), plans))
    tools, rows = spread(fab.tools["first_plan"], fab.tools["end_plan"])
    ages[count + tools, rows - fab.tools["first_plan"][tools]] = fab.first_ages

    # Limits that fixed work has settled come first, and no move changes them.
    is_open = fab.limits["until_operation"] != NONE
    limits = (~is_open).sum() + offsets_of(
        np.bincount(fab.limits["lot"][is_open], minlength=len(fab.lots))
    )
    room = min(len(nodes), _MOST_TOUCHED)
    return Chains(
        nodes=nodes,
        ages=ages.ravel(),
        lots=table_of(_LOT, first_limit=limits[:-1], end_limit=limits[1:]),
        state=table_of(_STATE, plans=[plans]),
        queue=np.zeros(room + 1, ENTRY),
        touched=np.zeros(room + 1, np.int64),
        saved_nodes=np.zeros(room + 1, NODE),
        saved_ages=np.zeros((room + 1) * plans),
    )


def in_order_of_start(placed: Table) -> Ints:
    leaders = placed["leader"]
    return np.lexsort((leaders != np.arange(len(placed)), leaders, placed["start"]))


def decisions_of(fab: Fab, chains: Chains) -> Table:
    nodes = chains.nodes[: len(fab.operations)]
    order = in_order_of_start(nodes)
    columns = {name: nodes[name][order] for name in ("hold", "early_pms", "tool", "leader")}
    return table_of(DECISION, operation=order, **columns)
