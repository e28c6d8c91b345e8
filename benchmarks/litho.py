"""Weighted completion on generated litho areas, against CP-SAT and the fab's own rules.

python -m benchmarks.litho
"""

import argparse
import math
from statistics import fmean

from benchmarks.common import require_valid
from benchmarks.reporting import Report, chosen, new_parser, percent
from fabsched.solver import Instance, solve
from fabsched.solver.datasets.litho_area import litho_area
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.solving import warm_up

_SIZES = [
    (20, 300, 100),
    (20, 300, 50),
    (16, 300, 100),
    (24, 300, 120),
    (20, 200, 100),
    (20, 400, 100),
]
_FIRST_SEED = 100  # the search was tried out on lower ones
_RIVALS = ["The best rule", "CP-SAT", "CP-SAT from that rule's schedule"]


def run_case(instance: Instance, arguments: argparse.Namespace) -> list[float]:
    """Our weighted completion, and then each rival's; infinite where it found no schedule."""

    def completion(objectives: Objectives) -> float:
        return sum(lot.weight * (objectives.cycle_time + lot.release) for lot in instance.lots)

    seconds, threads, seed = arguments.seconds, arguments.threads, arguments.seed
    options = {"objectives": ["cycle_time"], "seed": seed}
    result = solve(instance, options | {"time_limit_seconds": seconds}, threads=threads)
    require_valid(instance, ours := result.schedule())
    values = [
        completion(ours.objectives),
        min(completion(each) for _, each in result.front.baselines or ()),
    ]
    if not arguments.no_peer:
        from benchmarks.litho_cp_sat import cp_sat_schedule

        for hint in None, solve(instance, options | {"max_evaluations": 4}).schedule():
            theirs = cp_sat_schedule(instance, seconds, threads, seed, hint)
            values.append(completion(theirs.objectives) if theirs else math.inf)
    return values


def main() -> None:
    arguments = new_parser(__doc__).parse_args()
    cases = {
        "x".join(map(str, size)): (*size, seed) for seed, size in enumerate(_SIZES, _FIRST_SEED)
    }
    warm_up()
    report, rows, leads = Report("litho", arguments), [], []
    for name, size in chosen(cases, arguments.only).items():
        ours, *rivals = run_case(Instance.model_validate(litho_area(*size)), arguments)
        leads.append([each / ours - 1 for each in rivals])
        rows.append(
            [
                name,
                f"{ours:,.0f}",
                *(percent(each) if each < math.inf else "none found" for each in leads[-1]),
            ]
        )
    found = [[each for each in column if each < math.inf] for column in zip(*leads, strict=True)]
    rows.append(["Mean", "", *(percent(fmean(column) if column else None) for column in found)])
    rivals_shown = (f"{name}, above ours" for name in _RIVALS[: len(found)])
    report.table(["Tools x lots x reticles", "fabsched", *rivals_shown], rows)
    report.finish()


if __name__ == "__main__":
    main()
