"""Makespan alone on public instances, beside CP-SAT's and the best known."""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from benchmarks.common import checked_points
from benchmarks.reporting import Report, chosen, percent
from benchmarks.shops import Shop
from fabsched.solver import Instance, solve
from fabsched.solver.solving import warm_up

_OWN_COLUMNS = ["Case", "Lots x operations", "Best known", "fabsched", "Above", "Our bound", "Stop"]
_PEER_COLUMNS = ["CP-SAT", "Above"]


@dataclass(frozen=True)
class _Outcome:
    best_known: int
    makespans: dict[str, float]  # by solver; infinite where it found no schedule

    def gap(self, solver: str) -> float:
        return self.makespans[solver] / self.best_known - 1


def compare_makespans(
    name: str, shops: dict[str, Shop], arguments: argparse.Namespace, pools_tools: bool = False
) -> None:
    shops = chosen(shops, arguments.only)
    outcomes: list[_Outcome] = []

    def rows() -> Iterator[list[object]]:
        for case, shop in shops.items():
            outcome, cells = _run_case(shop, arguments, pools_tools)
            outcomes.append(outcome)
            yield [case, *cells]

    warm_up()
    report = Report(name, arguments)
    report.table(_OWN_COLUMNS + ([] if arguments.no_peer else _PEER_COLUMNS), rows())
    report.table(["Over all cases", "Measured"], _summary(outcomes))
    if arguments.write:
        from benchmarks.plots import plot_gaps

        gaps = {solver: [each.gap(solver) for each in outcomes] for solver in outcomes[0].makespans}
        plot_gaps(report.image("Each case's makespan above the best known"), list(shops), gaps)
    report.finish()


def _run_case(
    shop: Shop, arguments: argparse.Namespace, pools_tools: bool
) -> tuple[_Outcome, list[object]]:
    instance = Instance.model_validate(shop.instance)
    seconds, threads, seed = arguments.seconds, arguments.threads, arguments.seed
    options = {"objectives": ["makespan"], "time_limit_seconds": seconds, "seed": seed}
    result = solve(instance, options, threads=threads)
    ours = float(checked_points(instance, result, ["makespan"]).min())
    outcome = _Outcome(shop.best_known, {"fabsched": ours})
    size = f"{len(instance.lots)} x {instance.count_operations() / len(instance.lots):.3g}"
    cells: list[object] = [size, shop.best_known, f"{ours:g}", percent(outcome.gap("fabsched"))]
    cells += [f"{result.front.bounds.makespan:g}", f"`{result.stop_reason}`"]
    if not arguments.no_peer:
        from benchmarks.cp_sat import cp_sat_makespan

        found = cp_sat_makespan(instance, seconds, threads, seed, pools_tools)
        theirs, is_proven = found or (math.inf, False)
        outcome.makespans["CP-SAT"] = theirs
        text = f"{theirs:g}{', proven' * is_proven}"
        cells += [text, percent(outcome.gap("CP-SAT"))] if found else ["none found", "-"]
    return outcome, cells


def _summary(outcomes: Sequence[_Outcome]) -> Iterator[tuple[str, str]]:
    for solver in outcomes[0].makespans:
        gaps = [gap for each in outcomes if (gap := each.gap(solver)) < math.inf]
        part = "" if len(gaps) == len(outcomes) else f" (the {len(gaps)} with a schedule)"
        yield f"{solver} above the best known, mean", percent(fmean(gaps) if gaps else None) + part
    if "CP-SAT" in outcomes[0].makespans:
        leads = [round(each.gap("CP-SAT") - each.gap("fabsched"), 9) for each in outcomes]
        counts = sum(each > 0 for each in leads), leads.count(0), sum(each < 0 for each in leads)
        yield "Cases where fabsched is better, equal, worse", ", ".join(map(str, counts))
