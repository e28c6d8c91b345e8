"""One objective on each case of the public sets, beside CP-SAT's value and the best known.

python -m benchmarks.public_sets DIRECTORY [--sets NAME ...]

The directory has a folder for each set, as `benchmarks/sets.py` names them. CP-SAT starts from the
schedule of the best dispatching rule, and keeps that if it finds none.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.common import require_valid
from benchmarks.peer_schedules import bookings_of, checked, visits_of
from benchmarks.reporting import Report, chosen, new_parser, percent
from benchmarks.sets import SETS, Case, cases_in
from fabsched.solver import Instance, solve
from fabsched.solver.solving import warm_up

_WITH_THE_RULES = 4  # evaluations


class _Gaps(NamedTuple):
    ours: float
    theirs: float | None


def _run(case: Case, arguments: argparse.Namespace) -> tuple[_Gaps, list[object]]:
    instance = case.instance()
    options = {"objectives": [case.of_set.objective], "seed": arguments.seed}
    limit = {"time_limit_seconds": arguments.seconds}
    result = solve(instance, options | limit, threads=arguments.threads)
    require_valid(instance, schedule := result.schedule())
    ours = case.value(instance, schedule.objectives)
    theirs, remark = (None, "") if arguments.no_peer else _peer(case, instance, arguments)
    gaps = _Gaps(
        ours / case.best_known - 1, None if theirs is None else theirs / case.best_known - 1
    )
    size = f"{len(instance.lots):,}, {instance.count_operations():,}"
    own = f"{ours:,.10g}" + ", proven" * (result.stop_reason == "optimal")
    cells = [
        size,
        f"{case.best_known:,.10g}",
        own,
        percent(gaps.ours),
        percent(gaps.theirs) + remark,
    ]
    return gaps, [case.of_set.name, case.name, *cells]


def _peer(case: Case, instance: Instance, arguments: argparse.Namespace) -> tuple[float, str]:
    from benchmarks import batch_cp_sat, cp_sat

    objective = case.of_set.objective
    rule = solve(instance, {"objectives": [objective], "max_evaluations": _WITH_THE_RULES})
    start = bookings_of(visits_of(instance), rule.schedule())
    peer = batch_cp_sat if start[0].visit.step.batch else cp_sat
    limits = {"time_limit": arguments.seconds, "num_workers": arguments.threads}
    found = peer.improved(instance, objective, start, random_seed=arguments.seed, **limits)
    values = [case.value(instance, checked(instance, each)) for each in (start, found) if each]
    return min(values), "" if found else ", the rule's"


def _summary(name: str, gaps: list[_Gaps]) -> list[object]:
    theirs = [each.theirs for each in gaps if each.theirs is not None]
    leads = [round(each.theirs - each.ours, 9) for each in gaps if each.theirs is not None]
    counts = sum(each > 0 for each in leads), leads.count(0), sum(each < 0 for each in leads)
    means = percent(fmean(each.ours for each in gaps)), percent(fmean(theirs) if theirs else None)
    return [name, len(gaps), *means, ", ".join(map(str, counts))]


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--sets", nargs="+", choices=[each.name for each in SETS], metavar="NAME")
    arguments = parser.parse_args()
    cases = {
        f"{case.of_set.name}/{case.name}": case
        for case in cases_in(arguments.directory)
        if not arguments.sets or case.of_set.name in arguments.sets
    }
    if not cases:
        raise SystemExit(f"{arguments.directory} has none of the sets' folders.")
    by_set = defaultdict[str, list[_Gaps]](list)

    def rows() -> Iterator[list[object]]:
        for case in chosen(cases, arguments.only).values():
            gaps, row = _run(case, arguments)
            by_set[case.of_set.name].append(gaps)
            yield row

    warm_up()
    report = Report("public-sets", arguments)
    header = ["Set", "Case", "Lots, operations", "Best known", "fabsched", "Above", "CP-SAT above"]
    report.table(header, rows())
    header = ["Set", "Cases", "fabsched above, mean", "CP-SAT above, mean", "Better, equal, worse"]
    report.table(header, (_summary(*each) for each in by_set.items()))
    report.finish()


if __name__ == "__main__":
    main()
