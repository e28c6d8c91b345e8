"""The unit of an intensity, in whichever spelling, and signs of a unit that is none."""

import re
from functools import lru_cache
from typing import get_args

from fabsched.service.importers.grid.headings import UNIT, words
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
_GAS = r"(?:[ .-]?(?:eq?\.? ?|of |de )?(?:co[^/]{0,10}?|carbon dioxide)(?:[ -]equivalents?)?)?"
_UNIT = re.compile(
    rf"{_MASS}{_GAS} ?(?:[/·*.-]|per|pro|par|por|je)? ?(?:net |gross )?"
    r"(?P<energy>[kmg])(?: ?wh|(?:ilo|ega|iga)watt[ -]?h)"
)
_IN_LATIN = {
    r"квт.?ч|千瓦[时時]": "kwh",
    r"мвт.?ч|兆瓦[时時]": "mwh",
    r"\bкг|千克|公斤": "kg",  # noqa: RUF001
    r"\bг(?= ?(?:/|co|со))|克": "g",  # noqa: RUF001
    r"\bт(?= ?(?:/|co|со))": "t",  # noqa: RUF001
}
# Any mass but grams, and grams for anything but a kWh. A lone letter needs a unit's company.
_OTHER_MASS = re.compile(
    r"(?<![a-z])(?:kgs?|kilo(?:gram\w*|s)?|lb[sm]?|pounds?|libras|livres|ppm\w?|(?:kilo|mega)?"
    r"ton(?:s|y|n|ne[nrs]?|n?el+a[dt]\w+|nia)?)(?:(?![a-z])|(?=co2))|тонн|\bт\b|トン|[吨噸톤]"
    r"|(?<![\w'\u2019/])(?:[kmg]?t|mg)(?:[ .-]*(?:eq|de |of |co2|per\b)| ?/)"
    r"|[(\[][km]?t[)\]]|\bin k?t\b"
    r"|(?<![\w/])g(?:rams?)?(?: ?co2\w*)? ?(?:/|per ) ?(?:[kmg]?j|h|hr|hour|\w*btu|\w*wh)\b"
)
_MEASURE = re.compile(
    r"wh\b|/ ?[kmg]?j\b|btu|watt|\b[kmg]w\b|%|percent|(?:/ ?|\bper )(?:h|hr|hour|day)\b"
    r"|(?:^|co2 |emissions? )[km]?t$"
)
_UNIT_LABEL = re.compile(rf"^\W*(?:{UNIT.pattern})[^:=]{{0,16}}[:=] ?(?!g|[, ]*$)")
_SCALE = re.compile(r"(?<![a-z])[x\u00d7*] ?10+\b|(?<![\w.,])(?:0[.,]0*1|10+) ?(?:k?g|t|lb)")
# Of the masses in use, only grams give figures above 3 for a kWh.
_BARE_PER_KWH = re.compile(r"co2\w* ?(?:per|/) ?kwh")


def kg_per_kwh(unit: Unit) -> float:
    mass, energy = unit.split("/")
    return _KG[mass] / _KWH[energy]


def _latin(text: str) -> str:
    for native, latin in _IN_LATIN.items():
        text = re.sub(native, latin, text)
    return text


@lru_cache(maxsize=256)
def units_in(text: str) -> frozenset[Unit]:
    spelled = {
        f"{mass}/{match['energy']}wh"
        for match in list(_UNIT.finditer(_latin(plain(text)))) or _UNIT.finditer(words(text))
        for mass in _KG
        if match[mass]
    }
    return frozenset(unit for unit in get_args(Unit) if unit.lower() in spelled)


def unit_of(text: str) -> Unit | None:
    return next(iter(units)) if len(units := units_in(text)) == 1 else None


def is_unit(text: str) -> bool:
    """Whether the text is an intensity's unit and nothing more."""
    return bool(_UNIT.fullmatch(plain(text).strip("()[]")))


def is_scaled(heading: str) -> bool:
    """As in "0.1 g/kWh"."""
    return bool(_SCALE.search(plain(heading)))


def names_mass(text: str) -> bool:
    """Whether a mass that rules out g/kWh is left when the known units are taken out."""
    if units_in(text):
        return bool(_OTHER_MASS.search(_UNIT.sub("", _latin(plain(text).replace("é", "e")))))
    return any(_OTHER_MASS.search(_latin(spell(text))) for spell in (plain, words))


def states_other_unit(remark: str) -> bool:
    """A remark may speak of other columns, so megawatts and percentages do not count."""
    return names_mass(remark) or (not units_in(remark) and bool(_UNIT_LABEL.search(words(remark))))


def names_other_unit(text: str) -> bool:
    """Whether a heading or a cell without a known unit has one that rules out g/kWh."""
    name = plain(text)
    return bool(_MEASURE.search(name) or names_mass(text)) and not _BARE_PER_KWH.fullmatch(name)
