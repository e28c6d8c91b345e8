"""A file's intensities in order of time."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from fabsched.solver.datasets.grid.hints import Hints
from fabsched.solver.datasets.grid.intensities import names_intensity, read_intensities
from fabsched.solver.datasets.grid.times import names_time, read_times
from fabsched.solver.datasets.sheets.table import read_table


class Series(NamedTuple):
    moments: list[datetime]  # rising, in UTC
    kg_per_kwh: list[float]
    end: datetime  # of the last row's period
    notes: list[str]  # how the file was understood


def read_series(path: Path, hints: Hints) -> Series:
    """Raises `DataError` for a file that is faulty, or ambiguous despite the hints."""

    def is_header(names: list[str]) -> bool:
        values = [name for name in names if names_intensity(name, hints)]
        return bool(values) and any(names_time(name) for name in names if name not in values)

    wanted = (
        f"a time and the column {hints.column!r}"
        if hints.column
        else "a time and an intensity, such as 'time,gCO2/kWh'. Add one, or give --grid-column"
    )
    table = read_table(path, is_header, wanted)
    column = read_intensities(table, hints)
    values = [value for value in column.kg_per_kwh if value is not None]
    rows = list(zip(table.rows, column.kg_per_kwh, strict=True))
    empty = [row for row, value in rows if value is None]
    table = replace(table, rows=[row for row, value in rows if value is not None])

    found: dict[datetime, tuple[int, float]] = {}
    for (cell, moment), value in zip(read_times(table, hints), values, strict=True):
        line, first = found.setdefault(moment, (cell.line, value))
        if first != value:
            raise cell.error(
                f"repeats the time of line {line} with another value. Keep one grid's rows, each"
                " with its time of day; for local time, give its zone with --grid-timezone"
            )
    moments = sorted(found)
    gaps = [later - earlier for earlier, later in pairwise(moments)] or [timedelta(hours=1)]
    period = median_low(gaps)

    unit = f"{column.unit} (assumed; see --grid-unit)" if column.is_unit_assumed else column.unit
    notes = [f"Read {len(moments):,} values of column {column.column!r} as {unit}."]
    if empty:
        notes.append(
            f"Rows left out as empty: {len(empty):,}, the first on line {empty[0].number}."
        )
    if (longest := max(gaps)) > 1.5 * period:
        before = moments[gaps.index(longest)]
        notes.append(
            f"The value before a gap holds through it. The longest follows line {found[before][0]}"
            f" and lasts {longest / timedelta(hours=1):,g} hours."
        )
    return Series(moments, [found[each][1] for each in moments], moments[-1] + period, notes)
