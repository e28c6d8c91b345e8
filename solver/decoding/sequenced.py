"""The decoder of local search: every choice is given, and each operation starts when it can."""

from fabsched.solver.compiling import kernel, lean
from fabsched.solver.decoding.arrays import NONE, Draft, Fab, Floats, Table, row_type
from fabsched.solver.decoding.drafting import choice_of_tool, minutes_on, place, ready_time, reset
from fabsched.solver.decoding.scoring import score
from fabsched.solver.decoding.tool_rules import Load, occupy, offer

# A batch's operations are consecutive, its leader first. It starts no earlier than its `hold`.
DECISION = row_type(floats="hold", longs="early_pms", ints="operation tool leader")


@kernel
def decode_sequence(fab: Fab, draft: Draft, decisions: Table, scores: Floats) -> bool:
    """False if an operation comes before the one that it follows in its lot."""
    reset(fab, draft)
    if not _place_all(fab, draft, decisions):
        return False
    score(fab, draft, scores)
    return True


@lean
def _place_all(fab: Fab, draft: Draft, decisions: Table) -> bool:
    for index in range(len(draft.placed)):
        draft.placed[index].tool = NONE
    first = 0
    while first < len(decisions):
        decision, end = decisions[first], first
        ready, minutes, wafers = decision.hold, 0.0, 0
        while end < len(decisions) and decisions[end].leader == decision.leader:
            index = decisions[end].operation
            operation = fab.operations[index]
            if not operation.is_first and draft.placed[index - 1].tool == NONE:
                return False
            choice = fab.choices[choice_of_tool(fab.choices, operation, decision.tool + 0)]
            ready = max(ready, ready_time(fab, draft.placed, index + 0))
            minutes, wafers = max(minutes, minutes_on(choice, operation)), wafers + operation.wafers
            end += 1
        tool, clock = fab.tools[decision.tool], draft.clocks[decision.tool]
        setup = fab.operations[decision.operation].setup + 0
        load = Load(ready, minutes, wafers, setup, decision.early_pms)
        slot = offer(fab, tool, clock, draft.ages, tool.first_plan, load)
        occupy(fab, tool, clock, draft.ages, tool.first_plan, load, slot)
        for member in range(first, end):
            place(
                draft.placed[decisions[member].operation], decision.tool, decision.leader + 0, slot
            )
        first = end
    return True
