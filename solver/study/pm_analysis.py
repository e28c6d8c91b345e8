"""Section 5.3: schedules with preventive maintenance and without, and by its threshold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from fabsched.solver import Instance
from fabsched.solver.study import plots
from fabsched.solver.study.cases import (
    Case,
    analysed_case,
    own_case,
    plans_of,
    with_threshold,
    without_pm,
)
from fabsched.solver.study.indicators import TEST_NOTE, signed_ranks
from fabsched.solver.study.report import Report, Table, counted, escaped, listed
from fabsched.solver.study.runner import Runner
from fabsched.solver.study.runs import OBJECTIVE_LABELS, Floats, Outcome, Outcomes, RunSpec

_SIDES = ("With PM", "Without PM")
_PUBLISHED_CAVEAT = (
    "The published method searches lot orders only, and plans one lot to a batch. For what PM costs"
    " in the schedules that the service makes, add `--refine`."
)


class Subject(NamedTuple):
    """The one case that an analysis of maintenance is about."""

    case: Case
    description: str  # Markdown
    is_generated: bool

    @classmethod
    def of_paper(cls, seed: int) -> Self:
        description = (
            "A generated case like that of the paper's section 5.3: 10 lots, 2 layers, and 8"
            " manufacturing stations of 3 tools with reliability thresholds of 0.5, 0.4 and 0.55."
        )
        return cls(analysed_case(seed), description, is_generated=True)

    @classmethod
    def of_instance(cls, instance: Instance, name: str, seed: int) -> Self:
        data = instance.model_dump(mode="json", by_alias=True, exclude_none=True)
        description = (
            f"The instance {escaped(name)}: {counted(len(instance.lots), 'lot')} on"
            f" {counted(len(instance.tools), 'tool')}. Its fixed activities, PMs among them, stay"
            " as they are in every run."
        )
        return cls(own_case(data, seed), description, is_generated=False)

    def count_plans(self) -> tuple[int, int]:
        """All of its maintenance plans, and those with a reliability threshold."""
        plans = plans_of(self.case.build())
        return len(plans), sum("reliability_threshold" in plan for plan in plans)

    def search_note(self, refine: bool) -> str:
        search = "the default search" if refine else "IHMMVO as published"
        note = f"It is solved for makespan, carbon and PM cost by {search}."
        return note if refine or self.is_generated else f"{note} {_PUBLISHED_CAVEAT}"

    def threshold_note(self) -> str:
        """Which plans a threshold reaches, unless that is all of them."""
        plans, varied = self.count_plans()
        note = f" Plans with a `max_age` stay as they are: {plans - varied:,} of the {plans:,}."
        return "" if varied == plans else note


def maintenance(
    runner: Runner, subject: Subject, count: int, refine: bool, threshold: float | None
) -> Path:
    """The same cases with PM and without."""
    cases = [_repeat(subject, runner.seed, number) for number in range(count)]
    description = subject.description
    if threshold is not None:
        cases = [case.changed(partial(with_threshold, threshold=threshold)) for case in cases]
        description += (
            f" Here every threshold is set to {threshold:g} instead.{subject.threshold_note()}"
        )
    runs = [
        [
            RunSpec(
                side,
                runner.options(side, refine=refine),
                reads_schedules=True,
                is_drawn=number == 0,
            )
            for side in (case, case.changed(without_pm))
        ]
        for number, case in enumerate(cases)
    ]
    outcomes = runner.outcomes(runs)
    first = dict(zip(_SIDES, outcomes[0], strict=True))

    report = Report(
        runner,
        "With and without preventive maintenance",
        f"{description} {subject.search_note(refine)} Without PM, no plan falls due and tools"
        " slow down as before. The model has no breakdowns, so the risk of running past a"
        " threshold is not priced. Every schedule has passed the checker.",
    )
    report.overruns("Side", _SIDES, list(zip(*outcomes, strict=True)))
    report.section(
        "The fronts",
        "As the paper's Table 13. Lots are listed in the order in which they start. A PM lies in"
        " idle time if its tool has time to spare before the next operation, or that operation"
        " starts the moment its lot arrives. Fixed PMs are not counted.",
    )
    report.table(_front_table(first), "fronts")
    if not any(summary.pms for summary in outcomes[0][0].summaries):
        text = "No schedule on these fronts has a PM: they keep every tool within its age limit."
        _, with_a_threshold = subject.count_plans()
        if with_a_threshold:
            text += " A higher `--threshold` makes PMs fall due sooner."
        report.text(text)
    fronts = {side: outcome.front for side, outcome in first.items()}
    plots.plot_fronts_in_pairs(report.picture("fronts", "The two fronts"), fronts)
    report.section("The recommended schedules")
    _draw_schedules(report, subject.case, outcomes[0])
    report.section(
        f"Over {counted(count, 'generated case')} of this kind"
        if subject.is_generated
        else f"Over {counted(count, 'seed')} of the search",
        f"The first is the one above. A change is from without PM to with it. {TEST_NOTE}",
    )
    report.table(_effect_table(outcomes), "effects")
    report.table(_pm_table([row[0] for row in outcomes]), "pms")
    report.data(_repeat_table(cases, outcomes), "cases", "Every run")
    return report.write()


def _repeat(subject: Subject, seed: int, number: int) -> Case:
    if subject.is_generated:
        return analysed_case(seed, number)
    return replace(subject.case, seed=subject.case.seed + number)


def _draw_schedules(report: Report, case: Case, outcomes: Sequence[Outcome]) -> None:
    tools = Instance.model_validate(case.build()).tools
    span = plots.span_of([bar for outcome in outcomes for bar in outcome.bars])
    for side, outcome in zip(_SIDES, outcomes, strict=True):
        row = int(np.argmax([summary.is_recommended for summary in outcome.summaries]))
        makespan, carbon, cost = outcome.points[row]
        title = (
            f"{side}: makespan {makespan:,.1f} minutes, carbon {carbon:,.1f} kg CO₂,"
            f" PM cost {cost:,.0f}"
        )
        file = report.picture(f"gantt-{side.lower().replace(' ', '-')}", side)
        plots.plot_gantt(file, title, outcome.bars, tools, span)


def _front_table(outcomes: Mapping[str, Outcome]) -> Table:
    has_overruns = any(outcome.overruns for outcome in outcomes.values())
    rows = [
        [
            f"{side}, recommended" if each.is_recommended else side,
            listed(each.lot_order),
            *point,
            each.pms,
            each.idle_pms,
            *([overrun] if has_overruns else []),
        ]
        for side, outcome in outcomes.items()
        for point, each, overrun in zip(
            outcome.points, outcome.summaries, outcome.point_overruns, strict=True
        )
    ]
    header = ["Schedule", "Lot order", *OBJECTIVE_LABELS, "PMs", "In idle time"]
    return Table([*header, "Queue overrun, minutes"] if has_overruns else header, rows)


def _effect_table(outcomes: Outcomes) -> Table:
    rows = []
    for kind, summarise in (("Best", np.min), ("Mean", np.mean)):
        values = np.array([[summarise(each.front, axis=0) for each in row] for row in outcomes])
        for column, label in enumerate(OBJECTIVE_LABELS[:2]):
            with_pm, without = values[:, :, column].T
            test = signed_ranks(with_pm, without)
            means = with_pm.mean(), without.mean()
            change = _percent(means[0] - means[1], means[1])
            verdict = test.verdict("PM is better", "PM is worse")
            rows.append([label, kind, *means, change, *test[:3], test.p, verdict])
    counts = ["PM better", "Ties", "PM worse"]
    return Table(["Objective", "Of the front", *_SIDES, "Change, %", *counts, "p", "Verdict"], rows)


def _pm_table(with_pm: Sequence[Outcome]) -> Table:
    schedules = [each for outcome in with_pm for each in outcome.summaries]
    pms, idle = sum(each.pms for each in schedules), sum(each.idle_pms for each in schedules)
    maintained = sum(each.pms > 0 for each in schedules)
    header = ["Schedules on the fronts", "With a PM", "PMs", "In idle time", "In idle time, %"]
    return Table(header, [[len(schedules), maintained, pms, idle, _percent(idle, pms)]])


def _repeat_table(cases: Sequence[Case], outcomes: Outcomes) -> Table:
    rows = [
        [case.seed, side, len(each.points), *each.front.min(axis=0), *each.front.mean(axis=0)]
        for case, row in zip(cases, outcomes, strict=True)
        for side, each in zip(_SIDES, row, strict=True)
    ]
    measured = [f"{label} ({kind})" for kind in ("best", "mean") for label in OBJECTIVE_LABELS]
    return Table(["Seed", "Side", "Points", *measured], rows)


def _percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else math.nan


def sensitivity(
    runner: Runner, subject: Subject, thresholds: Sequence[float], count: int, refine: bool
) -> Path:
    """The objectives against the reliability threshold."""
    cases = [subject.case.changed(partial(with_threshold, threshold=each)) for each in thresholds]
    seeds = range(subject.case.seed, subject.case.seed + count)
    outcomes = runner.cross(cases, [{"refine": refine, "seed": seed} for seed in seeds])
    values = np.array([[each.front.mean(axis=0) for each in row] for row in outcomes])
    means = values.mean(axis=1)
    slopes = coefficients(np.array(thresholds), means)

    report = Report(
        runner,
        "Sensitivity to the reliability threshold",
        f"{subject.description} {subject.search_note(refine)} Every plan that has a threshold is"
        f" given each value below in turn.{subject.threshold_note()} An objective is the mean over"
        f" the front, and then over {counted(count, 'seed')} of the search.",
    )
    report.overruns("Threshold", thresholds, outcomes)
    report.section(
        "Objectives and coefficients",
        "A coefficient is the objective's relative change from the row above, divided by the"
        " threshold's relative change. It is undefined where the objective was 0.",
    )
    rows = [[each, *means[row], *slopes[row]] for row, each in enumerate(thresholds)]
    header = [
        "Threshold",
        *OBJECTIVE_LABELS,
        *(f"{name} coefficient" for name in plots.OBJECTIVE_NAMES),
    ]
    report.table(Table(header, rows), "means")
    plots.plot_sensitivity(
        report.picture("curves", "As the paper's Figure 6"), thresholds, values, slopes
    )
    runs = [
        [threshold, seed, *point]
        for threshold, row in zip(thresholds, values, strict=True)
        for seed, point in zip(seeds, row, strict=True)
    ]
    report.data(Table(["Threshold", "Seed", *OBJECTIVE_LABELS], runs), "cases", "Every run")
    return report.write()


def coefficients(thresholds: Floats, means: Floats) -> Floats:
    """For each row of `means`, from the row before. NaN in the first, and after a 0."""
    before = np.where(means[:-1] == 0, np.nan, means[:-1])
    steps = np.diff(thresholds) / thresholds[:-1]
    slopes = np.diff(means, axis=0) / before / steps[:, None]
    return np.vstack([np.full(means.shape[1], np.nan), slopes])
