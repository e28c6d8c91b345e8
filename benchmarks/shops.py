"""Readers of public benchmark formats, as instances."""

import csv
from itertools import product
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


def complex_job_shops(directory: Path) -> dict[str, Shop]:
    rows = csv.DictReader((directory / "best-known.csv").read_text().splitlines())
    return {
        row["file"].partition(".")[0]: Shop(
            complex_job_shop(directory / row["file"]), int(row["best_known"])
        )
        for row in rows
    }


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
    instance = _instance([station], [[steps[family] for family in route] for route in routes])
    return instance | {"lots": [lot | own for lot, own in zip(instance["lots"], lots, strict=True)]}


def _station(name: str, tools: int) -> Json:
    return {"id": name, "tools": [{"id": f"{name}-{number + 1}"} for number in range(tools)]}


def _instance(stations: list[Json], routes: list[list[Json]]) -> Json:
    return {
        "stations": stations,
        "routes": [{"id": f"R{job}", "steps": steps} for job, steps in enumerate(routes)],
        "lots": [{"id": f"L{job}", "route": f"R{job}"} for job in range(len(routes))],
    }
