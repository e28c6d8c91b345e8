"""What the user says about a file that does not say it itself."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from fabsched.solver.datasets.sheets.dates import DateOrder
from fabsched.solver.datasets.sheets.numbers import DecimalMark

Unit = Literal["g/kWh", "kg/kWh", "kg/MWh", "t/MWh", "lb/MWh"]


@dataclass(frozen=True)
class Hints:
    column: str | None = None
    unit: Unit | None = None
    timezone: tzinfo | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
