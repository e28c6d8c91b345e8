"""The testbed's preventive maintenance: plans that count wafers, and downtime by the calendar."""

from collections.abc import Iterable
from typing import NamedTuple

from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.groups import Group
from fabsched.service.importers.smt2020.left_out import BREAKDOWNS
from fabsched.service.importers.smt2020.records import Record, by_name, rounded
from fabsched.solver.model import Json


class Upkeep(NamedTuple):
    name: str
    counts_wafers: bool
    interval: float  # wafers, or minutes of the calendar
    first: float
    minutes: float

    def first_for(self, position: int, tools: int) -> float:
        """The authors' simulator spreads a group's tools evenly up to the group's figure."""
        return self.first * (position + 1) / tools


def read_upkeep(folder: Folder, groups: dict[str, Group]) -> dict[str, list[Upkeep]]:
    """Each group's PMs, by the group's name."""
    columns = "PMCALNAME PMCALTYPE MTBPM MTBPMUNITS MTTR MTTRUNITS"
    calendars = by_name(folder.records("pmcal.txt", columns), "PMCALNAME")
    upkeep: dict[str, list[Upkeep]] = {name: [] for name in groups}
    columns = "CALNAME CALTYPE RESTYPE RESNAME FOA FOAUNITS"
    unattached = dict(calendars)
    for link in folder.records("attach.txt", columns):
        if link.choice("CALTYPE", ("pm", "down")) == "down":
            folder.leave_out(BREAKDOWNS)
            link.pass_over()
            continue
        pm = _upkeep(link, calendars[link.reference("CALNAME", calendars, "pmcal.txt")])
        unattached.pop(pm.name, None)
        for name in _attached_groups(link, groups, folder.tool_file):
            if any(each.name == pm.name for each in upkeep[name]):
                raise link.cell("CALNAME").error(f"is attached to {name!r} twice")
            upkeep[name].append(pm)
        if pm.counts_wafers and pm.first > pm.interval:
            folder.leave_out("first PMs more than an interval of wafers away (they come after one)")
    for calendar in unattached.values():
        folder.leave_out("PM calendars that attach.txt gives to no tool")
        calendar.pass_over()
    return upkeep


def _attached_groups(link: Record, groups: dict[str, Group], tool_file: str) -> list[str]:
    if link.choice("RESTYPE", ("stnfam", "stngrp")) == "stnfam":
        return [link.reference("RESNAME", groups, tool_file)]
    area = link.reference("RESNAME", {group.area for group in groups.values()}, tool_file)
    return [name for name, group in groups.items() if group.area == area]


def _upkeep(link: Record, calendar: Record) -> Upkeep:
    kind = calendar.choice("PMCALTYPE", ("mtbpm_by_pieces", "mtbpm_by_cal"))
    name, minutes = calendar.name("PMCALNAME"), calendar.minutes("MTTR", "MTTRUNITS")
    if kind == "mtbpm_by_pieces":
        for record, unit in ((calendar, "MTBPMUNITS"), (link, "FOAUNITS")):
            if record.has(unit):
                record.choice(unit, ("pieces", "piece"))
        return Upkeep(name, True, calendar.count("MTBPM"), link.number("FOA"), minutes)
    if (interval := calendar.minutes("MTBPM", "MTBPMUNITS")) <= max(minutes, 1):
        raise calendar.cell("MTBPM").error("should be longer than a minute and than the PM itself")
    return Upkeep(name, False, interval, link.minutes("FOA", "FOAUNITS"), minutes)


def plans(upkeep: Iterable[Upkeep], position: int, tools: int, costs: Json) -> list[Json]:
    return [
        {
            "id": pm.name,
            "counts": "wafers",
            "max_age": pm.interval,
            # No age puts the first PM further off than a whole interval.
            "age": max(round(pm.interval - pm.first_for(position, tools)), 0),
            "duration": rounded(pm.minutes),
            **costs,
        }
        for pm in upkeep
        if pm.counts_wafers
    ]


def downtime(upkeep: Iterable[Upkeep], position: int, tools: int, until: float) -> list[Json]:
    due = []
    for pm in upkeep:
        start = pm.first_for(position, tools)
        while not pm.counts_wafers and start < until:
            due.append((start, pm.minutes))
            start += pm.interval
    windows = []
    end = 0.0
    for time, minutes in sorted(due):
        # One that falls due during another waits for it. Windows that overlap would save time.
        start = max(time, end)
        end = start + minutes
        windows.append({"start": rounded(start), "end": rounded(end)})
    return windows
