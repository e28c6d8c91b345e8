"""A long chain of replans through the API: does a replan grow slower or larger?

python -m benchmarks.chains [--replans 1000] [--write]
"""

import random
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

import httpx

from benchmarks.replans import checked, replan
from benchmarks.reporting import Report, plain_parser
from benchmarks.serving import fetch, finished, private_service, submit
from fabsched.solver import Instance
from fabsched.solver.datasets.examples import EXAMPLES

_INTERVAL = 90  # minutes between replans, in each of which one lot arrives
_OPTIONS = {"max_evaluations": 2000, "seed": 0, "max_solutions": 5}
_AROUND = 10  # replans, over which a figure is the median
_STORED = " + ".join(
    f"(SELECT coalesce(sum(length(data)), 0) FROM {table} WHERE job_id = :id)"
    for table in ("instances", "origins", "schedules")
)


def events_of(turn: int, instance: Any, schedule: Any, draw: random.Random) -> dict[str, Any]:
    """A lot arrives, an operation runs late, and now and then a tool breaks."""
    at, route = turn * _INTERVAL, draw.choice(instance["routes"])["id"]
    lot = {"id": f"new-{turn}", "route": route, "release": at, "due": at + 1200}
    running = [e for e in schedule["activities"] if "lot" in e and e["start"] < at < e["end"]]
    alone = [each for each in running if "batch" not in each]
    late = [{name: each[name] for name in ("lot", "step", "start")} for each in alone[:1]]
    tool = draw.choice([tool for station in instance["stations"] for tool in station["tools"]])
    downtime = [{"tool": tool["id"], "start": at, "end": at + 45}] * (draw.random() < 0.2)
    actuals = [each | {"end": alone[0]["end"] + 3} for each in late]
    return {"at": at, "add_lots": [lot], "actuals": actuals, "downtime": downtime}


def chain(client: httpx.Client, file: Path, count: int, drops: bool) -> Iterator[tuple[float, int]]:
    """Each replan's seconds from the post to its success, and its stored bytes."""
    instance, draw = EXAMPLES["furnace-area"].instance(), random.Random(0)
    finished(client, job := submit(client, {"instance": instance, "options": _OPTIONS}))
    for turn in range(1, count + 1):
        at = str(turn * _INTERVAL)
        schedule = fetch(client, f"{job}/solutions/recommended/schedule", **{"from": at})
        events = events_of(turn, instance, schedule, draw)
        events |= {"drop_before": events["at"] - _INTERVAL} if drops else {}
        began, parent = time.perf_counter(), job
        job = replan(client, parent, events)
        client.get(job, params={"wait": 60})
        seconds, done = time.perf_counter() - began, finished(client, job)
        client.delete(parent)
        with closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as database:
            [(size,)] = database.execute(f"SELECT {_STORED}", {"id": done["id"]})
        if turn % 100 == 0 or turn == count:
            checked(
                client,
                job,
                Instance.model_validate(fetch(client, f"{job}/instance")),
                "recommended",
            )
        yield seconds, size


def main() -> None:
    parser = plain_parser(__doc__)
    parser.add_argument("--replans", type=int, default=1000)
    arguments = parser.parse_args()
    report, rows = Report("chains", arguments, "SQLite, 2 threads"), []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "jobs.sqlite"
        with private_service(FABSCHED_DATABASE_URL=f"sqlite:///{file}") as (client, _):
            for drops, count in (
                (True, arguments.replans),
                (False, max(20, arguments.replans // 10)),
            ):
                figures = list(chain(client, file, count, drops))
                tenth, last = figures[10 - _AROUND // 2 :][:_AROUND], figures[-_AROUND:]
                rows.append([f"{count:,} {'with' if drops else 'without'} `drop_before`"])
                for column, form in (0, "{:.3f}"), (1, "{:,.0f}"):
                    early, late = (median(each[column] for each in part) for part in (tenth, last))
                    rows[-1] += [form.format(early), f"{late / early:.2f}"]
    header = ["Replans", "The tenth, s", "The last over it", "The tenth, bytes", "The last over it"]
    report.table(header, rows)
    report.finish()


if __name__ == "__main__":
    main()
