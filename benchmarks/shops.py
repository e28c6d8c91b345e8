"""Readers of public benchmark formats, as instances."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

Json = dict[str, Any]

_BRANDIMARTE_BEST_KNOWN = [40, 26, 204, 60, 172, 57, 139, 523, 307, 193]


class Shop(NamedTuple):
    instance: Json
    best_known: int


def flow_shops(directory: Path) -> dict[str, Shop]:
    """Those that best-known.csv lists, each with the lesser of its two makespans."""
    rows = csv.DictReader((directory / "best-known.csv").read_text().splitlines())
    return {
        Path(row["instance"]).stem: Shop(
            hybrid_flow_shop(directory / row["instance"]),
            min(int(row["naderi_bks"]), int(row["pyjobshop_best_ub"])),
        )
        for row in rows
    }


def brandimarte_shops(directory: Path) -> dict[str, Shop]:
    return {
        f"mk{number:02}": Shop(flexible_job_shop(directory / f"mk{number:02}.txt"), best_known)
        for number, best_known in enumerate(_BRANDIMARTE_BEST_KNOWN, 1)
    }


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


def _station(name: str, tools: int) -> Json:
    return {"id": name, "tools": [{"id": f"{name}-{number + 1}"} for number in range(tools)]}


def _instance(stations: list[Json], routes: list[list[Json]]) -> Json:
    return {
        "stations": stations,
        "routes": [{"id": f"R{job}", "steps": steps} for job, steps in enumerate(routes)],
        "lots": [{"id": f"L{job}", "route": f"R{job}"} for job in range(len(routes))],
    }
