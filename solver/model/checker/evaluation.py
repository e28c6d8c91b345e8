"""Applies every rule to a schedule, and adds up its objectives."""

from collections.abc import Sequence
from typing import get_args

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.age_rules import follow_ages
from fabsched.solver.model.checker.batch_rules import turns_by_tool
from fabsched.solver.model.checker.emissions import Emissions, Meter, processing_minutes
from fabsched.solver.model.checker.entries import look_up
from fabsched.solver.model.checker.fab import Fab
from fabsched.solver.model.checker.lot_rules import LotOutcome, follow_lots
from fabsched.solver.model.checker.report import Report
from fabsched.solver.model.checker.setup_rules import check_setups
from fabsched.solver.model.checker.timing_rules import check_timing
from fabsched.solver.model.equipment import Stage
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.schedule import CarbonSplit, Evaluation, ToolSummary


def check(instance: Instance, activities: Sequence[Activity]) -> Evaluation:
    """Check and score activities, given in any order, as a schedule of `instance`.

    Whatever is wrong with them is listed under `violations`, broken rules before overruns.
    An invalid schedule is scored as far as it makes sense.
    """
    fab, meter, report = Fab(instance), Meter(instance.carbon), Report()
    filled, entries = look_up(fab, instance.fixed, activities, report)
    lots = follow_lots(fab, entries, report)
    makespan = max((lot.summary.completion for lot in lots), default=0.0)

    on_tool = turns_by_tool(entries, report)
    tools: list[ToolSummary] = []
    emitted: list[tuple[Stage, Emissions]] = []
    pm_cost = 0.0
    for station in instance.stations:
        for tool in station.tools:
            turns = on_tool.get(tool.id, [])
            check_timing(fab, tool, instance.now, turns, report)
            check_setups(fab, tool, turns, report)
            upkeep = follow_ages(tool, turns, report)
            emissions = meter.emissions(tool, turns, makespan)
            pm_cost += upkeep.cost
            emitted.append((station.stage, emissions))
            tools.append(
                ToolSummary(
                    id=tool.id,
                    station=station.id,
                    utilisation=processing_minutes(turns) / makespan if makespan > 0 else 0.0,
                    pms=upkeep.pms,
                    ages=upkeep.ages,
                    carbon=sum(emissions),
                    metadata=tool.metadata,
                )
            )

    carbon = sum(tool.carbon for tool in tools)
    # Validating again would be slow, and would hold a long schedule to the limit on input times.
    return Evaluation.model_construct(
        objectives=_objectives(instance, lots, makespan, carbon, pm_cost),
        activities=filled,
        lots=[lot.summary for lot in lots],
        tools=tools,
        carbon=_split(emitted),
        violations=[*report.violations, *(overrun for lot in lots for overrun in lot.overruns)],
        valid=not report.violations,
    )


def _objectives(
    instance: Instance, lots: list[LotOutcome], makespan: float, carbon: float, pm_cost: float
) -> Objectives:
    pairs = [(lot, outcome.summary) for lot, outcome in zip(instance.lots, lots, strict=True)]
    total_weight = sum(lot.weight for lot in instance.lots)
    return Objectives(
        makespan=makespan,
        carbon=carbon,
        pm_cost=pm_cost,
        tardiness=sum(lot.weight * summary.tardiness for lot, summary in pairs),
        cycle_time=sum(
            lot.weight / total_weight * (summary.completion - lot.release) for lot, summary in pairs
        ),
        queue_overrun=sum(outcome.overrun_minutes for outcome in lots),
    )


def _split(emitted: list[tuple[Stage, Emissions]]) -> CarbonSplit:
    by_stage = dict.fromkeys(get_args(Stage), 0.0)
    for stage, emissions in emitted:
        by_stage[stage] += sum(emissions)
    return CarbonSplit(
        processing=sum(emissions.processing for _, emissions in emitted),
        idle=sum(emissions.idle for _, emissions in emitted),
        lubricant=sum(emissions.lubricant for _, emissions in emitted),
        by_stage=by_stage,
    )
