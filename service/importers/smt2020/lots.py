"""The testbed's work in process."""

from collections import Counter
from datetime import UTC, datetime
from typing import NamedTuple

from fabsched.service.importers.sheets.dates import DateOrder, read_moment, settled_order
from fabsched.service.importers.sheets.text import DataError
from fabsched.service.importers.smt2020.flows import PART_FILE, Flow
from fabsched.service.importers.smt2020.folder import LOT_FILE, Folder
from fabsched.service.importers.smt2020.groups import Transport
from fabsched.service.importers.smt2020.records import Record, by_name, rounded
from fabsched.service.importers.smt2020.routes import SAMPLING_PATTERNS, route_steps
from fabsched.solver.model import Json
from fabsched.solver.model.validation import minutes_between

_REGULAR_PRIORITY = 10


class Work(NamedTuple):
    start: datetime
    routes: list[Json]
    lots: list[Json]


def read_work(
    folder: Folder, flows: dict[str, Flow], transport: Transport, steps: int | None
) -> Work:
    records = _by_id(folder.records(LOT_FILE, "LOT PART PRIOR PIECES START CURSTEP DUE"))
    if not records:
        raise DataError(f"{folder.path(LOT_FILE)} lists no lots.")
    dates = [record.cell(column) for record in records.values() for column in ("START", "DUE")]
    order = settled_order(dates) or "month-first"
    start = min(_moment(record, "START", order) for record in records.values())

    routes: dict[str, list[Json]] = {}
    dealt = Counter[str]()
    lots = []
    for name, record in records.items():
        flow = flows[record.reference("PART", flows, PART_FILE)]
        first = record.count("CURSTEP", most=len(flow.steps)) - 1 if record.has("CURSTEP") else 0
        last = len(flow.steps) - 1 if steps is None else _last_step(flow, first, steps)
        wafers = _wafers(record, flow, range(first, last + 1))
        is_sampled = any(0 < step.share < 1 for step in flow.steps)
        if is_sampled:
            folder.leave_out(f"sampling lot by lot ({SAMPLING_PATTERNS} patterns stand for it)")
        if any(step.limit and step.limit.until_step >= first for step in flow.steps[:first]):
            folder.leave_out("queue limits whose clock started before minute 0")
        pattern = dealt[flow.name] % SAMPLING_PATTERNS if is_sampled else 0
        dealt[flow.name] += 1
        route = f"{flow.name}-{wafers}w-{pattern}"
        if route not in routes:
            routes[route] = route_steps(flow, wafers, pattern, transport)
        lot: Json = {
            "id": name,
            "route": route,
            "next_step": first,
            "last_step": last,
            "wafers": wafers,
            "weight": record.count("PRIOR") / _REGULAR_PRIORITY,
            "release": rounded(minutes_between(start, _moment(record, "START", order))),
        }
        if record.has("DUE"):
            lot["due"] = rounded(minutes_between(start, _moment(record, "DUE", order)))
        lots.append(lot)
    return Work(start, [{"id": name, "steps": routes[name]} for name in sorted(routes)], lots)


def _by_id(records: list[Record]) -> dict[str, Record]:
    """Lots of different parts may have the same name, which their parts then tell apart."""
    pairs = {(record.name("LOT"), record.name("PART")) for record in records}
    parts = Counter(name for name, _ in pairs)

    def lot_id(record: Record) -> str:
        name = record.name("LOT")
        return name if parts[name] == 1 else f"{record.name('PART')}/{name}"

    return by_name(records, "LOT", lot_id)


def _moment(record: Record, column: str, order: DateOrder) -> datetime:
    moment = read_moment(record.cell(column), order)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _last_step(flow: Flow, first: int, steps: int) -> int:
    """The end of a window of `steps`, grown until it leaves no queue limit open."""
    last = min(first + steps, len(flow.steps)) - 1
    number = first
    while number <= last:
        if limit := flow.steps[number].limit:
            last = max(last, limit.until_step)
        number += 1
    return last


def _wafers(record: Record, flow: Flow, planned: range) -> int:
    wafers = record.count("PIECES")
    for number in planned:
        if (batch := flow.steps[number].batch) and wafers > batch.max_wafers:
            raise record.cell("PIECES").error(
                f"is above the BATCHMX of {batch.max_wafers} at step {number + 1}"
                f" of route {flow.name!r}"
            )
    return wafers
