"""Readers of public benchmark formats, as instances."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def flow_shop(path: Path) -> Json:
    """Jobs; machines; perhaps a row of due dates; then a row of times for each job."""
    jobs, machines, *numbers = map(int, path.read_text().split())
    dues, times = numbers[: -jobs * machines], iter(numbers[-jobs * machines :])
    stations = [_station(f"S{stage}", 1) for stage in range(machines)]
    routes = [
        [{"station": station["id"], "duration": next(times)} for station in stations]
        for _ in range(jobs)
    ]
    return _instance(stations, routes, [{"due": due} for due in dues])


def job_shop(path: Path) -> Json:
    """Jobs and machines; then a line for each job, with pairs of machine and time."""
    (_, machines), *jobs = (
        list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()
    )
    routes = [
        [
            {"station": f"S{machine}", "duration": time}
            for machine, time in zip(job[::2], job[1::2], strict=True)
        ]
        for job in jobs
    ]
    return _instance([_station(f"S{machine}", 1) for machine in range(machines)], routes)


def tool_with_setups(path: Path) -> Json:
    """Cicirello's titled sections. A setup is from, to and time, and -1 is the first state."""
    parts = re.split(r"^(?:([A-Za-z ]+):|End Problem.*)\s*$", path.read_text(), flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], map(str.split, parts[2::2]), strict=True))
    setups = sections["Setup Times"]
    station = {
        "id": "S",
        "tools": [{"id": "S-1", "setup": "-1"}],
        "setups": [
            {"from": before, "to": after, "duration": int(time)}
            for before, after, time in zip(setups[::3], setups[1::3], setups[2::3], strict=True)
            if int(time)
        ],
    }
    routes = [
        [{"station": "S", "duration": int(time), "setup": str(job)}]
        for job, time in enumerate(sections["Process Times"])
    ]
    pairs = zip(sections["Weights"], sections["Duedates"], strict=True)
    return _instance([station], routes, [{"weight": int(w), "due": int(due)} for w, due in pairs])


def furnaces(path: Path) -> Json:
    """Tools, jobs in a family and batch size; families, and each one's time; then each job's
    release, due time and weight, family by family.
    """
    numbers = map(float, path.read_text().split())
    tools, jobs, size, families = (int(next(numbers)) for _ in range(4))
    steps = [
        {"station": "F", "duration": next(numbers), "batch": {"family": str(n), "max_wafers": size}}
        for n in range(families)
    ]
    routes = [[step] for step in steps for _ in range(jobs)]
    lots = [
        {"release": next(numbers), "due": next(numbers), "weight": next(numbers), "wafers": 1}
        for _ in routes
    ]
    return _instance([_station("F", tools)], routes, lots)


def hybrid_flow_shop(path: Path) -> Json:
    """Jobs; stages; machines per stage; then a row of times for each job."""
    numbers = map(int, path.read_text().split())
    jobs, stages = next(numbers), next(numbers)
    stations = [_station(f"S{stage}", next(numbers)) for stage in range(stages)]
    routes = [
        [{"station": station["id"], "duration": next(numbers)} for station in stations]
        for _ in range(jobs)
    ]
    return _instance(stations, routes)


def flexible_job_shop(path: Path) -> Json:
    """One station, whose qualified tools have their own times.

    A line of jobs, machines and flexibility; then for each job its number of operations, and for
    each of those a count and so many pairs of machine, from 1, and time.
    """
    heading, _, body = path.read_text().strip().partition("\n")
    jobs, machines = map(int, heading.split()[:2])
    numbers = map(int, body.split())

    def step() -> Json:
        times = {f"M-{next(numbers)}": next(numbers) for _ in range(next(numbers))}
        tools = [{"id": tool, "duration": minutes} for tool, minutes in times.items()]
        return {"station": "M", "duration": min(times.values()), "tools": tools}

    routes = [[step() for _ in range(next(numbers))] for _ in range(jobs)]
    return _instance([_station("M", machines)], routes)


def complex_job_shop(path: Path) -> Json:
    """An instance of Knopp, Dauzère-Pérès and Yugma, whose objective is then `tardiness`.

    Jobs, machines and families; the objective; each job's release, due time, weight and families;
    each machine's batch size; each family's machines and times; and the setups between families.
    """
    words = path.read_text().split()
    (jobs, machines, families), numbers = map(int, words[:3]), map(int, words[4:])
    lots, routes = [], []
    for _ in range(jobs):
        release, due, weight = next(numbers), next(numbers), next(numbers)
        lots.append(
            {
                "release": release,
                "due": due if words[3] == "TWT" else 0,
                "weight": weight,
                "wafers": 1,
            }
        )
        routes.append([next(numbers) for _ in range(next(numbers))])
    sizes = [next(numbers) for _ in range(machines)]

    def step(family: int) -> Json:
        pairs = [(next(numbers), next(numbers)) for _ in range(next(numbers))]
        times = dict(sorted(pairs, reverse=True))  # of a machine that is listed twice, the lesser
        return {
            "station": "M",
            "duration": min(times.values()),
            "tools": [
                {"id": f"M-{machine + 1}", "duration": time} for machine, time in times.items()
            ],
            "setup": str(family),
            "batch": {"family": str(family), "max_wafers": max(sizes)},
        }

    steps, station = [step(family) for family in range(families)], _station("M", machines)
    station["tools"] = [
        tool | {"max_wafers": size} for tool, size in zip(station["tools"], sizes, strict=True)
    ]
    station["setups"] = [
        {"from": str(before), "to": str(after), "duration": minutes}
        for before, after in product(range(families), repeat=2)
        if (minutes := next(numbers))
    ]
    return _instance([station], [[steps[family] for family in route] for route in routes], lots)


def _station(name: str, tools: int) -> Json:
    return {"id": name, "tools": [{"id": f"{name}-{number + 1}"} for number in range(tools)]}


def _instance(stations: list[Json], routes: list[list[Json]], lots: Sequence[Json] = ()) -> Json:
    """A lot for each route, with the fields of `lots` if there are any."""
    return {
        "stations": stations,
        "routes": [{"id": f"R{job}", "steps": steps} for job, steps in enumerate(routes)],
        "lots": [
            {"id": f"L{job}", "route": f"R{job}", **fields}
            for job, fields in enumerate(lots or [{}] * len(routes))
        ],
    }
