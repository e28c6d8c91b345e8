"""Minutes as timestamps, many at a time."""

from datetime import datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

# More than the years 1 to 9999 hold, and few enough to count in microseconds.
_MOST_SECONDS = 1e12


def timestamps(start: datetime | None, minutes: NDArray[np.float64]) -> list[datetime | None]:
    """Each at the UTC offset of `start`. None without a `start`, or outside the years 1 to 9999."""
    if start is None:
        return [None] * len(minutes)
    start = start.replace(tzinfo=timezone(start.utcoffset() or timedelta()))
    # Rounded as `timedelta` rounds, whose constructor is slow.
    fractions, seconds = np.modf(np.clip(minutes * 60, -_MOST_SECONDS, _MOST_SECONDS))
    microseconds = seconds.astype(np.int64) * 10**6 + np.rint(fractions * 1e6).astype(np.int64)
    spans = microseconds.astype("timedelta64[us]").tolist()
    try:
        return [start + span for span in spans]
    except OverflowError:
        return [_within_the_calendar(start, span) for span in spans]


def _within_the_calendar(start: datetime, span: timedelta) -> datetime | None:
    try:
        return start + span
    except OverflowError:
        return None
