"""Rolling plans against dispatching rules, in a simulated SMT2020 fab; and their speed.

python -m benchmarks.closed_loop DIRECTORY [--write]
"""

import math
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.reporting import Report, plain_parser
from benchmarks.serving import private_service
from fabsched.service.client import Client
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver import Instance, solve
from fabsched.solver.model.checker import check
from fabsched.solver.simulation import FIGURES, Comparison, Estimate, draw, simulate
from fabsched.solver.solving import warm_up

_REPLAN_MINUTES, _TIME_LIMIT = 480, 2
_COMPARED = (
    "cycle_days",
    "work_left_days",
    "hot_cycle_days",
    "on_time",
    "limits_broken",
    "pm_cost",
)
_POSTS = 5


def with_releases(directory: Path, days: float) -> Instance:
    return Instance(**import_smt2020(directory, release_days=days + 1)["instance"])


def cell(estimate: Estimate | None, style: str) -> str:
    return f"{estimate:{style}}" if estimate else "-"


def against_odd(comparison: Comparison, name: str) -> str:
    """A share as it is, and any other figure as its change."""
    if FIGURES[name].is_share:
        return cell(comparison.estimate("rolling", name), ".1%")
    return cell(comparison.change("rolling", "odd", name), "+.1%")


def main_table(comparison: Comparison) -> Iterator[list[str]]:
    for name, figure in FIGURES.items():
        cells = [
            cell(comparison.estimate(each, name), figure.style) for each in comparison.policies
        ]
        yield [figure.label, *cells, "" if figure.is_share else against_odd(comparison, name)]


def seconds_to_plan(instance: Instance, evaluations: int) -> float:
    """Of `solve`, with the reading of the instance and the making of the schedule."""
    options = {"rolling": {"replan_minutes": _REPLAN_MINUTES}, "max_evaluations": evaluations}
    times = []
    for _ in range(_POSTS):
        began = time.perf_counter()
        result = solve(instance, options)
        times.append(time.perf_counter() - began)
    if not check(instance, result.schedule().activities, rolling=True).valid:
        raise SystemExit("A rolling plan's schedule does not pass the checker.")
    return statistics.median(times)


def seconds_to_the_list(directory: Path) -> str:
    instance = import_smt2020(directory, release_days=1, downtime_days=7)["instance"]
    options = {"rolling": {"replan_minutes": _REPLAN_MINUTES}, "time_limit_seconds": _TIME_LIMIT}
    times = []
    with private_service() as (http, _), Client(str(http.base_url), trust_env=False) as client:
        for _ in range(1 + _POSTS):  # the first waits for the worker to start
            began = time.perf_counter()
            job = client.wait(client.submit({"instance": instance, "options": options}).id)
            rows = client.dispatch(job.id).rows
            times.append(time.perf_counter() - began)
    return (
        f"Through the service, with a time limit of {_TIME_LIMIT} s, the client has all"
        f" {len(rows):,} rows for {len(instance['lots']):,} lots"
        f" {statistics.median(times[1:]):.2f} s after it begins to post. The slowest of {_POSTS}"
        f" posts took {max(times[1:]):.2f} s."
    )


def main() -> None:
    parser = plain_parser(__doc__)
    parser.add_argument("directory", type=Path, help="of one model of SMT2020")
    parser.add_argument("--days", type=float, default=60)
    parser.add_argument("--long-days", type=float, default=240, help="of one further comparison")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    seeds, instance = range(1, given.seeds + 1), with_releases(given.directory, given.days)
    warm_up()

    report = Report("closed-loop", given, f"{given.days:g} days, seeds 1 to {given.seeds}")
    whole = simulate(instance, days=given.days, seeds=seeds)
    report.table(
        ["", *(f"`{each}`" for each in whole.policies), "Against `odd`"], main_table(whole)
    )
    if given.write:
        draw(whole, report.image("The work in process under each policy, and their figures"))

    def row(label: str, comparison: Comparison) -> list[str]:
        return [label, *(against_odd(comparison, name) for name in _COMPARED)]

    def varied(minutes: float, evaluations: int | None = None) -> Comparison:
        if (minutes, evaluations) in ((_REPLAN_MINUTES, None), (_REPLAN_MINUTES, 3)):
            return whole
        options = {"rolling": {"replan_minutes": minutes}, "max_evaluations": evaluations}
        return simulate(
            instance, options, days=given.days, policies=["odd", "rolling"], seeds=seeds
        )

    labels = [FIGURES[name].label.partition(",")[0] for name in _COMPARED]
    report.table(["A plan every", *labels], (row(f"{h} h", varied(60 * h)) for h in (8, 4, 2, 1)))
    today = Instance(**import_smt2020(given.directory, release_days=1, downtime_days=7)["instance"])
    stages = {1: "the rule's list", 2: "with PM times and the pull", 3: "with the holds too"}
    report.table(
        ["Evaluations, and the time of `solve`", *labels],
        (
            row(f"{n}, {words}: {seconds_to_plan(today, n):.2f} s", varied(_REPLAN_MINUTES, n))
            for n, words in stages.items()
        ),
    )
    days = math.ceil(given.long_days)
    longer = with_releases(given.directory, days)
    long_run = simulate(longer, days=days, policies=["odd", "rolling"], seeds=seeds)
    report.table(["A longer run", *labels], [row(f"Days {days / 2:g} to {days}", long_run)])
    report.paragraph(seconds_to_the_list(given.directory))
    report.finish()


if __name__ == "__main__":
    main()
