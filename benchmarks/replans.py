"""Replans through the API: how good a short one is, and how soon a large one has its repair.

python -m benchmarks.replans [SMT2020_DIRECTORY] [--write]
"""

import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import httpx
import numpy as np

from benchmarks.common import PAPER_OBJECTIVES, Points, hypervolumes, require_valid
from benchmarks.reporting import Report, new_parser
from benchmarks.serving import fetch, finished, private_service, submit
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver import Instance
from fabsched.solver.datasets.generator import generate
from fabsched.solver.model.schedule import Schedule

# Layers, manufacturing stations and extra tools of the 50-lot cases.
_SIZES = [((1, 2), (5, 7), 2), ((2, 3), (4, 6), 3), ((2, 3), (6, 8), 1), ((1, 2), (4, 6), 1)]
_REPLAN_SECONDS = 1


def breakdown(schedule: Any, share: float) -> dict[str, Any]:
    """At this share of the makespan, the tool with the most work ahead stops for as long."""
    at = share * schedule["objectives"]["makespan"]
    work = Counter[str]()
    for each in schedule["activities"]:
        work[each["tool"]] += max(0, min(each["end"], 2 * at) - max(each["start"], at))
    return {"at": at, "downtime": [{"tool": work.most_common(1)[0][0], "start": at, "end": 2 * at}]}


def replan(client: httpx.Client, parent: str, body: dict[str, Any]) -> str:
    answer = client.post(f"{parent}/solutions/recommended/replan", json=body)
    return answer.raise_for_status().headers["Location"]


def checked(client: httpx.Client, job: str, instance: Instance, solution: str) -> Schedule:
    schedule = Schedule.model_validate(fetch(client, f"{job}/solutions/{solution}/schedule"))
    require_valid(instance, schedule)
    return schedule


def front_of(client: httpx.Client, job: str) -> Points:
    finished(client, job)
    instance = Instance.model_validate(fetch(client, f"{job}/instance"))
    ids = [each["id"] for each in fetch(client, f"{job}/solutions")["solutions"]]
    values = [checked(client, job, instance, each).objectives for each in ids]
    return np.array([[getattr(each, name) for name in PAPER_OBJECTIVES] for each in values])


def hypervolume_ratios(client: httpx.Client, seconds: float, seed: int) -> Iterator[list[Any]]:
    for number, size in enumerate(_SIZES):
        instance, options = generate(50, *size, seed=seed + number), {"seed": seed}
        long, short = (
            {"time_limit_seconds": each} | options for each in (seconds, _REPLAN_SECONDS)
        )
        finished(client, parent := submit(client, {"instance": instance, "options": long}))
        events = breakdown(fetch(client, f"{parent}/solutions/recommended/schedule"), 0.25)
        fronts = [front_of(client, child := replan(client, parent, events | {"options": short}))]
        for limit in (short, long):
            request = {"instance": fetch(client, f"{child}/instance"), "options": limit}
            fronts.append(front_of(client, submit(client, request)))
        replanned, quick, thorough = hypervolumes(*fronts)
        operations = Instance.model_validate(instance).count_operations()
        yield [operations, replanned / thorough, quick / thorough]


def repair_times(client: httpx.Client, directory: Path, seconds: float) -> Iterator[list[str]]:
    request = import_smt2020(directory, 30)
    request["options"] = request.get("options", {}) | {"time_limit_seconds": seconds}
    finished(client, parent := submit(client, request))
    schedule = fetch(client, f"{parent}/solutions/recommended/schedule")
    for share in (0.01, 0.1):
        events, began = breakdown(schedule, share), time.monotonic()
        child = replan(client, parent, events)
        accepted = time.monotonic() - began
        while not (answer := client.get(f"{child}/solutions")).is_success:
            time.sleep(0.02)
        repaired = time.monotonic() - began
        first = answer.json()["recommended"]
        instance = Instance.model_validate(fetch(client, f"{child}/instance"))
        repair = checked(client, child, instance, first)
        client.delete(child)
        ratio = repair.objectives.cycle_time / schedule["objectives"]["cycle_time"]
        sizes = f"{events['at']:,.0f}", f"{len(instance.fixed):,}"
        yield [*sizes, f"{accepted:.2f}", f"{repaired:.2f}", f"{ratio:.4f}"]


def main() -> None:
    parser = new_parser(__doc__, compares_cases=False)
    parser.add_argument("directory", type=Path, nargs="?", help="of one of SMT2020's models")
    arguments = parser.parse_args()
    report = Report("replans", arguments)
    with private_service(FABSCHED_THREADS=str(arguments.threads)) as (client, _):
        rows = list(hypervolume_ratios(client, arguments.seconds, arguments.seed))
        rows.append(["Mean", *(fmean(row[column] for row in rows) for column in (1, 2))])
        report.table(
            ["Operations of the case", "1 s replan", "1 s from nothing"],
            ([name, f"{ours:.3f}", f"{fresh:.3f}"] for name, ours, fresh in rows),
        )
        if arguments.directory:
            header = ["SMT2020, breakdown at minute", "Fixed activities", "Accepted after, s"]
            header += ["Repair served after, s", "Its cycle time over the parent's"]
            report.table(header, repair_times(client, arguments.directory, arguments.seconds))
    report.finish()


if __name__ == "__main__":
    main()
