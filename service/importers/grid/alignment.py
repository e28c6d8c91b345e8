"""Lines a series up with an instance's clock."""

from bisect import bisect_right
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from fabsched.service.importers.grid.series import Series
from fabsched.service.importers.sheets.text import DataError
from fabsched.solver.model import Json
from fabsched.solver.model.validation import MAX_MINUTES

_DAY = timedelta(days=1)
_MINUTE = timedelta(minutes=1)


class Grid(NamedTuple):
    periods: list[Json]  # for `carbon.grid`
    notes: list[str]


def align(
    series: Series, start: datetime | None, now: float = 0, minute_zero: datetime | None = None
) -> Grid:
    """`start` and `now` are the instance's. `minute_zero` overrules them, in the file's time."""
    if minute_zero is None:
        minute_zero, reason = _minute_zero(series, start, now)
    elif series.moments[0] <= minute_zero < series.end:
        reason = "as --grid-start says"
    else:
        raise DataError(f"--grid-start is {minute_zero.isoformat()}, but the file {_span(series)}.")

    first = max(bisect_right(series.moments, minute_zero) - 1, 0)
    starts = [0, *((moment - minute_zero) / _MINUTE for moment in series.moments[first + 1 :])]
    periods = [
        {"start": minute, "kg_per_kwh": value}
        for minute, value in zip(starts, series.kg_per_kwh[first:], strict=True)
        if minute <= MAX_MINUTES
    ]
    notes = [*series.notes, f"Minute 0 is {_shown(minute_zero)} in the file, {reason}."]
    if (early := series.moments[0] - minute_zero) > timedelta():
        notes.append(f"The file begins {_length(early)} later. Its first value holds until then.")
    notes.append(
        f"The file ends {_length(series.end - minute_zero)} after minute 0."
        " Its last value holds from then on."
    )
    return Grid(periods, notes)


def _minute_zero(series: Series, start: datetime | None, now: float) -> tuple[datetime, str]:
    begin, other = series.moments[0], "Choose another time with --grid-start"
    if start is None:
        return begin, f"its first row, because the instance has no `start`. {other}"
    # A forecast often begins a little after the plan does.
    if begin - _DAY < start + timedelta(minutes=max(now, 0)) and start < series.end:
        return start, "the instance's `start`"

    why = f"the instance starts at {_shown(start)} and the file {_span(series)}. {other}"
    for year in range(series.end.year, begin.year - 1, -1):
        with suppress(ValueError):  # 29 February
            if begin <= (moment := start.replace(year=year)) < series.end - _DAY:
                return moment, f"the same date and time in another year, because {why}"
    if (moment := begin + (start - begin) % _DAY) < series.end:
        return moment, f"the same time of day, because {why}"
    return begin, f"its first row, because {why}"


def _span(series: Series) -> str:
    return f"runs from {_shown(series.moments[0])} to {_shown(series.end)}"


def _shown(moment: datetime) -> str:
    with suppress(OverflowError):
        moment = moment.astimezone(UTC)
    return moment.isoformat(timespec="minutes").replace("+00:00", "Z")


def _length(span: timedelta) -> str:
    hours = span / timedelta(hours=1)
    return f"{hours / 24:,.0f} days" if hours > 72 else f"{round(hours, 1):g} hours"
