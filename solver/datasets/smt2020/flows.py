"""The testbed's routes as it writes them, before they are fitted to a lot."""

from pathlib import Path
from typing import NamedTuple

from fabsched.solver.datasets.smt2020.groups import TOOL_FILE, Group
from fabsched.solver.datasets.smt2020.records import Record, by_name, read_records

_COLUMNS = (
    "ROUTE STEP DESC STNFAM PTIME PTUNITS PTPER BATCHMX SETUP STIME STUNITS BatchInterval"
    " BatchIntUnits PartInterval PartIntUnits StepPercent STEP_CQT CQT CQTUNITS"
)


class Limit(NamedTuple):
    until_step: int
    minutes: float


class FlowStep(NamedTuple):
    name: str | None
    group: Group
    minutes: float
    is_per_wafer: bool
    wafer_interval: float | None
    lot_interval: float | None
    max_wafers: int | None
    setup: str | None
    setup_minutes: float | None
    share: float  # of the lots that visit it
    limit: Limit | None


class Flow(NamedTuple):
    name: str
    steps: list[FlowStep]


def read_flows(directory: Path, groups: dict[str, Group]) -> dict[str, Flow]:
    """Each part's route, by the part's name."""
    parts = by_name(read_records(directory / "part.txt", "PART ROUTEFILE ROUTE"), "PART")
    routes = {part.name("ROUTE") for part in parts.values()}
    flows: dict[str, Flow] = {}
    for part in parts.values():
        if (name := part.name("ROUTE")) not in flows:
            file = part.name("ROUTEFILE")
            if Path(file).name != file:
                raise part.cell("ROUTEFILE").error("should name a file in the same directory")
            rows = read_records(directory / file, _COLUMNS)
            in_file = {row.reference("ROUTE", routes, "part.txt") for row in rows}
            part.reference("ROUTE", in_file, file)
            flows[name] = _flow(name, [row for row in rows if row.name("ROUTE") == name], groups)
    return {name: flows[part.name("ROUTE")] for name, part in parts.items()}


def _flow(name: str, records: list[Record], groups: dict[str, Group]) -> Flow:
    records = sorted(records, key=lambda record: record.count("STEP"))
    for number, record in enumerate(records, start=1):
        if record.count("STEP") != number:
            raise record.cell("STEP").error(f"should be {number}: steps count from 1, each once")
    return Flow(name, [_step(record, len(records), groups) for record in records])


def _step(record: Record, step_count: int, groups: dict[str, Group]) -> FlowStep:
    limit = None
    if record.has("STEP_CQT") or record.has("CQT"):
        until = record.count("STEP_CQT", least=record.count("STEP") + 1, most=step_count)
        limit = Limit(until - 1, record.minutes("CQT", "CQTUNITS"))
    per = record.choice("PTPER", ("per_lot", "per_piece", "per_batch"))
    return FlowStep(
        name=record.name("DESC") if record.has("DESC") else None,
        group=groups[record.reference("STNFAM", groups, TOOL_FILE)],
        minutes=record.minutes("PTIME", "PTUNITS"),
        is_per_wafer=per == "per_piece",
        wafer_interval=record.minutes_if_given("PartInterval", "PartIntUnits"),
        lot_interval=record.minutes_if_given("BatchInterval", "BatchIntUnits"),
        max_wafers=record.count("BATCHMX") if per == "per_batch" else None,
        setup=record.name("SETUP") if record.has("SETUP") else None,
        setup_minutes=record.minutes_if_given("STIME", "STUNITS"),
        share=record.percent("StepPercent") / 100 if record.has("StepPercent") else 1,
        limit=limit,
    )
