"""The testbed's tool groups, and the transport between them."""

from pathlib import Path
from typing import NamedTuple

from fabsched.solver.datasets.smt2020.records import by_name, read_records

TOOL_FILE = "tool.txt.1l"
_MOST_TOOLS = 100_000


class Group(NamedTuple):
    name: str
    area: str
    location: str
    tools: int
    handling: float  # minutes to load and unload

    @property
    def is_wait(self) -> bool:
        """The testbed writes a plain wait as a group with more tools than lots can fill."""
        return self.name.lower().startswith("delay")


Transport = dict[tuple[str, str], float]


def read_groups(directory: Path) -> dict[str, Group]:
    columns = "STNFAM STNQTY STNGRP STNFAMLOC LTIME LTUNITS ULTIME ULTUNITS"
    return {
        name: Group(
            name=name,
            area=record.cell("STNGRP").text,
            location=record.cell("STNFAMLOC").text,
            tools=record.count("STNQTY", most=_MOST_TOOLS),
            handling=(record.minutes_if_given("LTIME", "LTUNITS") or 0)
            + (record.minutes_if_given("ULTIME", "ULTUNITS") or 0),
        )
        for name, record in by_name(read_records(directory / TOOL_FILE, columns), "STNFAM").items()
    }


def read_transport(directory: Path) -> Transport:
    """Mean minutes from one location to another."""
    return {
        (record.name("FROMLOC"), record.name("TOLOC")): record.minutes("DTIME", "DUNITS")
        for record in read_records(directory / "fromto.txt", "FROMLOC TOLOC DTIME DUNITS")
    }
