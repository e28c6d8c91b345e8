"""Readers of public benchmark formats, as instances."""

from pathlib import Path
from typing import Any

Json = dict[str, Any]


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


def _station(name: str, tools: int) -> Json:
    return {"id": name, "tools": [{"id": f"{name}-{number + 1}"} for number in range(tools)]}


def _instance(stations: list[Json], routes: list[list[Json]]) -> Json:
    return {
        "stations": stations,
        "routes": [{"id": f"R{job}", "steps": steps} for job, steps in enumerate(routes)],
        "lots": [{"id": f"L{job}", "route": f"R{job}"} for job in range(len(routes))],
    }
