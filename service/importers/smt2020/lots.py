"""The testbed's lots: its work in process, and those that its orders release."""

import random
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from fabsched.service.importers.sheets.dates import DateOrder, read_moment, settled_order
from fabsched.service.importers.sheets.text import DataError
from fabsched.service.importers.smt2020.flows import PART_FILE, Flow
from fabsched.service.importers.smt2020.folder import LOT_FILE, Folder
from fabsched.service.importers.smt2020.groups import Transport
from fabsched.service.importers.smt2020.records import Record, by_name, rounded
from fabsched.service.importers.smt2020.routes import has_delays_by_wafers, route_of
from fabsched.solver.model import Json
from fabsched.solver.model.validation import minutes_between

_ORDER_FILE = "order.txt"
_REGULAR_PRIORITY = 10
_MOST_RELEASES = 1_000_000


class Work(NamedTuple):
    start: datetime
    routes: list[Json]
    lots: list[Json]


def read_work(
    folder: Folder,
    flows: dict[str, Flow],
    transport: Transport,
    steps: int | None,
    release_minutes: float,
) -> Work:
    records = _by_id(folder.records(LOT_FILE, "LOT PART PRIOR PIECES START CURSTEP DUE"))
    if not records:
        raise DataError(f"{folder.path(LOT_FILE)} lists no lots.")
    columns, optional = "LOT PART PRIOR PIECES START DUE", "REPEAT RUNITS RPT# LOTSPERRPT"
    orders = folder.records(_ORDER_FILE, columns, optional) if release_minutes else []
    dates = [
        each.cell(column) for each in [*records.values(), *orders] for column in ("START", "DUE")
    ]
    date_order = settled_order(dates) or "month-first"
    start = min(_moment(record, "START", date_order) for record in records.values())

    def minutes(record: Record, column: str) -> float:
        return minutes_between(start, _moment(record, column, date_order))

    def lot_of(name: str, record: Record, first: int | None, later_by: float) -> Json:
        flow = flows[record.reference("PART", flows, PART_FILE)]
        last = len(flow.steps) - 1 if steps is None else _last_step(flow, first or 0, steps)
        lot: Json = {
            "id": name,
            "route": flow.name,
            "next_step": first or 0,
            "last_step": last,
            "wafers": _wafers(record, flow, range(first or 0, last + 1)),
            "weight": record.count("PRIOR") / _REGULAR_PRIORITY,
            "release": rounded(minutes(record, "START") + later_by),
        }
        if record.has("DUE"):
            lot["due"] = rounded(minutes(record, "DUE") + later_by)
        return lot | ({"skip": skip} if (skip := _skipped(name, flow, first)) else {})

    allowances = {
        (order.name("PART"), order.count("PRIOR")): minutes(order, "DUE") - minutes(order, "START")
        for order in orders
        if order.has("DUE")
    }
    lots = []
    for name, record in records.items():
        flow = flows[record.reference("PART", flows, PART_FILE)]
        first = record.count("CURSTEP", most=len(flow.steps)) - 1 if record.has("CURSTEP") else None
        if any(
            step.limit and step.limit.until_step >= (first or 0)
            for step in flow.steps[: first or 0]
        ):
            folder.leave_out("queue limits whose clock started before minute 0")
        lots.append(lot := lot_of(name, record, first, 0))
        allowance = allowances.get((record.name("PART"), record.count("PRIOR")))
        if first and allowance and "due" in lot:  # the testbed starts them all at minute 0
            lot["release"] = min(lot["release"], rounded(lot["due"] - allowance))
    for name, order in _by_id(orders).items():
        for number, later_by in enumerate(
            _releases(order, release_minutes - minutes(order, "START")), 1
        ):
            if len(lots) > _MOST_RELEASES:
                raise order.cell("LOT").error(
                    f"makes more than {_MOST_RELEASES:,} lots; release fewer days"
                )
            lots.append(lot_of(f"{name}#{number}", order, None, later_by))
    return Work(start, _routes(folder, flows, lots, transport), lots)


def _releases(order: Record, within: float) -> Iterator[float]:
    """The minutes after an order's START at which each of its lots is released."""
    every = order.minutes_if_given("REPEAT", "RUNITS")
    repeats = order.count("RPT#", least=0) if order.has("RPT#") else 1
    lots = order.count("LOTSPERRPT") if order.has("LOTSPERRPT") else 1
    for repeat in range(repeats if every else 1):
        if (later_by := repeat * (every or 0)) >= within:
            return
        yield from (later_by for _ in range(lots))


def _skipped(lot: str, flow: Flow, current: int | None) -> list[int]:
    """Drawn by the lot's name. A lot that waits at a sampled step does visit it."""
    draw = random.Random(lot).random
    skips = [
        number for number, step in enumerate(flow.steps) if step.share < 1 and draw() >= step.share
    ]
    return [number for number in skips if current is None or number > current]


def _routes(
    folder: Folder, flows: dict[str, Flow], lots: list[Json], transport: Transport
) -> list[Json]:
    routes = []
    for name, flow in sorted({flow.name: flow for flow in flows.values()}.items()):
        if sizes := Counter(lot["wafers"] for lot in lots if lot["route"] == name):
            if len(sizes) > 1 and has_delays_by_wafers(flow):
                folder.leave_out("waits that go by wafers (each is that of its route's usual lot)")
            routes.append(route_of(flow, max(sorted(sizes), key=sizes.__getitem__), transport))
    return routes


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
