"""How much of the next eight hours a replan changes after one breakdown, and what that costs.

python -m benchmarks.calm [SMT2020_DIRECTORY] [--write]
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import require_valid
from benchmarks.reporting import Report, new_parser
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver import Result, replan, solve
from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.model import ChangeView, Schedule
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.pareto.selection import gains_over, shares_of
from fabsched.solver.solving import schedule_table_of, warm_up

_AFTER, _DOWN_FOR, _NEXT_HOURS = 60, 120, 480  # minutes
_FURNACE_PLANS, _SMT2020_STEPS, _SMT2020_TOOLS = 3, 30, 3


class Outcome(NamedTuple):
    changed: float
    changed_afresh: float
    loss: float  # the gain of the fresh solve's recommended schedule over the replan's
    best_loss: float  # and of the one on its front that gains most


def busiest_tools(schedule: Schedule, at: float) -> list[str]:
    """Those with work while they would be down, the most first."""
    minutes = Counter[str]()
    for tool, start, end in {(e.tool, e.start, e.end) for e in schedule.activities if e.lot}:
        minutes[tool] += round(max(0, min(end, at + _DOWN_FOR) - max(start, at)))
    return sorted(+minutes, key=lambda tool: (-minutes[tool], tool))


def changed_share(parent: Schedule, child: Result, found: Result) -> float:
    """Of the parent's operations in the next hours that are not fixed, in `found`'s schedule."""
    require_valid(child.instance, found.schedule())
    fixed, until = {(e.lot, e.step) for e in child.instance.fixed}, child.instance.now + _NEXT_HOURS
    soon = {(each.lot, each.step) for each in parent.activities if each.lot and each.start < until}
    assert child._origin
    view = ChangeView(child.instance, schedule_table_of(found, "recommended"), child._origin)
    rows = (row for chunk in view.row_chunks() for row in chunk)
    changed = {(row["lot"], row["step"]) for row in rows if row["change"] in ("tool", "order")}
    return len(changed & soon) / len(soon - fixed)


def breakdowns(request: Any, threads: int, most: int | None) -> Iterator[tuple[str, Outcome]]:
    parent = solve(request["instance"], request["options"], threads=threads)
    planned, at = parent.schedule(), parent.instance.now + _AFTER
    for tool in busiest_tools(planned, at)[:most]:
        downtime = [{"tool": tool, "start": at, "end": at + _DOWN_FOR}]
        child = replan(parent, {"at": at, "downtime": downtime}, threads=threads)
        fresh = solve(child.instance, request["options"], threads=threads)
        found = [each.schedule().objectives for each in (child, fresh)]
        found += [each.objectives for each in fresh.front.solutions]
        scores = np.array([[getattr(e, n) for n in OBJECTIVES] + [0] for e in found])
        losses = gains_over(scores[0], scores[1:], shares_of(child.options))
        shares = (changed_share(planned, child, each) for each in (child, fresh))
        yield tool, Outcome(next(shares), next(shares), losses[0], losses.max())


def row(name: str, outcomes: list[Outcome]) -> list[str]:
    changed, afresh, loss, best_loss = map(fmean, zip(*outcomes, strict=True))
    most, worst = max(e.changed for e in outcomes), max(e.loss for e in outcomes)
    shares = f"{changed:.1%}", f"{most:.1%}", f"{afresh:.0%}"
    return [name, *shares, f"{loss:+.1%}", f"{worst:+.1%}", f"{best_loss:+.1%}"]


def main() -> None:
    parser = new_parser(__doc__, seconds=30, compares_cases=False)
    parser.add_argument("directory", type=Path, nargs="?", help="of one of SMT2020's models")
    arguments = parser.parse_args()
    warm_up()
    report = Report("calm", arguments)
    header = ["Tool that breaks", "Changed", "At most", "Changed by a fresh solve"]
    header += ["The fresh solve's gain", "At most", "Its front's best gain"]

    by_tool: dict[str, list[Outcome]] = {}
    for seed in range(arguments.seed, arguments.seed + _FURNACE_PLANS):
        request = EXAMPLES["furnace-area"].request()
        request["options"]["seed"] = seed
        for tool, outcome in breakdowns(request, arguments.threads, None):
            by_tool.setdefault(tool, []).append(outcome)
    rows = [row(f"Furnace area, {tool}", by_tool[tool]) for tool in sorted(by_tool)]
    rows.append(row("Furnace area, all", [each for own in by_tool.values() for each in own]))
    if arguments.directory:
        request = import_smt2020(arguments.directory, _SMT2020_STEPS)
        limits = {"time_limit_seconds": arguments.seconds, "seed": arguments.seed}
        request["options"] = request.get("options", {}) | limits
        outcomes = breakdowns(request, arguments.threads, _SMT2020_TOOLS)
        rows += [row(f"SMT2020, {tool}", [outcome]) for tool, outcome in outcomes]
    report.table(header, rows)
    report.finish()


if __name__ == "__main__":
    main()
