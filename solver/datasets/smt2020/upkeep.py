"""The testbed's preventive maintenance: plans that count wafers, and downtime by the calendar."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from fabsched.solver.datasets.paper_parts import Json
from fabsched.solver.datasets.smt2020.groups import TOOL_FILE, Group
from fabsched.solver.datasets.smt2020.records import Record, by_name, read_records, rounded


class Upkeep(NamedTuple):
    name: str
    counts_wafers: bool
    interval: float  # wafers, or minutes of the calendar
    first: float
    minutes: float

    def first_for(self, position: int, tools: int) -> float:
        """The testbed gives one figure for a group, whose tools would then all stop at once."""
        return self.first * (position + 1) / tools


def read_upkeep(directory: Path, groups: dict[str, Group]) -> dict[str, list[Upkeep]]:
    """Each group's PMs, by the group's name."""
    columns = "PMCALNAME PMCALTYPE MTBPM MTBPMUNITS MTTR MTTRUNITS"
    calendars = by_name(read_records(directory / "pmcal.txt", columns), "PMCALNAME")
    upkeep: dict[str, list[Upkeep]] = {name: [] for name in groups}
    columns = "CALNAME CALTYPE RESTYPE RESNAME FOA FOAUNITS"
    for link in read_records(directory / "attach.txt", columns):
        if link.choice("CALTYPE", ("pm", "down")) == "pm":
            pm = _upkeep(link, calendars[link.reference("CALNAME", calendars, "pmcal.txt")])
            for name in _attached_groups(link, groups):
                if any(each.name == pm.name for each in upkeep[name]):
                    raise link.cell("CALNAME").error(f"is attached to {name!r} twice")
                upkeep[name].append(pm)
    return upkeep


def _attached_groups(link: Record, groups: dict[str, Group]) -> list[str]:
    if link.choice("RESTYPE", ("stnfam", "stngrp")) == "stnfam":
        return [link.reference("RESNAME", groups, TOOL_FILE)]
    area = link.reference("RESNAME", {group.area for group in groups.values()}, TOOL_FILE)
    return [name for name, group in groups.items() if group.area == area]


def _upkeep(link: Record, calendar: Record) -> Upkeep:
    kind = calendar.choice("PMCALTYPE", ("mtbpm_by_pieces", "mtbpm_by_cal"))
    name, minutes = calendar.name("PMCALNAME"), calendar.minutes("MTTR", "MTTRUNITS")
    if kind == "mtbpm_by_pieces":
        wafers = calendar.count("MTBPM")
        # No age puts the first PM further off than a whole interval, as some models do.
        return Upkeep(name, True, wafers, min(link.number("FOA"), wafers), minutes)
    if (interval := calendar.minutes("MTBPM", "MTBPMUNITS")) <= max(minutes, 1):
        raise calendar.cell("MTBPM").error("should be longer than a minute and than the PM itself")
    return Upkeep(name, False, interval, link.minutes("FOA", "FOAUNITS"), minutes)


def plans(upkeep: Iterable[Upkeep], position: int, tools: int, costs: Json) -> list[Json]:
    return [
        {
            "id": pm.name,
            "counts": "wafers",
            "max_age": pm.interval,
            "age": round(pm.interval - pm.first_for(position, tools)),
            "duration": rounded(pm.minutes),
            **costs,
        }
        for pm in upkeep
        if pm.counts_wafers
    ]


def downtime(upkeep: Iterable[Upkeep], position: int, tools: int, until: float) -> list[Json]:
    windows = []
    for pm in upkeep:
        start = pm.first_for(position, tools)
        while not pm.counts_wafers and start < until:
            windows.append((rounded(start), rounded(start + pm.minutes)))
            start += pm.interval
    return [{"start": start, "end": end} for start, end in sorted(windows)]
