"""A file's intensities in order of time."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from fabsched.service.importers.grid.hints import Hints
from fabsched.service.importers.grid.intensities import (
    has_value,
    intensity_position,
    read_intensities,
)
from fabsched.service.importers.grid.layout import read_layout
from fabsched.service.importers.grid.selection import check_one_area, mixed_series, selected
from fabsched.service.importers.grid.times import Times, read_times
from fabsched.service.importers.sheets.numbers import readings
from fabsched.service.importers.sheets.table import Table
from fabsched.service.importers.sheets.text import DataError


class Series(NamedTuple):
    moments: list[datetime]  # rising, in UTC
    kg_per_kwh: list[float]
    end: datetime  # of the last row's period
    notes: list[str]  # how the file was understood


def read_series(path: Path, hints: Hints) -> Series:
    """Raises `DataError` for a file that is faulty, or ambiguous despite the hints."""
    table, remarks, layout_notes = read_layout(path, hints)
    table = selected(table, hints)
    position = intensity_position(table, hints)
    name = table.header.texts[position]
    empty = [cell.line for cell in table.column(position) if not has_value(cell)]
    if len(empty) == len(table.rows):
        raise table.error(f"column {name!r} has no values.")

    table, times = _timed(table, position, remarks, hints)
    rows, skipped = _row_of_each_time(table, position, times)
    moments = sorted(rows)
    kept = sorted(rows.values())
    column = read_intensities(
        replace(table, rows=[table.rows[row] for row in kept]), position, remarks, hints
    )
    values = dict(zip(kept, column.kg_per_kwh, strict=True))
    gaps = [later - earlier for earlier, later in pairwise(moments)]
    gaps = gaps or [times.period or timedelta(hours=1)]
    period = median_low(gaps)

    where = " and ".join(f"{heading} is {value}" for heading, value in hints.where)
    among = f", from the rows where {where}" if where else ""
    notes = [f"Read {len(moments):,} values of column {name!r} as {column.unit}{among}."]
    if empty:
        notes.append(f"Rows left out as empty: {len(empty):,}, the first on line {empty[0]}.")
    if (longest := max(gaps)) > 1.5 * period:
        before = table.rows[rows[moments[gaps.index(longest)]]]
        notes.append(
            f"The value before a gap holds through it. The longest follows line {before.number}"
            f" and lasts {longest / timedelta(hours=1):,g} hours."
        )
    notes += [*layout_notes, times.note]
    if skipped:
        notes.append(
            f"Rows left out because the clocks skip their time: {len(skipped):,}, the first on line"
            f" {skipped[0]}. If the file keeps standard time all year, give --grid-timezone with"
            " an offset such as -05:00."
        )
    return Series(moments, [values[rows[each]] for each in moments], moments[-1] + period, notes)


def _timed(table: Table, position: int, remarks: str, hints: Hints) -> tuple[Table, Times]:
    """Rows without a value help to show how times are written, but a fault in them is none."""
    full = [row for row in table.rows if has_value(table.cell(row, position))]
    if len(full) < len(table.rows):
        with suppress(DataError):
            return table, read_times(table, position, remarks, hints)
    table = replace(table, rows=full)
    return table, read_times(table, position, remarks, hints)


def _row_of_each_time(
    table: Table, position: int, times: Times
) -> tuple[dict[datetime, int], list[int]]:
    """And the lines that are left out because their time does not exist."""
    cells = table.column(position)
    full = [row for row, cell in enumerate(cells) if has_value(cell)]
    found: dict[datetime, int] = {}
    skipped = []
    for row in sorted(full, key=times.is_skipped.__getitem__):
        first = found.setdefault(times.starts[row], row)
        if times.is_skipped[row] and not times.is_skipped[first]:
            skipped.append(cells[row].line)
        elif first != row and not _is_same(cells[first].text, cells[row].text):
            raise _repeat(table, position, times, first, row)
    check_one_area(
        replace(table, rows=[table.rows[row] for row in full]), [times.starts[row] for row in full]
    )
    return found, skipped


def _is_same(text: str, other: str) -> bool:
    return text == other or bool(readings(text).items() & readings(other).items())


def _repeat(table: Table, position: int, times: Times, first: int, row: int) -> DataError:
    line = table.rows[first].number
    if mixed := mixed_series(table, times.starts, position, table.rows[first], table.rows[row]):
        return mixed
    if times.has_only_days:
        return times.cells[row].error(
            f"repeats the date of line {line}, and no column was found to hold the time of day."
            " Name the date's column and the hour's, each with --grid-time-column"
        )
    return times.cells[row].error(
        f"repeats the time of line {line} with another value. If the clocks go back then, give"
        " --grid-timezone with a region such as Europe/Paris. Otherwise remove one of the rows"
    )
