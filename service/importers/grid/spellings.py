"""Whether a text is a date, a time of day or an hour's number, and its plain spelling."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import get_args

from fabsched.service.importers.sheets.dates import DateOrder, read_moment
from fabsched.service.importers.sheets.languages import in_english
from fabsched.service.importers.sheets.numbers import readings
from fabsched.service.importers.sheets.table import Cell
from fabsched.service.importers.sheets.text import DataError

_RANGE = re.compile(
    r"(.+?)(?: (?:-|to|bis|tot|à|a) | ?[\u2013\u2014~\u301c\uff5e] ?|/(?=\d{4}-\d\d-\d\dT))(.+)"
)
_TIGHT_RANGE = re.compile(r"((.* )?(\d\d?)(?:[:.h](\d\d))?)h?-(\d\d?)(?:[:.h](\d\d))?h?")
_COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(?:([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?)?"
)
_ZONE_NAME = re.compile(
    r"(.*\d(?::\d\d| ?[AaPp]\.?[Mm]).*?)"
    r"(?: \(?([A-Z]{2,3}T|UTC|MES?Z)\)?|[ \[]([A-Z][a-z]+/[A-Za-z_/]+)\]?)"
)
_BARE_HOUR = re.compile(r"^(\d+[./-]\d+[./-]\d+[ T]\d\d?)\*?$")
_CLOCK = re.compile(r"\d\d?(?:[:h]\d\d(?![./-]\d+[./-]).{0,18}| ?[ap]\.?m\.?)", re.IGNORECASE)
# A letter or a star marks the hour that comes twice.
_NUMBERED = re.compile(r"(?:he?|sp)? ?(\d{1,3}) ?[abhx*時时点시]?", re.IGNORECASE)


def plain_times(texts: Sequence[str]) -> tuple[list[str], bool]:
    """A column's texts, with each range cut to its start, and whether they were ranges.

    Some spellings take the whole column to tell: 04:00-05:00 may be a time and its offset, and
    2024070113 a Unix time.
    """
    texts = [_BARE_HOUR.sub(r"\1:00", " ".join(text.split())) for text in texts]
    distinct = set(texts) - {""}
    starts = {text: start for text in distinct if (start := _start_of_range(text))}
    starts = starts or _starts_of_tight_ranges(distinct)
    compact = {text: match for text in distinct if (match := _COMPACT.fullmatch(text))}
    if compact and len(compact) == sum(text.isdigit() for text in distinct):
        spelled = {text: "{}-{}-{} {}:{}:{}".format(*m.groups("00")) for text, m in compact.items()}
        return [spelled.get(text, text) for text in texts], False
    return [starts.get(text, text) for text in texts], bool(starts)


def _start_of_range(text: str) -> str | None:
    if not (match := _RANGE.fullmatch(text)):
        return None
    shapes = {re.sub(r"\d+", "0", side) for side in match.groups()}
    if all(":" in shape for shape in shapes) or (len(shapes) == 1 and "0" in shapes.pop()):
        return f"{match[1]}:00" if re.fullmatch(r"\d\d?", match[1]) else match[1]
    return None


def _starts_of_tight_ranges(texts: set[str]) -> dict[str, str]:
    found = [match for text in texts if (match := _TIGHT_RANGE.fullmatch(text))]
    ends = [int(match[5]) * 60 + int(match[6] or 0) for match in found]
    for match, end in zip(found, ends, strict=True):
        if not 0 < (end - int(match[3]) * 60 - int(match[4] or 0)) % 1440 <= 240:
            return {}
    if len(set(ends)) == 1 and found[0][2] and ends[0] <= 12 * 60:
        return {}
    return {match[0]: f"{match[2] or ''}{match[3]}:{match[4] or '00'}" for match in found}


def split_zone(text: str) -> tuple[str, str]:
    """The time, and the name of a zone that follows it."""
    match = _ZONE_NAME.fullmatch(text)
    # DST names no zone. It marks the hour that comes twice, which the order of rows shows too.
    return (match[1], (match[2] or match[3]).replace("DST", "")) if match else (text, "")


@lru_cache(maxsize=4096)
def some_moment(text: str) -> datetime | None:
    """What a text means in one order of day and month or the other, if it is a date at all."""
    if len(text) > 80 or not re.search(r"\d\d", text) or re.search(r"[;|\t]", text):
        return None
    [start], _ = plain_times([text])
    for order in get_args(DateOrder):
        with suppress(DataError):
            return read_moment(Cell(Path(), 0, "", split_zone(start)[0]), order)
    return None


def is_written_date(text: str) -> bool:
    """A date that cannot be taken for a quantity, as a Unix time or a spreadsheet's can."""
    return bool((_COMPACT.fullmatch(text) or not readings(text)) and some_moment(text))


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(in_english(text).strip()))


def number_of(text: str) -> int | None:
    """Of an hour or a period."""
    if match := _NUMBERED.fullmatch(text):
        return int(match[1])
    number = min(readings(text).values(), default=-1.0)
    return int(number) if 0 <= number < 1000 and number.is_integer() else None


def clocks_from_numbers(texts: Sequence[str]) -> list[str] | None:
    """A column of times of day in the form 13.30, 1330 or a spreadsheet's 0.5625."""
    distinct = set(texts) - {""}
    if all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d(\.\d\d)?", text) for text in distinct):
        return [text.replace(".", ":") for text in texts]
    if all(re.fullmatch(r"\d{0,2}[0-5]?[05]", text) for text in distinct):
        if any(len(text) == 4 or int(text) >= 100 for text in distinct):
            return [text and f"{text.zfill(4)[:2]}:{text.zfill(4)[2:]}" for text in texts]
    elif all(re.fullmatch(r"[01]|0[.,]\d+", text) for text in distinct) and distinct - {"0", "1"}:
        minutes = {text: round(float(text.replace(",", ".")) * 1440) for text in distinct}
        return [text and "{}:{:02}".format(*divmod(minutes[text], 60)) for text in texts]
    return None
