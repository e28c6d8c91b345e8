"""One pass over a body: its clock, and what the pass has to say."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

from fabsched.service.inputs.moments import moment_in, time_in
from fabsched.solver.model.validation import (
    MAX_FAULTS,
    Finding,
    Location,
    is_placeholder,
    parse_timestamp,
)


@dataclass
class Assumption:
    """How often something was assumed of a timestamp, and where first."""

    count: int = 0
    first: tuple[Location, datetime] | None = None

    def note(self, place: Location, moment: datetime) -> None:
        self.count += 1
        self.first = self.first or (place, moment)


@dataclass
class Cleaning:
    start: datetime | None
    max_minutes: float
    findings: list[Finding] = field(default_factory=list)
    without_offset: Assumption = field(default_factory=Assumption)
    never_due: Assumption = field(default_factory=Assumption)

    @property
    def has_enough_faults(self) -> bool:
        return len(self.findings) >= MAX_FAULTS

    def refuse(self, place: Location, predicate: str) -> None:
        if not self.has_enough_faults:
            self.findings.append((place, predicate))

    def time(self, value: object, place: Location) -> object:
        if not isinstance(value, str):
            return value
        time = time_in(value)
        if not isinstance(time, datetime):
            return time
        time = self._with_offset(time, place)
        if place[-1] == "due" and self.start and is_placeholder(self.start, time, self.max_minutes):
            self.never_due.note(place, time)
        return time.isoformat()

    def timestamp(self, value: object, place: Location) -> object:
        if not isinstance(value, str):
            return value
        # Refused here, since the faults of the times that depend on `start` could crowd it out.
        return parse_timestamp(self._with_offset(moment_in(value), place)).isoformat()

    def _with_offset(self, moment: datetime, place: Location) -> datetime:
        if moment.tzinfo or self.start is None:
            return moment
        moment = moment.replace(tzinfo=timezone(self.start.utcoffset() or timedelta()))
        self.without_offset.note(place, moment)
        return moment
