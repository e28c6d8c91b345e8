"""What search gains on all of SMT2020's work in process, and how soon it has a first schedule.

python -m benchmarks.large_fab DIRECTORY [--seconds 60]
"""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import require_valid
from benchmarks.reporting import Report, new_parser
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver import Instance, Result, solve
from fabsched.solver.solving import warm_up

_SEARCHED = ("tardiness", "cycle_time")
_SHOWN = (*_SEARCHED, "queue_overrun")
_REPEATS = 3


def part_of(instance: dict[str, Any], lots: float, tools: float) -> Instance:
    """With these shares of its lots, and of each station's tools."""
    stations = [
        {**each, "tools": each["tools"][: math.ceil(tools * len(each["tools"]))]}
        for each in instance["stations"]
    ]
    kept = instance["lots"][:: round(1 / lots)]
    return Instance(**{**instance, "stations": stations, "lots": kept})


def _gains(instance: Instance, result: Result) -> Iterator[list[str]]:
    rules = [each for _, each in result.front.baselines or ()]
    best = {name: min(getattr(each, name) for each in rules) for name in _SHOWN}
    yield ["The best of the three rules, in each", *(f"{value:,.0f}" for value in best.values())]
    for name in _SEARCHED:
        values = {each.id: getattr(each.objectives, name) for each in result.front.solutions}
        require_valid(instance, schedule := result.schedule(min(values, key=values.__getitem__)))
        ratios = (getattr(schedule.objectives, each) / value for each, value in best.items())
        yield [f"Best in `{name}`", *(f"{ratio:.3f}" for ratio in ratios)]


def _seconds_to_first(instance: Instance, threads: int) -> float:
    began, reported = time.perf_counter(), list[float]()
    solve(
        instance,
        on_progress=lambda _: reported.append(time.perf_counter()),
        should_stop=lambda: bool(reported),
        threads=threads,
    )
    return reported[0] - began


def _growth(instance: dict[str, Any], threads: int) -> Iterator[list[str]]:
    parts = {"All": (1, 1), "A tenth of the lots": (0.1, 1), "And of the tools": (0.1, 0.1)}
    whole = None
    for name, shares in parts.items():
        part = part_of(instance, *shares)
        seconds = min(_seconds_to_first(part, threads) for _ in range(_REPEATS))
        whole = whole or seconds
        yield [name, f"{part.count_operations():,}", f"{seconds:.2f}", f"{whole / seconds:.1f}"]


def main() -> None:
    parser = new_parser(__doc__, seconds=60, compares_cases=False)
    parser.add_argument("directory", type=Path, help="of one of the testbed's models")
    arguments = parser.parse_args()
    data = import_smt2020(arguments.directory)["instance"]
    instance, seconds, seed = Instance(**data), arguments.seconds, arguments.seed

    warm_up()
    report = Report("large-fab", arguments)
    header = ["Part of the fab", "Operations", "Seconds to a first schedule", "The whole over that"]
    report.table(header, _growth(data, arguments.threads))
    options = {"objectives": list(_SEARCHED), "time_limit_seconds": seconds, "seed": seed}
    result = solve(instance, options, threads=arguments.threads)
    header = ["Schedule, over that", *(f"`{name}`" for name in _SHOWN)]
    report.table(header, _gains(instance, result))
    report.finish()


if __name__ == "__main__":
    main()
