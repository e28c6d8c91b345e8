"""SMT2020's whole work in process through the service, and how the solver grows with its size.

python -m benchmarks.whole_fab DIRECTORY [--seconds 20]
"""

import argparse
import json
import math
import time
import tracemalloc
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks.common import print_table, require_valid
from benchmarks.large_fab import part_of
from benchmarks.serving import fetch, finished, private_service
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver import Instance
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.schedule import Schedule
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.problem import prepare
from fabsched.solver.solving import warm_up

Json = dict[str, Any]


def through_the_service(instance: Json, seconds: float) -> Iterator[tuple[str, str]]:
    body = json.dumps({"instance": instance, "options": {"time_limit_seconds": seconds}}).encode()
    with private_service() as (client, process):
        _wait_for_worker(client)
        posted = time.perf_counter()
        path = client.post("/v1/jobs", content=body).raise_for_status().headers["Location"]
        yield f"Accepted ({len(body) / 1e6:.1f} MB)", _since(posted)
        while client.get(f"{path}/solutions").status_code == 409:
            time.sleep(0.02)
        yield "First schedule, from posting", _since(posted)
        job = finished(client, path)
        ran = datetime.now(UTC) - datetime.fromisoformat(job["started_at"])
        yield f"End seen, of a {seconds:g} s limit", f"{ran.total_seconds():.2f} s"
        peak = max(map(_peak_bytes, psutil.Process(process).children(recursive=True)))
        yield "Worker's peak memory", f"{peak / 1e9:.2f} GB"

        front, address = (
            fetch(client, f"{path}/solutions"),
            f"{path}/solutions/recommended/schedule",
        )
        began = time.perf_counter()
        fetch(client, address, tool=instance["stations"][0]["tools"][0]["id"])
        yield "One tool's schedule", _since(began)
        began = time.perf_counter()
        whole = client.get(address).raise_for_status().content
        yield f"A whole schedule ({len(whole) / 1e6:.0f} MB)", _since(began)
    require_valid(Instance(**instance), schedule := Schedule.model_validate(json.loads(whole)))
    missed = sum(each.rule in ("min_batch", "min_run", "pm_window") for each in schedule.violations)
    yield "Minimums and PM windows missed", str(missed)
    yield "Evaluations, schedules", f"{job['progress']['evaluations']}, {len(front['solutions'])}"
    for name, best in job["progress"]["best"].items():
        rule = min(each[name] for each in front["baselines"].values())
        yield f"Best `{name}` over the best rule's", f"{best / rule:.3f}"


def growth(instance: Json, shrinks_stations: bool) -> Iterator[list[str]]:
    """Every tenth, third and so on of the lots, on all tools or on the same share of them."""
    first: Any = None
    for share in 0.1, 0.3, 1.0:
        part = part_of(instance, share, share if shrinks_stations else 1)
        tracemalloc.start()
        fab = prepare(part).fab
        dispatcher = Dispatcher(fab, 0.0, np.arange(len(OBJECTIVES)))
        genes = dispatcher.genome.starting_rules()
        keys = np.hstack([np.random.default_rng(0).random((len(genes), len(part.lots))), genes])
        scores = np.empty((len(keys), SCORE_COUNT))
        dispatcher.score(keys[:0], scores[:0])  # which makes its tables
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        seconds = math.inf
        for _ in range(3):
            began = time.perf_counter()
            dispatcher.score(keys, scores)
            seconds = min(seconds, (time.perf_counter() - began) / len(genes))
        count = len(fab.operations)
        figures = np.array([count * math.log(count), seconds, megabytes])
        first = figures if first is None else first
        ratios = (f"{ratio:.1f}" for ratio in figures / first)
        yield [f"{count:,}", f"{seconds * 1000:.0f}", f"{megabytes:.0f}", *ratios]


def _wait_for_worker(client: httpx.Client) -> None:
    empty: Json = {"instance": {"stations": [], "routes": [], "lots": []}}
    finished(client, client.post("/v1/jobs", json=empty).headers["Location"])


def _peak_bytes(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def _since(moment: float) -> str:
    return f"{time.perf_counter() - moment:.2f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, help="of one of the testbed's models")
    parser.add_argument("--seconds", type=float, default=20)
    arguments = parser.parse_args()
    warm_up()
    whole_fab = import_smt2020(arguments.directory)["instance"]
    print_table(["What", "Measured"], through_the_service(whole_fab, arguments.seconds))
    header = ["Operations", "ms an evaluation", "Peak MB", "n log n", "Time", "Memory"]
    for shrinks in False, True:
        print("\nFewer lots, on", "as few tools:\n" if shrinks else "all the tools:\n")
        print_table(header, growth(whole_fab, shrinks))
