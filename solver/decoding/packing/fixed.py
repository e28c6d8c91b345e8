"""Fixed activities: as rows of a schedule table, and replayed into the tools' first state."""

import numpy as np

from fabsched.solver.compiling import kernel
from fabsched.solver.decoding.arrays import NONE, Fab, Ints, Table, row_type, table_of
from fabsched.solver.decoding.packing.equipment import Equipment
from fabsched.solver.decoding.tool_rules import Load, Slot, keep_busy, occupy, service
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.schedule_table import ACTIVITY_ROW, KINDS, OPERATION, PM

# One activity, or one whole batch. `what` is a PM's plan, or else the setup state afterwards.
_FACT = row_type(floats="start end", longs="kind tool what wafers")


def fixed_rows(instance: Instance, equipment: Equipment) -> Table:
    """The fixed activities in order of time. Their tools are rows of `equipment`."""
    lot_number = {lot.id: number for number, lot in enumerate(instance.lots)}
    rows = []
    for activity in sorted(instance.fixed, key=lambda each: (each.start, each.end)):
        row = equipment.row_of[activity.tool]
        station, _, tool = equipment.kept[row]
        if activity.kind == "pm":
            item = [plan.id for plan in tool.maintenance].index(activity.plan)
        else:
            item = (
                equipment.state(station, activity.setup) if activity.step is None else activity.step
            )
        lot = NONE if activity.lot is None else lot_number[activity.lot]
        batch = NONE if activity.batch is None else activity.batch
        rows.append(
            (KINDS.index(activity.kind), True, row, lot, item, batch, activity.start, activity.end)
        )
    return np.array(rows, ACTIVITY_ROW)


def replay_fixed(fab: Fab, rows: Table, setups: Ints, wafers: Ints) -> None:
    """Bring `first_clocks` and `first_ages` up to date. `setups` and `wafers` go by operation."""
    is_operation = rows["kind"] == OPERATION
    facts = table_of(
        _FACT, **{name: rows[name] for name in ("start", "end", "kind", "tool")}, what=rows["item"]
    )
    facts["what"][is_operation], facts["wafers"][is_operation] = setups, wafers
    batched = np.flatnonzero(rows["batch"] != NONE)
    _, firsts, batch = np.unique(rows["batch"][batched], return_index=True, return_inverse=True)
    facts["wafers"][batched[firsts]] = np.bincount(batch, facts["wafers"][batched])
    _replay(fab, np.delete(facts, np.delete(batched, firsts)))


@kernel
def _replay(fab: Fab, facts: Table) -> None:
    for index in range(len(facts)):
        fact = facts[index]
        tool, clock = fab.tools[fact.tool], fab.first_clocks[fact.tool]
        if fact.kind == OPERATION:
            length = fact.end - fact.start
            load = Load(fact.start, length, fact.wafers, fact.what, 0)
            slot = Slot(fact.start, length, 0, 0.0, 0.0)
            occupy(fab, tool, clock, fab.first_ages, tool.first_plan, load, slot)
        elif fact.kind == PM:
            plan = tool.first_plan + fact.what
            service(fab.plans[plan], clock, fab.first_ages, plan)
            clock.serviced |= 1 << fact.what
        else:
            clock.setup = fact.what
        keep_busy(clock, fact.start, fact.end)
