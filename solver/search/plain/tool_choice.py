"""From an order of operations on pools of tools to the tools themselves."""

import numpy as np

from fabsched.solver.compiling import kernel
from fabsched.solver.decoding.arrays import NONE, Fab, Floats, Table
from fabsched.solver.decoding.drafting import minutes_on


@kernel
def choose_tools(fab: Fab, decisions: Table, free_at: Floats, ready: Floats) -> None:
    """Give each operation in turn the tool that ends it first, and of those the last to be free."""
    for position in range(len(decisions)):
        decision = decisions[position]
        operation, best, best_end = fab.operations[decision.operation], NONE, np.inf
        for row in range(operation.first_choice, operation.end_choice):
            tool = fab.choices[row].tool + 0
            end = max(ready[operation.lot], free_at[tool]) + minutes_on(fab.choices[row], operation)
            if (
                best == NONE
                or end < best_end
                or (end == best_end and free_at[tool] > free_at[best])
            ):
                best, best_end = tool, end
        decision.tool, free_at[best], ready[operation.lot] = (
            best,
            best_end,
            best_end + operation.delay,
        )
