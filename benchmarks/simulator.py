"""Our simulator under FIFO against the simulation by SMT2020's authors, and its speed.

python -m benchmarks.simulator DIRECTORY [--write]
"""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.closed_loop import with_releases
from benchmarks.reporting import Report, plain_parser
from fabsched.service.importers.sheets.text import read_text
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.groups import read_groups
from fabsched.solver import Instance
from fabsched.solver.simulation import simulate
from fabsched.solver.simulation.figures import Run
from fabsched.solver.solving import warm_up

_YEAR, _YEARS = 365, 4  # the authors' first year is their warm-up
_SEEDS = (1, 2, 3)


def last_period(path: Path) -> list[dict[str, str]]:
    header, *rows = (line.split("\t") for line in read_text(path).content.splitlines() if line)
    return [dict(zip(header, row, strict=False)) for row in rows if row[0] == rows[-1][0]]


def days_in(text: str) -> float:
    hours, minutes, seconds = map(float, text.split(":"))
    return (hours + minutes / 60 + seconds / 3600) / 24


def whole_fab(directory: Path, instance: Instance, ours: Run) -> Iterator[tuple[str, float, float]]:
    """A label, our figure and theirs."""
    [theirs] = last_period(directory / "perf.rep")
    yield "Cycle time, days", ours.figures["cycle_days"] or 0, days_in(theirs["CYCLEAVG"])
    kinds = {lot.id.partition("#")[0]: lot for lot in instance.lots if "#" in lot.id}
    least = min(lot.weight for lot in kinds.values())
    for order in last_period(directory / "order.rep"):
        lot = kinds.get(name := order["ORDER"].removeprefix("O_"))
        if lot and lot.weight <= 2 * least:  # we report all hot lots of a route together
            by_route = (
                ours.hot_cycle_days_by_route if lot.weight > least else ours.cycle_days_by_route
            )
            yield f"Cycle time of `{name}`", by_route[lot.route], days_in(order["CYCLEAVG"])
    yield "Lots in process", ours.figures["lots_in_process"] or 0, float(theirs["WIPLOTAVG"])
    yield "On time, %", 100 * (ours.figures["on_time"] or 0), float(theirs["ONTIME%"])


def row_of(by_seed: Sequence[tuple[str, float, float]]) -> list[str]:
    (label, _, theirs), ours = by_seed[0], [figure for _, figure, _ in by_seed]
    mean, least, most = (
        f"{each / theirs - 1:+.1%}" for each in (fmean(ours), min(ours), max(ours))
    )
    return [label, f"{fmean(ours):,.1f}", f"{theirs:,.1f}", mean, f"{least} to {most}"]


def utilisations(directory: Path, runs: list[Run]) -> dict[str, tuple[float, float]]:
    """By station, in percent. Their UTIL% is processing, loading and unloading, and setups."""
    return {
        name: (
            100 * fmean(run.utilisation[name] for run in runs),
            float(row["UTIL%"]) - float(row["SETUP%"]),
        )
        for row in last_period(directory / "stnfam.rep")
        if (name := row["STNFAM"]) in runs[0].utilisation
    }


def gaps(pairs: dict[str, tuple[float, float]]) -> list[str]:
    shares = {name: abs(ours / theirs - 1) for name, (ours, theirs) in pairs.items()}
    worst = max(shares, key=shares.__getitem__)
    return [
        f"{sum(share <= 0.05 for share in shares.values())} of {len(shares)}",
        f"{fmean(shares.values()):.1%}",
        f"`{worst}`: {pairs[worst][0]:.1f}% against {pairs[worst][1]:.1f}%",
    ]


def main() -> None:
    parser = plain_parser(__doc__)
    parser.add_argument("directory", type=Path, help="of one of the authors' models: perf.rep's")
    directory = (given := parser.parse_args()).directory
    warm_up()
    report = Report("simulator", given, "Seeds 1 to 3")

    instance = with_releases(directory, _YEAR)
    began = time.perf_counter()
    simulate(instance, days=_YEAR, policies=["odd"], seeds=[1])
    report.paragraph(
        f"A year under `odd`, with {len(instance.lots):,} lots, takes"
        f" {time.perf_counter() - began:.1f} s on one core. That includes validating the instance."
    )

    instance = with_releases(directory, days := _YEARS * _YEAR)
    runs = simulate(instance, days=days, warm_up_days=_YEAR, policies=["fifo"], seeds=_SEEDS).runs
    report.table(
        ["Years two to four", "Ours", "The authors'", "Difference", "From seed to seed"],
        map(row_of, zip(*(whole_fab(directory, instance, run) for run in runs), strict=True)),
    )
    pairs, groups = utilisations(directory, runs), read_groups(Folder(directory))
    report.table(
        ["Utilisation of", "Within 5% of theirs", "Mean difference", "The largest"],
        (
            [
                label,
                *gaps({n: pair for n, pair in pairs.items() if groups[n].holds_several == kind}),
            ]
            for label, kind in (
                ("Stations that hold one load", False),
                ("Cascading stations", True),
            )
        ),
    )
    report.finish()


if __name__ == "__main__":
    main()
