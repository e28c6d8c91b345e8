"""Which column holds the intensity, in what unit, and its values."""

import re
from statistics import median
from typing import NamedTuple, get_args

from fabsched.solver.datasets.grid.hints import Hints, Unit
from fabsched.solver.datasets.sheets.numbers import Numbers
from fabsched.solver.datasets.sheets.table import Cell, Table, plain

_KG_PER_KWH: dict[Unit, float] = {
    "g/kWh": 1e-3,
    "kg/kWh": 1,
    "kg/MWh": 1e-3,
    "t/MWh": 1,
    "lb/MWh": 0.45359237e-3,
}
_MOST_KG_PER_KWH = 3  # lignite alone emits about 1.2
_NAME = re.compile(r"intensit|co2|carbon|emission|[km]wh")
_OTHER_QUANTITY = re.compile(r"%|percent|share|index|source|method|estimated|price|cost|unit$")
# A code page garbles the subscript of CO₂, so a few characters of any kind may follow the CO.
_UNIT = re.compile(r"(?<![a-z])(kg|g|t|lb)s?(?: ?co[^/]{0,8}?)? ?(?:/|per)? ?([km]) ?wh")
_ANY_UNIT = re.compile(r"wh\b|/ ?[kmg]?j\b")
_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_GIVE_UNIT = f"Give --grid-unit with one of {', '.join(get_args(Unit))}"


class Intensities(NamedTuple):
    column: str
    unit: Unit
    is_unit_assumed: bool
    kg_per_kwh: list[float | None]  # a value for each row


def names_intensity(name: str, hints: Hints) -> bool:
    if hints.column:
        return name == plain(hints.column)
    return bool(_NAME.search(name)) and not _OTHER_QUANTITY.search(name)


def read_intensities(table: Table, hints: Hints) -> Intensities:
    position = _position(table, hints)
    name = table.header.texts[position]
    cells = [cell for cell in table.column(position) if cell.text.casefold() not in _MISSING]
    if not cells:
        raise table.error(f"column {name!r} has no values.")
    numbers = Numbers(table, "Give --grid-decimal with point or comma", hints.decimal)
    values = {cell: numbers.read(cell) for cell in cells}
    stated = hints.unit or _stated_unit(table, name)
    unit = stated or _evident_unit(values)
    by_line = {}
    for cell, value in values.items():
        if value < 0:
            raise cell.error("is below 0. Leave the cell empty if the value is missing")
        by_line[cell.line] = round(value * _KG_PER_KWH[unit], 9)
        if by_line[cell.line] > _MOST_KG_PER_KWH:
            raise cell.error(f"{unit} is more than any grid emits. Correct it. Or: {_GIVE_UNIT}")
    return Intensities(name, unit, not stated, [by_line.get(row.number) for row in table.rows])


def _position(table: Table, hints: Hints) -> int:
    names = [plain(text) for text in table.header.texts]
    found = [position for position, name in enumerate(names) if names_intensity(name, hints)]
    # Electricity Maps gives direct and life-cycle emissions. The model counts what is emitted
    # while the tools run, which is the former.
    direct = [position for position in found if re.search(r"\bdirect\b", names[position])]
    others = [names[position] for position in found if position not in direct]
    if direct and all(re.search(r"\blca\b|life.?cycle", name) for name in others):
        found = direct
    if len(found) > 1:
        listed = " and ".join(repr(table.header.texts[position]) for position in found)
        fix = "Rename one." if hints.column else "Name one with --grid-column."
        raise table.error(f"each of {listed} may be the intensity. {fix}")
    return found[0]


def _stated_unit(table: Table, name: str) -> Unit | None:
    if match := _UNIT.search(plain(name)):
        for unit in _KG_PER_KWH:
            if unit.lower() == f"{match[1]}/{match[2]}wh":
                return unit
    if _ANY_UNIT.search(plain(name)):
        raise table.error(f"the unit of column {name!r} is not known. {_GIVE_UNIT}.")
    return None


def _evident_unit(values: dict[Cell, float]) -> Unit:
    """Figures too large for kilograms are taken as grams, the unit that grid operators use."""
    if median(values.values()) <= _MOST_KG_PER_KWH:
        raise next(iter(values)).error(f"has no unit. {_GIVE_UNIT}")
    return "g/kWh"
