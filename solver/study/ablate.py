"""What each of IHMMVO's three additions to MMVO is worth."""

from pathlib import Path

from fabsched.solver.model.instance import Json
from fabsched.solver.study.cases import Purpose, mixed_cases
from fabsched.solver.study.indicators import DEFINITIONS
from fabsched.solver.study.lab import Lab
from fabsched.solver.study.plots import plot_boxes
from fabsched.solver.study.report import Report
from fabsched.solver.study.rivals import case_table, effort_table, measure_cases
from fabsched.solver.study.statistics import TEST_NOTE, mean_table, wilcoxon_table

_VARIANTS: dict[str, Json] = {
    "IHMMVO": {},
    "No fusion": {"parameters": {"fusion": False}},
    "No Lévy flights": {"parameters": {"levy_flights": False}},
    "No genetic half": {"parameters": {"genetic_half": False}},
}


def ablate(lab: Lab, count: int) -> Path:
    cases, names = mixed_cases(lab.seed, Purpose.ABLATE, count), list(_VARIANTS)
    outcomes = lab.cross(cases, list(_VARIANTS.values()))
    values = measure_cases(outcomes)

    report = Report(
        lab,
        "IHMMVO without each of its parts",
        f"The method as published against itself with one part switched off, on {count} generated"
        " cases of mixed sizes. The four fronts of a case are pooled.",
    )
    report.section("Indicators")
    report.table(mean_table(values, names), "means")
    plot_boxes(report.picture("boxes", "Indicators over the cases"), values, names)
    report.data(case_table(cases, names, outcomes, values), "cases", "Every run")
    report.section("Tests", f"A pair is one case. {TEST_NOTE}")
    report.table(wilcoxon_table(values, names), "tests")
    report.section("Effort")
    report.table(effort_table(names, outcomes))
    report.section("Definitions", DEFINITIONS)
    return report.write()
