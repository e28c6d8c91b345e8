"""SMT2020's work in process, some steps ahead, against the best of three dispatching rules.

python -m benchmarks.smt2020 DIRECTORY [--steps 30]
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Points, checked_points
from benchmarks.reporting import Report, new_parser
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver import Instance, solve
from fabsched.solver.solving import warm_up

_SEARCHED = ["cycle_time", "carbon", "pm_cost"]
_SHOWN = [*_SEARCHED, "queue_overrun"]


def rows(points: Points, baseline: Points) -> Iterator[list[str]]:
    def ratios(point: Points) -> Iterator[str]:
        pairs = zip(point, baseline, strict=True)
        return (f"{ours / theirs:.3f}" if theirs else f"{ours:g} to 0" for ours, theirs in pairs)

    yield ["The best of the three rules, in each", *(f"{value:,.0f}" for value in baseline)]
    for column, name in enumerate(_SHOWN):
        yield [f"Best in `{name}`", *ratios(points[points[:, column].argmin()])]
    winners = points[(points < baseline).all(axis=1)]
    label = f"Better in all four ({len(winners)} of {len(points)} are)"
    if len(winners):  # the one whose smallest gain is the largest
        yield [label, *ratios(winners[(winners / baseline).max(axis=1).argmin()])]
    else:
        yield [label, *["-"] * len(_SHOWN)]


def main() -> None:
    parser = new_parser(__doc__, seconds=60, compares_cases=False)
    parser.add_argument("directory", type=Path, help="of one of the testbed's models")
    parser.add_argument("--steps", type=int, default=30, help="to plan for each lot")
    arguments = parser.parse_args()
    request = import_smt2020(arguments.directory, arguments.steps)
    instance = Instance.model_validate(request["instance"])
    seconds, seed = arguments.seconds, arguments.seed
    options = {"objectives": _SEARCHED, "time_limit_seconds": seconds, "seed": seed}

    warm_up()
    report = Report("smt2020", arguments)
    result = solve(instance, options, threads=arguments.threads)
    missed = sum(each.minutes is None for each in result.schedule().violations)
    report.paragraph(
        f"{arguments.steps} steps ahead: {len(instance.lots):,} lots,"
        f" {instance.count_operations():,} operations, {result.progress.evaluations:,} evaluations."
        f" Each schedule misses {missed} minimum batches and runs."
    )
    rules = result.front.baselines or ()
    baseline = np.min([[getattr(each, name) for name in _SHOWN] for _, each in rules], axis=0)
    header = ["Schedule, over that", *(f"`{name}`" for name in _SHOWN)]
    report.table(header, rows(checked_points(instance, result, _SHOWN), baseline))
    report.finish()


if __name__ == "__main__":
    main()
