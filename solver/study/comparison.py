"""Section 5.2: IHMMVO against four other algorithms, our default search, and its own parts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fabsched.solver.datasets.generator import COMBINATIONS
from fabsched.solver.model import Json
from fabsched.solver.study.cases import (
    Case,
    Purpose,
    Size,
    generated_case,
    mixed_cases,
    size_of,
    spread,
)
from fabsched.solver.study.indicators import (
    DEFINITIONS,
    INDICATORS,
    TEST_NOTE,
    as_losses,
    case_table,
    count_wins,
    mean_table,
    measure_cases,
    paired_means,
    run_time_table,
    wilcoxon_table,
)
from fabsched.solver.study.plots import plot_boxes, plot_fronts_in_space
from fabsched.solver.study.report import Report, Table, counted
from fabsched.solver.study.runner import Runner
from fabsched.solver.study.runs import OBJECTIVE_LABELS, Floats, Outcomes

SEARCHES: dict[str, Json] = {
    "IHMMVO": {"algorithm": "ihmmvo"},
    "MMVO": {"algorithm": "mmvo"},
    "MSSA": {"algorithm": "mssa"},
    "NSGA-II": {"algorithm": "nsga2"},
    "MOPSO": {"algorithm": "mopso"},
    "Default search": {"refine": True},
    # We lack the equation of the Lévy flight, and the ranking depends on how it is read.
    "Short-flight IHMMVO": {"parameters": {"levy_scale": 0.01, "weight_max": 1, "weight_min": 1}},
}
*PUBLISHED, DEFAULT_SEARCH, _SHORT_FLIGHTS = SEARCHES
_TABLE_10 = {"SP": (51, 43, 6), "GD": (91, 9, 0), "IGD": (96, 4, 0)}
_TABLE_11 = {"SP": (69, 10, 21), "GD": (100, 0, 0), "IGD": (100, 0, 0)}

_FIGURE_4 = (Size(10, 2, 5, 5), Size(30, 2, 8, 9), Size(40, 3, 5, 10), Size(50, 2, 6, 11))

_VARIANTS: dict[str, Json] = {
    "IHMMVO": {},
    "No fusion": {"parameters": {"fusion": False}},
    "No Lévy flights": {"parameters": {"levy_flights": False}},
    "No genetic half": {"parameters": {"genetic_half": False}},
}


class Group(NamedTuple):
    """Searches whose fronts are pooled, and what the paper reports of them."""

    stem: str
    title: str
    names: tuple[str, ...]  # the first is tested against the others
    paper_shares: Mapping[str, tuple[int, ...]]


GROUPS = (
    Group(
        "table10",
        "IHMMVO, MMVO and MSSA (the paper's Tables 10 and 12)",
        ("IHMMVO", "MMVO", "MSSA"),
        _TABLE_10,
    ),
    Group(
        "table11",
        "IHMMVO, NSGA-II and MOPSO (the paper's Tables 11 and 12)",
        ("IHMMVO", "NSGA-II", "MOPSO"),
        _TABLE_11,
    ),
    Group(
        "table10-short",
        "IHMMVO with short flights, MMVO and MSSA",
        (_SHORT_FLIGHTS, "MMVO", "MSSA"),
        _TABLE_10,
    ),
    Group(
        "table11-short",
        "IHMMVO with short flights, NSGA-II and MOPSO",
        (_SHORT_FLIGHTS, "NSGA-II", "MOPSO"),
        _TABLE_11,
    ),
    Group("five", "All five pooled", tuple(PUBLISHED), {}),
    Group("six", "All five and the default search pooled", (DEFAULT_SEARCH, *PUBLISHED), {}),
)


def win_table(group: Group, means: Floats) -> Table:
    """From (combination, search, indicator)."""
    losses = as_losses(means)
    rows: list[list[object]] = []
    for column, indicator in enumerate(INDICATORS):
        counts = count_wins(losses[:, :, column])
        rows.append([indicator, "here", *(round(100 * each / len(means), 1) for each in counts)])
        if shares := group.paper_shares.get(indicator):
            rows.append([indicator, "paper", *shares, "", ""])
    shares_of = [f"{name}, %" for name in (*group.names, "Tied", "Undefined")]
    return Table(["Best in", "Source", *shares_of], rows)


def compare(runner: Runner, count: int, repeats: int) -> Path:
    """On `count` combinations, with `repeats` cases of each."""
    combinations = sorted(spread(count))
    cases = [
        generated_case(runner.seed, Purpose.COMPARE, combination, repeat)
        for combination in combinations
        for repeat in range(repeats)
    ]
    outcomes = runner.cross(cases, list(SEARCHES.values()))

    report = Report(
        runner,
        "IHMMVO against its peers",
        f"{count} of the paper's {len(COMBINATIONS)} combinations of sizes x"
        f" {counted(repeats, 'generated case')}. The five algorithms search lot orders through the"
        " same decoder, as published. The default search is `refine: true`, with as many"
        " evaluations. Short flights are another reading of IHMMVO's Lévy flight: the key keeps a"
        " weight of 1, and the step is a hundredth as long.",
    )
    report.text(
        "A combination's value is the mean over its cases. A share is of all combinations, and"
        " counts those in which an algorithm alone is best. In the tests, a pair is one"
        f" combination. {TEST_NOTE}"
    )
    for group in GROUPS:
        _report_group(report, group, combinations, cases, outcomes)
    report.section(
        "Fronts",
        "The first cases that are nearest to the sizes of the paper's Figure 4, as lots x most"
        " layers x manufacturing stations x tools per station.",
    )
    sizes = [size_of(case) for case in cases]
    _draw_fronts(report, sizes, outcomes)
    report.data(_point_table(cases, sizes, outcomes), "points", "Every point of every front")
    report.section(
        "Effort", "An evaluation of the default search need not cost what the others' do."
    )
    report.table(run_time_table(list(SEARCHES), outcomes), "effort")
    report.section("Definitions", DEFINITIONS)
    return report.write()


def _report_group(
    report: Report, group: Group, combinations: list[int], cases: list[Case], outcomes: Outcomes
) -> None:
    columns = [list(SEARCHES).index(name) for name in group.names]
    own = [[row[column] for column in columns] for row in outcomes]
    values = measure_cases(own)
    means = np.array([paired_means(each) for each in np.split(values, len(combinations))])
    report.section(group.title)
    report.table(win_table(group, means), f"{group.stem}-wins")
    report.table(mean_table(means, group.names))
    report.table(wilcoxon_table(means, group.names), f"{group.stem}-tests")
    picture = report.picture(f"{group.stem}-boxes", "Indicators over the combinations")
    plot_boxes(picture, means, group.names)
    by_combination = _combination_table(combinations, group.names, means)
    report.data(by_combination, f"{group.stem}-combinations", "Every combination")
    report.data(case_table(cases, group.names, own, values), f"{group.stem}-cases", "Every run")


def _combination_table(combinations: list[int], names: Sequence[str], means: Floats) -> Table:
    rows = []
    for combination, values in zip(combinations, means, strict=True):
        size = COMBINATIONS[combination]
        ranges = ["{} to {}".format(*size[name]) for name in ("layers", "stations")]
        rows.append(
            [size["lots"], *ranges, size["lots"] // 5 + size["extra_tools"], *values.T.flat]
        )
    measured = [f"{indicator} {name}" for indicator in INDICATORS for name in names]
    return Table(["Lots", "Layers", "Stations", "Tools", *measured], rows)


def _point_table(cases: list[Case], sizes: list[Size], outcomes: Outcomes) -> Table:
    rows = [
        [case.seed, str(size), search, *point]
        for case, size, row in zip(cases, sizes, outcomes, strict=True)
        for search, outcome in zip(SEARCHES, row, strict=True)
        for point in outcome.points
    ]
    return Table(["Case seed", "Size", "Search", *OBJECTIVE_LABELS], rows)


def _draw_fronts(report: Report, sizes: list[Size], outcomes: Outcomes) -> None:
    nearest = [int(np.abs(np.subtract(sizes, size)).sum(axis=1).argmin()) for size in _FIGURE_4]
    # The default search lies far from the rest, and would squeeze them into a corner.
    for name, caption, shown in (
        ("fronts", "The five algorithms as published", PUBLISHED),
        ("fronts-with-default", "With the default search", [*PUBLISHED, DEFAULT_SEARCH]),
    ):
        fronts = {
            str(sizes[case]): {
                search: outcome.front
                for search, outcome in zip(shown, outcomes[case], strict=False)
            }
            for case in nearest
        }
        plot_fronts_in_space(report.picture(name, caption), fronts)


def ablate(runner: Runner, count: int) -> Path:
    """What each of IHMMVO's three additions to MMVO is worth."""
    cases, names = mixed_cases(runner.seed, Purpose.ABLATE, count), list(_VARIANTS)
    outcomes = runner.cross(cases, list(_VARIANTS.values()))
    values = measure_cases(outcomes)

    report = Report(
        runner,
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
    report.table(run_time_table(names, outcomes))
    report.section("Definitions", DEFINITIONS)
    return report.write()
