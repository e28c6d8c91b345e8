"""A schedule as a chain of operations on each tool, which a move can change in place."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import (
    NONE,
    Copy,
    Fab,
    Placement,
    Sweep,
    ToolState,
    new_sweep,
    plan_counts,
)
from fabsched.solver.decoders.sequence import Decision
from fabsched.solver.jit import by_reference
from fabsched.solver.jit.primitives import Entry
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table, offsets_of, spread, take
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.search.disruption import Home

SCANS_PER_WORK = 16  # steps along a chain that take as long as timing one operation
_MOST_TOUCHED = 1500  # a move that disturbs more operations is given up
_SPARE_ENTRIES = 64


class Node(Placement):
    """An operation, or the head of a tool's chain. A batch's members follow their leader.

    Each copy of a resource has a chain too, of its uses. A use's `leader` is its operation, and a
    head is its own.
    """

    after: ToolState  # of a batch, its last member has it
    previous: Int32
    next: Int32
    not_before: float
    early_pms: int
    minutes: float  # on its tool
    key: float  # rises along every chain and lot, so timing by it meets causes before effects
    cost: float  # of the load that it leads, and of the lots that this completes
    stamp: int  # the last move that touched it
    is_queued: bool
    follows_pm: bool


class Pressure(Record):
    """What a minute's delay of an operation's end would cost, if all that waits for it followed."""

    per_minute: float
    own: float  # the part that is its own lot's completion
    cause: Int32  # the operation whose end it waits for, or NONE
    dependants: Int32  # while pressures are added up

    # In the move under way, which has this stamp.
    stamp: int
    delay: float
    unmet: float  # the part that comes from operations which have yet to be timed
    is_timed: bool


class State(Record):
    temperature: float
    minutes: float  # of a typical operation
    plans: int  # ages for each node

    # The makespan counts as a soft maximum, which feels every lot that is nearly last. It is
    # reference + log(exp_sum) / sharpness, and a lot adds exp(sharpness * (its end - reference)).
    makespan_weight: float
    sharpness: float
    reference: float
    exp_sum: float
    makespan: float  # that soft maximum

    # Two small terms give a slope to what is otherwise flat: on every load's end, and on the
    # minutes that a tool works after a PM, which less work might spare it.
    haste_weight: float
    wear_weight: float
    disruption_weight: float
    shortfall_weight: float  # of a minimum that is missed
    shortfalls: float  # what they cost now

    may_wait: bool  # whether a later start can gain anything
    has_pressure: bool  # a lot's completion has a cost of its own
    staleness: int  # operations that have changed since the pressures were added up

    work: int  # operations timed in this call
    pauses: bool  # between pricing a move and deciding on it, for the self-check

    # The move under way.
    stamp: int
    kind: int
    touched: int
    queued: int
    may_give_up: bool  # before it is timed to its end
    allowed: float  # the most that it may cost
    change: float  # what it does cost; infinite if it is impossible or was given up
    expected: float  # what its delays will yet cost, by the pressures
    new_exp_sum: float
    is_undecided: bool


class LotCosts(Record):
    """Of its queue limits, and its part in the soft maximum: now, and after the move under way."""

    cost: float
    exp: float
    new_cost: float
    new_exp: float
    stamp: int
    first_limit: Int32
    end_limit: Int32


class StationCosts(Record):
    """Of its missed minimums: now, and after the move under way."""

    cost: float
    new_cost: float
    stamp: int
    first_tool: Int32
    end_tool: Int32


@by_reference
class Chains(NamedTuple):
    nodes: Table[Node]  # the operations, a head for each tool, the uses, and a head for each copy
    ages: Floats
    pressures: Table[Pressure]
    kin: Ints  # the operations by station, family and setup, and then by their first starts
    kin_ranks: Ints
    lots: Table[LotCosts]
    stations: Table[StationCosts]
    sweep: Sweep
    copies: Table[Copy]  # while the first uses are given theirs
    state: Table[State]  # one row
    homes: Table[Home]  # empty, unless disruption has a price
    weights: Floats  # of each objective's terms
    rate_changes: Floats
    queue: Table[Entry]  # a heap of the nodes to time again
    touched: Ints  # the nodes that the move has changed, and how they were
    saved_nodes: Table[Node]
    saved_ages: Floats


def chains_of(
    fab: Fab, placements: Table[Placement], rate_changes: Floats, homes: Table[Home] | None = None
) -> Chains:
    """The nodes have their places; `settle` gives them their tools' states, waits and early PMs."""
    count, heads = len(placements), len(placements) + np.arange(len(fab.tools))
    everything = Node.zeros(count + len(heads) + len(fab.uses) + len(fab.first_copies))
    nodes, rest = everything[: count + len(heads)], everything[count + len(heads) :]
    uses, copies = rest[: len(fab.uses)], rest[len(fab.uses) :]
    for name in Placement.dtype.names or ():
        nodes[name][:count] = placements[name]
    nodes["after"][count:] = fab.first_states
    nodes["tool"][count:], nodes["leader"][count:] = np.arange(len(heads)), heads
    nodes["start"][count:] = nodes["end"][count:] = -np.inf
    nodes["key"] = nodes["start"]

    order = in_order_of_start(nodes)
    order = order[np.argsort(nodes["tool"][order], kind="stable")]
    follows = nodes["tool"][order[1:]] == nodes["tool"][order[:-1]]
    nodes["previous"] = nodes["next"] = NONE
    nodes["next"][order[:-1][follows]] = order[1:][follows]
    nodes["previous"][order[1:][follows]] = order[:-1][follows]

    uses["leader"] = fab.uses["operation"]
    copies["leader"] = copies["previous"] = np.arange(
        len(everything) - len(copies), len(everything)
    )
    copies["tool"], copies["end"] = fab.first_copies["tool"], fab.first_copies["free_at"]
    uses["next"] = copies["next"] = NONE

    plans = int(plan_counts(fab).max())
    ages = np.zeros((len(everything), plans))
    tools, rows = spread(fab.tools["first_plan"], fab.tools["end_plan"])
    ages[count + tools, rows - fab.tools["first_plan"][tools]] = fab.first_ages

    # Limits that fixed work has settled come first, and no move changes them.
    is_open = fab.limits["until_operation"] != NONE
    counts = np.bincount(fab.limits["lot"][is_open], minlength=len(fab.lots))
    limits = (~is_open).sum() + offsets_of(counts)
    room = min(len(everything), _MOST_TOUCHED) + 1
    first_tools = offsets_of(np.bincount(fab.tools["station"][:-1]))
    kinds = (fab.operations[name] for name in ("setup", "family", "station"))
    kin = np.lexsort((placements["start"], *kinds))
    return Chains(
        nodes=everything,
        stations=StationCosts.table(first_tool=first_tools[:-1], end_tool=first_tools[1:]),
        sweep=new_sweep(fab),
        copies=fab.first_copies.copy(),
        ages=ages.ravel(),
        kin=kin,
        kin_ranks=kin.argsort(),
        pressures=Pressure.zeros(count),
        lots=LotCosts.table(first_limit=limits[:-1], end_limit=limits[1:]),
        state=State.table(plans=[plans], may_wait=True),
        homes=Home.zeros(0) if homes is None else homes,
        weights=np.zeros(SCORE_COUNT),
        rate_changes=rate_changes,
        queue=Entry.zeros(room + _SPARE_ENTRIES),
        touched=np.zeros(room, np.int64),
        saved_nodes=Node.zeros(room),
        saved_ages=np.zeros(room * plans),
    )


def copy_of(chains: Chains) -> Chains:
    """The two share their room for a move, so they must not be annealed at the same time."""
    own = ("nodes", "ages", "pressures", "lots", "stations", "state")
    return chains._replace(**{name: getattr(chains, name).copy() for name in own})


def cost_of(chains: Chains) -> float:
    """The sum that annealing lowers, but for a constant."""
    state, parts = chains.state[0], chains.nodes["cost"].sum() + chains.lots["cost"].sum()
    return float(parts + state.shortfalls + state.makespan_weight * state.makespan)


def in_order_of_start(placements: Table[Placement]) -> Ints:
    leaders = placements["leader"]
    return np.lexsort((leaders != np.arange(len(placements)), leaders, placements["start"]))


def decisions_of(fab: Fab, chains: Chains) -> Table[Decision]:
    nodes = chains.nodes[: len(fab.operations)]
    order = in_order_of_start(nodes)
    columns = {name: nodes[name][order] for name in ("not_before", "early_pms", "tool", "leader")}
    if len(fab.uses):
        columns["not_before"] = np.maximum(columns["not_before"], _copies_come(fab, chains)[order])
    return Decision.table(operation=order, **columns)


def _copies_come(fab: Fab, chains: Chains) -> Floats:
    """By leader. The decoder chooses among copies afresh, and might start a load sooner."""
    nodes, rows = chains.nodes, np.flatnonzero(fab.uses["end_copy"] - fab.uses["first_copy"] > 1)
    own = take(nodes, fab.uses["operation"][rows])
    earlier = take(
        nodes, nodes["leader"][nodes["previous"][len(fab.operations) + len(fab.tools) + rows]]
    )
    has_moved = (earlier["tool"] != own["tool"]) & (earlier["tool"] != NONE)
    arrivals = earlier["end"] + fab.uses["transfer"][rows] * has_moved
    times, is_first = np.zeros(len(fab.operations)), earlier["leader"] != own["leader"]
    np.maximum.at(times, own["leader"][is_first], arrivals[is_first])
    return times
