"""Fronts of makespan, carbon and PM cost on twelve generated cases, against pymoo's NSGA-II.

python -m benchmarks.fronts [--always-on]
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from benchmarks.common import (
    PAPER_OBJECTIVES,
    Points,
    checked_points,
    generated_cases,
    hypervolumes,
)
from benchmarks.front_figures import carbon_saved, dominated
from benchmarks.reporting import Report, chosen, new_parser, percent
from fabsched.solver import Instance, solve
from fabsched.solver.solving import warm_up

_SHORT_SECONDS = 0.5
_OWN_COLUMNS = ["Case", "Evaluations", "Makespan above bound", "Carbon above bound"]
_PEER_COLUMNS = [
    "pymoo's evaluations",
    "pymoo's points that we dominate",
    "Carbon that we save at pymoo's best makespan",
    f"Hypervolume: ours after {_SHORT_SECONDS} s ÷ pymoo's at the end",
]


@dataclass(frozen=True)
class Comparison:
    points: Points
    evaluations: int
    dominated: int
    carbon_saved: float | None
    hypervolume_ratio: float


@dataclass(frozen=True)
class Outcome:
    points: Points
    evaluations: int
    bounds: tuple[float, float]
    peer: Comparison | None

    def above_bound(self, column: int) -> float:
        return float(self.points[:, column].min() / self.bounds[column] - 1)

    def fronts(self) -> dict[str, Points]:
        return {"fabsched": self.points} | ({"pymoo": self.peer.points} if self.peer else {})

    def cells(self) -> Iterator[str]:
        yield from (f"{self.evaluations:,}", *(percent(self.above_bound(each)) for each in (0, 1)))
        if peer := self.peer:
            yield from (f"{peer.evaluations:,}", f"{peer.dominated} of {len(peer.points)}")
            yield from (percent(peer.carbon_saved), f"{peer.hypervolume_ratio:.2f}")


def run_case(instance: Instance, arguments: argparse.Namespace) -> Outcome:
    seconds, threads, seed = arguments.seconds, arguments.threads, arguments.seed
    options = {"objectives": list(PAPER_OBJECTIVES), "seed": seed}
    result = solve(instance, options | {"time_limit_seconds": seconds}, threads=threads)
    ours, peer = checked_points(instance, result), None
    if not arguments.no_peer:
        from benchmarks.nsga2 import nsga2_front

        short = solve(instance, options | {"time_limit_seconds": _SHORT_SECONDS}, threads=threads)
        theirs, evaluations = nsga2_front(instance, seconds, threads, seed, arguments.encoding)
        our_volume, their_volume = hypervolumes(checked_points(instance, short), theirs)
        figures = dominated(ours, theirs), carbon_saved(ours, theirs), our_volume / their_volume
        peer = Comparison(theirs, evaluations, *figures)
    bounds = result.front.bounds
    return Outcome(ours, result.progress.evaluations, (bounds.makespan, bounds.carbon), peer)


def summary(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, str]]:
    for column, name in enumerate(PAPER_OBJECTIVES[:2]):
        mean = fmean(each.above_bound(column) for each in outcomes)
        yield f"Best {name} above its bound, mean", percent(mean)
    if not (peers := [each.peer for each in outcomes if each.peer]):
        return
    beaten, points = sum(each.dominated for each in peers), sum(len(each.points) for each in peers)
    yield "pymoo's points that our front dominates", f"{beaten / points:.2%} of {points:,}"
    savings = [each.carbon_saved for each in peers if each.carbon_saved is not None]
    yield "Cases where we reach pymoo's best makespan", f"{len(savings)} of {len(peers)}"
    if savings:
        yield "Carbon saved there, mean and least", f"{fmean(savings):.2%}, {min(savings):.2%}"
    ratios = [each.hypervolume_ratio for each in peers]
    yield f"{_PEER_COLUMNS[-1]}, mean and least", f"{fmean(ratios):.2f}, {min(ratios):.2f}"


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--always-on", action="store_true", help="no tool is ever switched off")
    parser.add_argument(
        "--encoding", choices=["keys", "permutation"], default="keys", help="pymoo's"
    )
    arguments = parser.parse_args()
    cases = chosen(dict(generated_cases(arguments.seed)), arguments.only)
    outcomes: dict[str, Outcome] = {}

    def rows() -> Iterator[list[str]]:
        for name, instance in cases.items():
            for tool in instance.tools:
                tool.always_on = arguments.always_on
            outcomes[name] = run_case(instance, arguments)
            yield [name, *outcomes[name].cells()]

    warm_up()
    report = Report("fronts-always-on" if arguments.always_on else "fronts", arguments)
    report.table(_OWN_COLUMNS + ([] if arguments.no_peer else _PEER_COLUMNS), rows())
    report.table(["Over all cases", "Measured"], summary(list(outcomes.values())))
    if arguments.write:
        from benchmarks.plots import plot_fronts

        panels = {name: (each.fronts(), each.bounds) for name, each in outcomes.items()}
        plot_fronts(report.image("Makespan and carbon of each case's fronts"), panels)
    report.finish()


if __name__ == "__main__":
    main()
