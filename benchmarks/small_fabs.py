"""Rolling plans against the rule `odd`, in generated fabs that are unlike SMT2020.

python -m benchmarks.small_fabs [--write]
"""

import statistics
from dataclasses import dataclass
from random import Random
from typing import Self

from benchmarks.closed_loop import against_odd, cell
from benchmarks.reporting import Report, plain_parser
from fabsched.solver import Instance
from fabsched.solver.model import Json
from fabsched.solver.simulation import simulate

_DAYS, _REPLAN_MINUTES = 120, 240
_MTBF, _MTTR, _PM_SHARE, _WAFERS = 7000, 290, 0.05, 25
_MEAN_BATCH = 3.3  # lots, of at least two and at most four


@dataclass(frozen=True)
class Kind:
    stations: int
    routes: int
    top_utilisation: float
    pm_minutes: int  # 0 for none
    has_dues: bool
    has_limits: bool
    has_batches: bool

    @classmethod
    def drawn(cls, random: Random) -> Self:
        return cls(
            stations=random.choice([4, 8, 15, 25]),
            routes=random.choice([1, 2, 4]),
            top_utilisation=random.choice([0.8, 0.88, 0.93, 0.96]),
            pm_minutes=random.choice([0, 90, 600, 600]),
            has_dues=random.random() < 0.8,
            has_limits=random.random() < 0.7,
            has_batches=random.random() < 0.5,
        )

    def is_batch(self, station: int) -> bool:
        return self.has_batches and station % 4 == 3

    def __str__(self) -> str:
        traits = {
            f"PMs of {self.pm_minutes} min": self.pm_minutes,
            "batches": self.has_batches,
            "no due dates": not self.has_dues,
        }
        size = f"{self.stations} stations, up to {self.top_utilisation:.0%} busy"
        return ", ".join([size, *(words for words, has in traits.items() if has)])


def generated(kind: Kind, random: Random) -> Instance:
    """Re-entrant routes, whose durations are scaled to give each station its utilisation."""
    every = random.choice([30, 60, 90])
    routes = [_route(kind, random, f"R{number}") for number in range(kind.routes)]
    steps, stations = [step for route in routes for step in route["steps"]], []
    busiest, most_tools = random.randrange(kind.stations), random.choice([3, 6, 12])
    for number in range(kind.stations):
        own = [step for step in steps if step["station"] == f"S{number}"]
        count, top = random.randint(2, most_tools), kind.top_utilisation
        busy = top if number == busiest else random.uniform(0.55, top)
        busy = (busy - _PM_SHARE * bool(kind.pm_minutes)) * _MTBF / (_MTBF + _MTTR)
        per_tool = 1 / (len(routes) * every * count)
        scale = busy / sum(step["duration"] * per_tool for step in own)
        for step in own:
            step["duration"] *= scale * (_MEAN_BATCH if kind.is_batch(number) else 1)
        wafers_per_minute = _WAFERS * len(own) * per_tool
        tools = [_tool(kind, random, f"S{number}-{n}", wafers_per_minute) for n in range(count)]
        stations.append({"id": f"S{number}", "tools": tools})
    return Instance(stations=stations, routes=routes, lots=_lots(kind, random, routes, every))


def _route(kind: Kind, random: Random, name: str) -> Json:
    layers, steps = range(random.randint(3, 7)), list[Json]()
    visits = [
        n for layer in layers for n in range(kind.stations) if not layer or random.random() < 0.7
    ]
    for place, station in enumerate(visits):
        step: Json = {"station": f"S{station}", "duration": random.uniform(0.5, 1.5)}
        if kind.is_batch(station):
            step["batch"] = {"family": f"{name}-{place}", "min_wafers": 50, "max_wafers": 100}
        if kind.has_limits and place + 1 < len(visits) and random.random() < 0.15:
            minutes = random.choice([120, 240, 480])
            step["queue_limits"] = [{"until_step": place + 1, "minutes": minutes}]
        steps.append(step)
    return {"id": name, "steps": steps}


def _tool(kind: Kind, random: Random, name: str, wafers_per_minute: float) -> Json:
    tool: Json = {"id": name, "failures": {"mtbf": _MTBF, "mttr": _MTTR}}
    if kind.pm_minutes:
        life = max(8 * _WAFERS, kind.pm_minutes / _PM_SHARE * wafers_per_minute)
        plan = {"counts": "wafers", "max_age": life, "age": life * random.random()}
        tool["maintenance"] = [plan | {"duration": kind.pm_minutes}]
    return tool


def _lots(kind: Kind, random: Random, routes: list[Json], every: float) -> list[Json]:
    flow_factor, spread, lots = random.choice([2, 3, 4]), random.choice([0, 8 * every]), []
    for number in range(int((_DAYS + 2) * 1440 / every)):
        route, is_hot = routes[number % len(routes)], random.random() < 0.03
        release = number * every + random.uniform(0, spread)
        lot = {"id": f"L{number}", "route": route["id"], "release": release, "weight": 1 + is_hot}
        if kind.has_dues:
            work = sum(step["duration"] for step in route["steps"])
            lot["due"] = release + work * (1.5 if is_hot else flow_factor)
        lots.append(lot)
    return lots


def main() -> None:
    parser = plain_parser(__doc__)
    parser.add_argument("--fabs", type=int, default=12)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    options, changes = {"rolling": {"replan_minutes": _REPLAN_MINUTES}}, []

    def row(number: int) -> list[str]:
        kind = Kind.drawn(random := Random(number))
        comparison = simulate(
            generated(kind, random),
            options,
            days=_DAYS,
            policies=["odd", "rolling"],
            seeds=range(1, given.seeds + 1),
        )
        if change := comparison.change("rolling", "odd", "cycle_days"):
            changes.append(change.mean)
        return [
            str(kind),
            *(against_odd(comparison, name) for name in ("cycle_days", "work_left_days")),
            *(cell(comparison.estimate(p, "limits_broken"), ".1%") for p in comparison.policies),
        ]

    report = Report("small-fabs", given, f"{_DAYS} days, seeds 1 to {given.seeds}")
    report.table(
        ["Fab", "Cycle time", "Work left", "Limits broken: `odd`", "`rolling`"],
        map(row, range(given.fabs)),
    )
    report.paragraph(
        f"The cycle time changes by {statistics.fmean(changes):+.1%} on average,"
        f" and by {max(changes):+.1%} at worst."
    )
    report.finish()


if __name__ == "__main__":
    main()
