"""The testbed's preventive maintenance, by wafers and by the calendar, and its breakdowns."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.groups import Group
from fabsched.service.importers.smt2020.records import Record, by_name, rounded
from fabsched.solver.model import Json

_DOWN_FILE = "downcal.txt"


class Calendar(NamedTuple):
    """How PMs by the calendar are written. All are minutes."""

    leeway: float  # either way
    windows_until: float  # a PM that can start by then is a window, and a later one is downtime
    until: float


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
    unattached = dict(calendars)
    for link in _links(folder, "pm"):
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


def read_failures(folder: Folder, groups: dict[str, Group]) -> dict[str, Json]:
    """Each group's `failures`, by the group's name. Several kinds of breakdown are pooled."""
    columns = "DOWNCALNAME DOWNCALTYPE MTTF MTTFUNITS MTTR MTTRUNITS"
    rows = (
        folder.records(_DOWN_FILE, columns)
        if folder.has(_DOWN_FILE) and _links(folder, "down")
        else []
    )
    calendars = by_name(rows, "DOWNCALNAME")
    kinds: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for link in _links(folder, "down"):
        calendar = calendars.get(link.name("CALNAME"))
        if calendar is None or calendar.cell("DOWNCALTYPE").text.lower() != "mttf_by_cal":
            folder.leave_out(f"breakdowns that {_DOWN_FILE} does not give by the calendar")
            continue
        if not (between := calendar.minutes("MTTF", "MTTFUNITS")):
            raise calendar.cell("MTTF").error("should be above 0")
        for name in _attached_groups(link, groups, folder.tool_file):
            kinds[name].append((1 / between, calendar.minutes("MTTR", "MTTRUNITS")))
    for record in [*rows, *_links(folder, "down")]:
        record.pass_over()
    return {
        name: {
            "mtbf": rounded(1 / (rate := sum(each for each, _ in pooled))),
            "mttr": rounded(sum(each * repair for each, repair in pooled) / rate),
        }
        for name, pooled in kinds.items()
    }


def _links(folder: Folder, kind: str) -> list[Record]:
    links = folder.records("attach.txt", "CALNAME CALTYPE RESTYPE RESNAME FOA FOAUNITS")
    return [link for link in links if link.choice("CALTYPE", ("pm", "down")) == kind]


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


def by_calendar(upkeep: Iterable[Upkeep], position: int, tools: int, calendar: Calendar) -> Json:
    """A tool's `pm_windows` and `downtime`."""
    due = []
    for pm in upkeep:
        time, number = pm.first_for(position, tools), 1
        while not pm.counts_wafers and time < calendar.until:
            due.append((time, pm.minutes, f"{pm.name}#{number}"))
            time, number = time + pm.interval, number + 1
    windows, downtime, end = [], [], 0.0
    for time, minutes, name in sorted(due):
        # One that falls due during another waits for it. Downtimes that overlap would save time.
        start = max(time, end)
        end = start + minutes
        if calendar.leeway and start - calendar.leeway <= calendar.windows_until:
            earliest, latest = rounded(time - calendar.leeway), rounded(start + calendar.leeway)
            windows.append(
                {"id": name, "earliest": earliest, "latest": latest, "duration": rounded(minutes)}
            )
        else:
            downtime.append({"start": rounded(start), "end": rounded(end)})
    return {"pm_windows": windows, "downtime": downtime}
