"""Our simulator under FIFO against the simulation by SMT2020's authors, and its speed.

python -m benchmarks.simulator DIRECTORY [--write]
"""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from benchmarks.closed_loop import with_releases
from benchmarks.reporting import Report, plain_parser
from fabsched.service.importers.sheets.text import read_text
from fabsched.solver import Instance
from fabsched.solver.simulation import simulate
from fabsched.solver.simulation.figures import Run
from fabsched.solver.solving import warm_up

_YEAR, _YEARS = 365, 4  # the authors' first year is their warm-up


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


def utilisations(directory: Path, ours: Run) -> dict[str, tuple[float, float]]:
    """By station, in percent. Their UTIL% is processing, loading and unloading, and setups."""
    return {
        name: (100 * ours.utilisation[name], float(row["UTIL%"]) - float(row["SETUP%"]))
        for row in last_period(directory / "stnfam.rep")
        if (name := row["STNFAM"]) in ours.utilisation
    }


def main() -> None:
    parser = plain_parser(__doc__)
    parser.add_argument("directory", type=Path, help="of one of the authors' models: perf.rep's")
    directory = (given := parser.parse_args()).directory
    warm_up()
    report = Report("simulator", given, "Seed 1")

    instance = with_releases(directory, _YEAR)
    began = time.perf_counter()
    simulate(instance, days=_YEAR, policies=["odd"], seeds=[1])
    report.paragraph(
        f"A year under `odd`, with {len(instance.lots):,} lots, takes"
        f" {time.perf_counter() - began:.1f} s on one core. That includes validating the instance."
    )

    instance = with_releases(directory, days := _YEARS * _YEAR)
    [ours] = simulate(instance, days=days, warm_up_days=_YEAR, policies=["fifo"], seeds=[1]).runs
    report.table(
        ["Years two to four", "Ours", "The authors'", "Difference"],
        (
            [label, f"{one:,.1f}", f"{other:,.1f}", f"{one / other - 1:+.1%}"]
            for label, one, other in whole_fab(directory, instance, ours)
        ),
    )
    pairs = utilisations(directory, ours)
    gaps = {name: abs(one / other - 1) for name, (one, other) in pairs.items()}
    worst = max(gaps, key=gaps.__getitem__)
    report.paragraph(
        f"The utilisation of {sum(gap <= 0.05 for gap in gaps.values())} of the {len(gaps)}"
        f" stations is within 5% of theirs, and the mean difference is {fmean(gaps.values()):.1%}."
        f" The largest is at `{worst}`: {pairs[worst][0]:.1f}% against {pairs[worst][1]:.1f}%."
    )
    report.finish()


if __name__ == "__main__":
    main()
