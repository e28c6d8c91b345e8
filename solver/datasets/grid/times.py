"""Which column holds the time, in what zone, and its moments."""

import re
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

from fabsched.solver.datasets.grid.hints import Hints
from fabsched.solver.datasets.sheets.dates import ambiguous_date, read_moment, settled_order
from fabsched.solver.datasets.sheets.table import Cell, Table, plain

_NAME = re.compile(r"date|time|datum|zeit|\b(?:from|start|period|unix|epoch|utc|day|hour)\b")
_OTHER_MEANING = re.compile(r"zone|\b(?:end|to|until|updated|created)(?:\b|at)")
_TIME_OF_DAY = re.compile(r"\d{1,2}[:.]\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)?(?:z|[+-][\d:]+)?", re.I)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d{1,2})(?::?(\d\d))?")
_ZONE_IN_NAME = re.compile(r"\b(?:utc|gmt)\b(?: ?[+-][\d:]+)?(?! ?/)")


def names_time(name: str) -> bool:
    return bool(_NAME.search(name)) and not _OTHER_MEANING.search(name)


def parse_zone(text: str) -> tzinfo:
    """UTC, an offset such as +09:00, or a name such as Europe/Berlin."""
    if plain(text) in ("utc", "gmt", "z"):
        return UTC
    with suppress(ValueError, KeyError, OSError):
        if offset := _OFFSET.fullmatch(plain(text)):
            sign, hours, minutes = offset.groups("00")
            return datetime.strptime(f"{sign}{hours:0>2}{minutes}", "%z").tzinfo or UTC
        return ZoneInfo(text)
    raise ValueError(f"{text!r} is not UTC, an offset such as +09:00 or a zone such as Asia/Seoul")


def read_times(table: Table, hints: Hints) -> list[tuple[Cell, datetime]]:
    """Each row's cell and moment."""
    cells = _time_cells(table)
    order = hints.date_order or settled_order(cells)
    if not order and (cell := ambiguous_date(cells)):
        raise cell.error(
            "may have its day or its month first, and no row settles it."
            " Give --grid-date-order with day-first or month-first"
        )
    moments = [read_moment(cell, order or "day-first") for cell in cells]
    stated = _ZONE_IN_NAME.search(plain(cells[0].column))
    zone = hints.timezone or (parse_zone(stated[0]) if stated else None)
    walls = [moment.replace(tzinfo=None) for moment in moments]
    is_descending = sum((a > b) - (a < b) for a, b in pairwise(walls)) > 0

    seen: set[datetime] = set()
    for row in sorted(range(len(cells)), reverse=is_descending):
        if (moment := moments[row]).tzinfo:
            continue
        if not zone:
            raise cells[row].error(
                "has no time zone. Give --grid-timezone with one such as UTC, +09:00 or Asia/Seoul"
            )
        # When the clocks go back, an hour comes twice.
        moments[row] = moment.replace(tzinfo=zone, fold=moment in seen)
        seen.add(moment)
    return [(cell, moment.astimezone(UTC)) for cell, moment in zip(cells, moments, strict=True)]


def _time_cells(table: Table) -> list[Cell]:
    """The column of dates, joined with that of the time of day where the two are apart."""
    names = [plain(text) for text in table.header.texts]
    columns = [table.column(position) for position, name in enumerate(names) if names_time(name)]
    columns = [column for column in columns if any(cell.text for cell in column)] or columns
    clocks = [column for column in columns if _TIME_OF_DAY.fullmatch(column[0].text)]
    # Wherever they stand, written dates come before counts of seconds, and UTC before local time.
    dates = min(
        [column for column in columns if column not in clocks] or columns,
        key=lambda column: (
            bool(re.search(r"unix|epoch|^hour$", plain(column[0].column))),
            not _ZONE_IN_NAME.search(plain(column[0].column)),
        ),
    )
    if not clocks or any(":" in cell.text for cell in dates):
        return dates
    return [
        date._replace(column=f"{date.column} and {clock.column}", text=f"{date.text} {clock.text}")
        for date, clock in zip(dates, clocks[0], strict=True)
    ]
