"""What some publishers say in their manuals and leave out of their files."""

import re

from fabsched.service.importers.grid.hints import Unit
from fabsched.service.importers.sheets.table import Table, plain

_EIA_INTENSITY = r"emissions intensity for (?:consumed|generated) electricity"
# The headings of the columns that give ends, and what else shows that the file is theirs.
_PERIOD_ENDING = {
    "EIA-930": (
        ("utc time", "local time", "hour", "hour number"),
        # Anyone may write "UTC time" and "Local date", so those alone show nothing.
        rf"{_EIA_INTENSITY}|^(?=.*\|(?:local|data) date\|)(?=.*\|hour(?: number)?\|)"
        r".*(?:\|(?:ba|balancing authority)\||lbs?/kwh)",
    ),
    "AEMO": (("settlementdate", "interval datetime"), ""),
    "AEMO's regions": (("settlement date",), r"\|(?:nsw|qld|sa|tas|vic)1\|"),
}
_POUNDS: dict[Unit, str] = {
    "lb/kWh": _EIA_INTENSITY,
    "lb/MWh": r"\b[ma]oer\b|\|point time\||marginal[^|]* rate",  # WattTime and PJM
}


def period_ending_publisher(table: Table, time_heading: str) -> str | None:
    for name, (headings, sign) in _PERIOD_ENDING.items():
        if plain(time_heading) in headings and _shows(table, sign):
            return name
    return None


def usual_unit(table: Table) -> Unit | None:
    return next((unit for unit, sign in _POUNDS.items() if _shows(table, sign)), None)


def _shows(table: Table, sign: str) -> bool:
    texts = (text for line in (table.header, *table.rows[:1]) for text in line.texts)
    return bool(re.search(sign, f"|{'|'.join(map(plain, texts))}|"))
