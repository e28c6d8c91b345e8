"""The importer's calendar PM against the PM% of the simulation by SMT2020's authors.

python -m benchmarks.calendar_pm DIRECTORY
"""

import argparse
import math
from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from fabsched.service.importers.sheets.text import DataError, read_text
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver.model.instance import Json
from fabsched.solver.model.validation import minutes_between

_REPORT_TIME = "~Report time: %m/%d/%Y %H:%M:%S :"


class Simulated(NamedTuple):
    start: datetime
    end: datetime
    percents: dict[str, float]


class Comparison(NamedTuple):
    group: str
    tools: int
    ours: float
    theirs: float


def read_report(path: Path) -> Simulated:
    """Its last period, whose figures count from the end of the first, the warm-up."""
    header, *rows = (line.split("\t") for line in read_text(path).content.splitlines() if line)
    times, percents = [], {}
    for row in rows:
        if row[0].startswith("~"):
            times.append(datetime.strptime(row[0].strip(), _REPORT_TIME).replace(tzinfo=UTC))
        else:
            percents[row[header.index("STNFAM")]] = float(row[header.index("PM%")])
    return Simulated(times[0], times[-1], percents)


def compare(directory: Path) -> list[Comparison]:
    """The groups with calendar PM only: PM by pieces would need a schedule of the four years."""
    simulated = read_report(directory / "stnfam.rep")
    zero = datetime.fromisoformat(import_smt2020(directory, 1)["instance"]["start"])
    start, end = (minutes_between(zero, time) for time in (simulated.start, simulated.end))
    days = math.ceil(end / 1440)
    instance = import_smt2020(directory, 1, downtime_days=days, pm_leeway_hours=0)["instance"]
    return [
        Comparison(
            station["id"],
            len(tools),
            100 * fmean(_minutes_down(tool, start, end) for tool in tools) / (end - start),
            simulated.percents[station["id"]],
        )
        for station in instance["stations"]
        if (tools := station["tools"]) and tools[0]["downtime"] and not tools[0]["maintenance"]
    ]


def _minutes_down(tool: Json, start: float, end: float) -> float:
    """Windows that overlap count once, as they do in a schedule."""
    minutes = 0.0
    for window in tool["downtime"]:
        minutes += max(min(window["end"], end) - max(window["start"], start), 0)
        start = max(start, window["end"])
    return minutes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, help="of one of the authors' models: stnfam.rep's")
    try:
        groups = compare(parser.parse_args().directory)
    except DataError as error:
        raise SystemExit(str(error)) from None

    print("| Group | Tools | Our PM% | The authors' |\n|---|---|---|---|")
    for each in groups:
        print(f"| {each.group} | {each.tools} | {each.ours:.2f} | {each.theirs:.2f} |")
    tools = [each.tools for each in groups]
    ours = fmean((each.ours for each in groups), tools)
    theirs = fmean((each.theirs for each in groups), tools)
    print(f"| All {len(groups)} | {sum(tools)} | {ours:.3f} | {theirs:.3f} |")
    gaps = [abs(each.ours - each.theirs) for each in groups]
    print(f"\nA group differs by {fmean(gaps):.2f} points on average, and {max(gaps):.2f} at most.")


if __name__ == "__main__":
    main()
