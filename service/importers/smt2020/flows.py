"""The testbed's routes as it writes them."""

from pathlib import Path
from typing import NamedTuple

from fabsched.service.importers.smt2020.batches import Batch, read_batch
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.groups import Group
from fabsched.service.importers.smt2020.records import Record, by_name, rounded

PART_FILE = "part.txt"
_COLUMNS = (
    "ROUTE STEP DESC STNFAM PTIME PTUNITS PTPER BATCHMX SETUP STIME STUNITS BatchInterval"
    " BatchIntUnits PartInterval PartIntUnits StepPercent STEP_CQT CQT CQTUNITS"
)
_OPTIONAL_COLUMNS = "BATCHMN WHEN SVESTN FORSTEP REWORK RWKSTEP RWKTYPE"


class Limit(NamedTuple):
    until_step: int
    minutes: float


class Rework(NamedTuple):
    probability: float
    to_step: int


class FlowStep(NamedTuple):
    name: str | None
    group: Group
    minutes: float
    is_per_wafer: bool
    wafer_interval: float | None
    lot_interval: float | None
    batch: Batch | None
    setup: str | None
    setup_minutes: float | None
    setup_always: bool
    dedicates: int | None  # the later step that must use its tool
    rework: Rework | None
    share: float  # of the lots that visit it
    limit: Limit | None


class Flow(NamedTuple):
    name: str
    steps: tuple[FlowStep, ...]


def read_flows(folder: Folder, groups: dict[str, Group]) -> dict[str, Flow]:
    """Each part's route, by the part's name."""
    parts = by_name(folder.records(PART_FILE, "PART ROUTEFILE ROUTE", "PARTFAM"), "PART")
    routes = {part.name("ROUTE") for part in parts.values()}
    # Parts on one route may differ in whom they batch with, and two files in a route of one name.
    versions: dict[str, dict[tuple[FlowStep, ...], list[str]]] = {route: {} for route in routes}
    for name, part in parts.items():
        records = _route_records(folder, part, routes)
        steps = tuple(_step(folder, record, part, records, groups) for record in records)
        versions[part.name("ROUTE")].setdefault(steps, []).append(name)
    flows = {
        part: Flow(route if len(found) == 1 else f"{route}-{min(users)}", steps)
        for route, found in versions.items()
        for steps, users in found.items()
        for part in users
    }
    for step in (step for flow in flows.values() for step in flow.steps):
        if step.group.holds_several and not (step.wafer_interval or step.lot_interval):
            folder.leave_out("STNCAP above 1 at steps that do not cascade")
    return {name: flows[name] for name in parts}


def _route_records(folder: Folder, part: Record, routes: set[str]) -> list[Record]:
    file = part.name("ROUTEFILE")
    if Path(file).name != file:
        raise part.cell("ROUTEFILE").error("should name a file in the same directory")
    rows = folder.records(file, _COLUMNS, _OPTIONAL_COLUMNS)
    route = part.reference(
        "ROUTE", {row.reference("ROUTE", routes, PART_FILE) for row in rows}, file
    )
    records = [row for row in rows if row.name("ROUTE") == route]
    records.sort(key=lambda record: record.count("STEP"))
    for number, record in enumerate(records, start=1):
        if record.count("STEP") != number:
            raise record.cell("STEP").error(f"should be {number}: steps count from 1, each once")
    return records


def _step(
    folder: Folder, record: Record, part: Record, route: list[Record], groups: dict[str, Group]
) -> FlowStep:
    limit = None
    if record.has("STEP_CQT") or record.has("CQT"):
        until = record.count("STEP_CQT", least=record.count("STEP") + 1, most=len(route))
        limit = Limit(until - 1, record.minutes("CQT", "CQTUNITS"))
    per = record.choice("PTPER", ("per_lot", "per_piece", "per_batch"))
    group = groups[record.reference("STNFAM", groups, folder.tool_file)]
    wafer_interval = record.minutes_if_given("PartInterval", "PartIntUnits")
    setup = record.name("SETUP") if record.has("SETUP") else None
    return FlowStep(
        name=record.name("DESC") if record.has("DESC") else None,
        group=group,
        minutes=record.minutes("PTIME", "PTUNITS"),
        is_per_wafer=per == "per_piece",
        wafer_interval=wafer_interval,
        lot_interval=(
            None if wafer_interval else record.minutes_if_given("BatchInterval", "BatchIntUnits")
        ),
        batch=read_batch(record, part, group.batch_criteria) if per == "per_batch" else None,
        setup=setup,
        setup_minutes=record.minutes_if_given("STIME", "STUNITS") if setup else None,
        setup_always=bool(setup) and record.has("WHEN") and _is_always(folder, record),
        dedicates=_dedicates(record, route),
        rework=_rework(folder, record),
        share=record.percent("StepPercent") / 100 if record.has("StepPercent") else 1,
        limit=limit,
    )


def _is_always(folder: Folder, record: Record) -> bool:
    if (when := record.cell("WHEN").text.lower()) not in ("need", "always"):
        folder.leave_out(f"setups of WHEN={when[:80]} (read as WHEN=need)")
    return when == "always"


def _dedicates(record: Record, route: list[Record]) -> int | None:
    if not record.has("SVESTN") or record.choice("SVESTN", ("yes", "no")) == "no":
        return None
    number = record.count("FORSTEP", least=record.count("STEP") + 1, most=len(route))
    if (group := route[number - 1].name("STNFAM")) != record.name("STNFAM"):
        raise record.cell("FORSTEP").error(f"names a step of another tool group, {group!r}")
    return number - 1


def _rework(folder: Folder, record: Record) -> Rework | None:
    if not record.has("REWORK") or not (percent := record.percent("REWORK")):
        return None
    if record.has("RWKTYPE") and record.cell("RWKTYPE").text.lower() != "lot":
        folder.leave_out("rework of single wafers (read as that of whole lots)")
    return Rework(rounded(percent / 100), record.count("RWKSTEP", most=record.count("STEP")) - 1)
