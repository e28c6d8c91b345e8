"""From starting the service to its first result, and from a job's time limit to seeing it end.

python -m benchmarks.latency
"""

import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from benchmarks.common import print_table
from benchmarks.serving import fetch, finished, private_service, submit
from fabsched.solver.datasets.examples import EXAMPLES

_LIMIT = 2.0


def rows(cache: str) -> Iterator[tuple[str, str]]:
    small = {**EXAMPLES["worked-example"].request(), "options": {"max_evaluations": 1}}
    for label in "nothing compiled", "kernels cached":
        started = time.perf_counter()
        with private_service(FABSCHED_CACHE_DIR=cache) as (client, _):
            path = submit(client, small)
            finished(client, path)
            fetch(client, f"{path}/solutions/recommended/schedule")
            yield f"Start to first schedule, {label}", f"{time.perf_counter() - started:.1f}"

    timed = {**EXAMPLES["fifty-lots"].request(), "options": {"time_limit_seconds": _LIMIT}}
    with private_service(FABSCHED_CACHE_DIR=cache) as (client, _):
        lags = []
        for _ in range(5):
            job = finished(client, submit(client, timed))
            ran = datetime.now(UTC) - datetime.fromisoformat(job["started_at"])
            lags.append(ran.total_seconds() - _LIMIT)
    yield "Time limit to a poll that sees the end, 5 jobs", f"{min(lags):+.2f} to {max(lags):+.2f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        print_table(["What", "Seconds"], rows(directory))
