"""Post a hybrid flow shop to a private service, and check the schedule that comes back.

python -m benchmarks.post_flow_shop FILE [--seconds 10]
"""

import argparse
from pathlib import Path

from benchmarks.common import require_valid
from benchmarks.serving import fetch, finished, private_service, submit
from benchmarks.shops import hybrid_flow_shop
from fabsched.solver import Instance
from fabsched.solver.model.schedule import Schedule

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()

    instance = hybrid_flow_shop(arguments.file)
    options = {"objectives": ["makespan"], "time_limit_seconds": arguments.seconds}
    with private_service() as (client, _):
        path = submit(client, {"instance": instance, "options": options})
        job, front = finished(client, path), fetch(client, f"{path}/solutions")
        schedule = Schedule(**fetch(client, f"{path}/solutions/recommended/schedule"))
    require_valid(Instance(**instance), schedule)
    print(
        f"{len(schedule.activities)} operations pass the checker. Makespan"
        f" {schedule.objectives.makespan:g} after {job['progress']['evaluations']:,} evaluations;"
        f" baseline {front['baseline']['makespan']:g}, bound {front['bounds']['makespan']:g}."
    )
