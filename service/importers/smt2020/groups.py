"""The testbed's tool groups, and the transport between them."""

from typing import NamedTuple

from fabsched.service.importers.smt2020.batches import read_criteria
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.records import Record, by_name

_COLUMNS = "STNFAM STNQTY STNGRP STNFAMLOC LTIME LTUNITS ULTIME ULTUNITS"
_MOST_TOOLS = 100_000


class Group(NamedTuple):
    name: str
    area: str
    location: str
    tools: int
    handling: float  # minutes to load and unload
    holds_several: bool  # lots at once, which is how the testbed lets a tool cascade
    batch_criteria: tuple[str, ...]
    setup_group: str  # which gives its setups their minimum runs

    @property
    def is_wait(self) -> bool:
        """The testbed writes a plain wait as a group with more tools than lots can fill."""
        return self.name.lower().startswith("delay")


Transport = dict[tuple[str, str], float]


def read_groups(folder: Folder) -> dict[str, Group]:
    # A group's lists, of dispatching ranks or batch criteria, may go on in rows below its own.
    blocks: list[list[Record]] = []
    for record in folder.records(
        folder.tool_file, _COLUMNS, "STN STNCAP BATCHCRITF BATCHPER SETUPGRP"
    ):
        if any(map(record.has, ["STN", *_COLUMNS.split()])):
            blocks.append([record])
        elif blocks:
            blocks[-1].append(record)
        else:
            raise record.cell("STNFAM").error("continues the group above, but there is none")
    names = by_name((rows[0] for rows in blocks), "STNFAM")
    groups = {name: _group(folder, rows) for name, rows in zip(names, blocks, strict=True)}
    for group in groups.values():
        if group.is_wait:
            folder.leave_out(f"the tools of {group.name} (its steps are plain waits)")
    return groups


def _group(folder: Folder, rows: list[Record]) -> Group:
    record = rows[0]
    is_counted = record.has("STNQTY") or not record.has("STN")  # STN alone names one tool
    return Group(
        name=record.name("STNFAM"),
        area=record.cell("STNGRP").text,
        location=record.cell("STNFAMLOC").text,
        tools=record.count("STNQTY", most=_MOST_TOOLS) if is_counted else 1,
        handling=(record.minutes_if_given("LTIME", "LTUNITS") or 0)
        + (record.minutes_if_given("ULTIME", "ULTUNITS") or 0),
        holds_several=record.has("STNCAP") and record.number("STNCAP") > 1,
        batch_criteria=read_criteria(folder, rows),
        setup_group=record.name("SETUPGRP") if record.has("SETUPGRP") else "",
    )


def read_transport(folder: Folder, groups: dict[str, Group]) -> Transport:
    """Mean minutes from one location to another."""
    locations = {group.location for group in groups.values()}
    transport: Transport = {}
    for record in folder.records("fromto.txt", "FROMLOC TOLOC DTIME DUNITS"):
        ends = record.name("FROMLOC"), record.name("TOLOC")
        minutes = record.minutes("DTIME", "DUNITS")
        if transport.setdefault(ends, minutes) != minutes:
            raise record.cell("DTIME").error("differs from an earlier line for these locations")
        for end in set(ends) - locations:
            folder.leave_out(f"transport to or from {end} (no STNFAMLOC has that name)")
    return transport
