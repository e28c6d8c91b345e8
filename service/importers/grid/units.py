"""The unit of an intensity, in whichever spelling."""

import re
from functools import lru_cache
from typing import get_args

from fabsched.service.importers.grid.headings import words
from fabsched.service.importers.grid.hints import Unit
from fabsched.service.importers.sheets.table import plain

GIVE_UNIT = f"Give --grid-unit with one of {', '.join(get_args(Unit))}"

_KG = {"g": 1e-3, "kg": 1, "t": 1e3, "lb": 0.45359237}
_KWH = {"kWh": 1, "MWh": 1e3, "GWh": 1e6}
# A ton is left out, since an American one is a tenth lighter than a tonne.
_MASS = (
    r"(?<![a-z])(?<!short )(?:(?P<kg>kg|kilogramm?e?)|(?P<g>g|gr|gramm?e?)|(?P<lb>lb|pound)"
    r"|(?P<t>t|mt|tonnen?|metric ton))s?"
)
# A code page garbles the subscript of CO₂, so a few characters of any kind may follow the CO.
_GAS = r"(?:[ .-]?(?:eq?\.? ?|of |de )?co[^/]{0,10}?)?"
_UNIT = re.compile(
    rf"{_MASS}{_GAS} ?(?:[/·*.-]|per|pro|par|por|je)? ?"
    r"(?P<energy>[kmg])(?: ?wh|(?:ilo|ega|iga)watt[ -]?h)"
)
_WHOLE_MASS = re.compile(
    r"(?<![a-z])(?:kg|[km]?t|lbs?|pounds|tons?|tonnes?)(?: ?co2\w*)?(?: ?/ ?h\w*)?[)\]]?$"
)
_MEASURE = re.compile(
    r"wh\b|/ ?[kmg]?j\b|btu|watt|(?<![a-z])lbs?(?![a-z])|pound|\b[kmg]w\b|%|percent"
)
# Of the masses in use, only grams give figures above 3 for a kWh.
_BARE_PER_KWH = re.compile(r"co2\w* ?(?:per|/) ?kwh")


def kg_per_kwh(unit: Unit) -> float:
    mass, energy = unit.split("/")
    return _KG[mass] / _KWH[energy]


@lru_cache(maxsize=256)
def units_in(text: str) -> frozenset[Unit]:
    spelled = {
        f"{mass}/{match['energy']}wh"
        for match in list(_UNIT.finditer(plain(text))) or _UNIT.finditer(words(text))
        for mass in _KG
        if match[mass]
    }
    return frozenset(unit for unit in get_args(Unit) if unit.lower() in spelled)


def unit_of(text: str) -> Unit | None:
    return next(iter(units)) if len(units := units_in(text)) == 1 else None


def is_unit(text: str) -> bool:
    """Whether the text is an intensity's unit and nothing more."""
    return bool(_UNIT.fullmatch(plain(text).strip("()[]")))


def names_other_unit(text: str) -> bool:
    """Whether a text without a known unit has one that rules out g/kWh."""
    name = plain(text)
    is_measure = _MEASURE.search(name) or _WHOLE_MASS.search(name)
    return bool(is_measure) and not _BARE_PER_KWH.fullmatch(name)
