"""What the user says about a file that does not say it itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from fabsched.service.importers.sheets.dates import DateOrder
from fabsched.service.importers.sheets.numbers import DecimalMark

Unit = Literal["g/kWh", "kg/kWh", "kg/MWh", "t/MWh", "lb/MWh", "lb/kWh", "g/MWh", "t/kWh", "t/GWh"]
Side = Literal["start", "end"]  # of its period, that a time marks


@dataclass(frozen=True)
class Hints:
    column: str | None = None
    unit: Unit | None = None
    timezone: tzinfo | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    time_columns: Sequence[str] = ()
    time_marks: Side | None = None
    period_minutes: int | None = None
    where: Sequence[tuple[str, str]] = ()  # a column and the value that a row must have in it
