"""Which column holds the intensity, in what unit, and its values."""

import re
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

from fabsched.service.importers.grid import headings
from fabsched.service.importers.grid.headings import listed, named_position, says
from fabsched.service.importers.grid.hints import Hints, Unit
from fabsched.service.importers.grid.publishers import usual_unit
from fabsched.service.importers.grid.spellings import is_written_date
from fabsched.service.importers.grid.units import (
    GIVE_UNIT,
    is_unit,
    kg_per_kwh,
    names_other_unit,
    unit_of,
    units_in,
)
from fabsched.service.importers.sheets.numbers import Numbers, readings
from fabsched.service.importers.sheets.table import Cell, Table

_MOST_KG_PER_KWH = 3  # lignite alone emits about 1.2
_MOST_USUAL_GRAMS = 1500
_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_MISSING |= {"nd", "n/d", "n/e", "n.a.", "n.d.", "k.a."}
_DIRECT = re.compile(r"\bdirect\b")
_LIFE_CYCLE = re.compile(r"\blca\b|life.?cycle")
_WITH_UNIT = re.compile(r"([\d.,]+) ?([a-z].*wh)", re.IGNORECASE)


class Intensities(NamedTuple):
    kg_per_kwh: list[float]  # a value for each row
    unit: str  # and where it is from, for the user


def has_value(cell: Cell) -> bool:
    return cell.text.casefold() not in _MISSING


def names_intensity(heading: str) -> bool:
    if units_in(heading):
        return not re.search(r"\b(?:so2|no ?x|ch4|n2 ?o)", headings.words(heading))
    if says(headings.OTHER_QUANTITY, heading):
        return False
    return says(headings.CARBON, heading)


def intensity_position(table: Table, hints: Hints) -> int:
    if hints.column:
        return named_position(table, hints.column, "--grid-column")
    names = table.header.texts
    found = _candidates(table)
    if not found:
        numeric = [name for at, name in enumerate(names) if _has_numbers(table, at)] or names
        raise table.error(
            "no header speaks of carbon intensity. If a column holds it, give --grid-column with"
            f" one of {listed(numeric)}."
        )

    def prefer(is_better: Callable[[int], bool]) -> list[int]:
        return list(filter(is_better, found)) or found

    found = prefer(lambda at: _has_numbers(table, at))
    # A rate comes before a mass of CO2, and before the output of low-carbon plants.
    found = prefer(lambda at: bool(units_in(names[at])) or says(headings.RATE, names[at]))
    # Electricity Maps gives direct and life-cycle emissions. The model counts what is emitted
    # while the tools run, which is the former.
    if all(says(_DIRECT, names[at]) or says(_LIFE_CYCLE, names[at]) for at in found):
        found = prefer(lambda at: says(_DIRECT, names[at]))
    if len(found) > 1:
        raise table.error(
            f"each of {listed(names[at] for at in found)} may be the intensity."
            " Name one with --grid-column."
        )
    return found[0]


def _candidates(table: Table) -> list[int]:
    first = table.rows[0].texts if table.rows else []
    names = {
        at: name
        for at, name in enumerate(table.header.texts)
        if not any(map(is_written_date, first[at : at + 1]))
    }
    named = [at for at, name in names.items() if names_intensity(name)]
    if any(_has_numbers(table, at) and not says(headings.TOTAL, names[at]) for at in named):
        return named
    numeric = [at for at in names if _has_numbers(table, at)]
    if found := [at for at in numeric if "intensity" in headings.words(names[at])] or named:
        return found
    # A table in long form has no name for its values, but may have a unit beside each.
    if any(units_in(text) for text in {text for row in table.rows[:100] for text in row.texts}):
        values = [at for at in numeric if says(headings.VALUE, names[at])]
        return values or [at for at in numeric if not says(headings.TIME, names[at])]
    return []


def _has_numbers(table: Table, position: int) -> bool:
    return any(readings(_split(table.cell(row, position))[0].text) for row in table.rows)


def read_intensities(table: Table, position: int, title: str, hints: Hints) -> Intensities:
    """Each of the table's rows has to have a value."""
    cells, own_units = zip(*map(_split, table.column(position)), strict=True)
    numbers = Numbers(table, "Give --grid-decimal with point or comma", hints.decimal)
    values = [numbers.read(cell) for cell in cells]
    if all(own_units) and not hints.unit:
        units, origin = [unit for unit in own_units if unit], ""
    else:
        units, origin = _units(table, position, title, values, hints)
        units = [hints.unit or own or unit for own, unit in zip(own_units, units, strict=True)]
    found = []
    for cell, value, unit in zip(cells, values, units, strict=True):
        if value < 0:
            raise cell.error("is below 0. Leave the cell empty if the value is missing")
        found.append(round(value * kg_per_kwh(unit), 9))
        if found[-1] > _MOST_KG_PER_KWH:
            raise cell.error(f"{unit} is more than any grid emits. Correct it. Or: {GIVE_UNIT}")
    return Intensities(found, " and ".join(dict.fromkeys(units)) + origin)


def _split(cell: Cell) -> tuple[Cell, Unit | None]:
    if (match := _WITH_UNIT.fullmatch(cell.text)) and is_unit(match[2]):
        return cell._replace(text=match[1]), unit_of(match[2])
    return cell, None


def _units(
    table: Table, position: int, title: str, values: list[float], hints: Hints
) -> tuple[list[Unit], str]:
    """Each row's unit, and where that is from."""
    name, count = table.header.texts[position], len(values)
    if hints.unit:
        return [hints.unit] * count, ""
    stated = unit_of(name)
    if cells := _unit_column(table, position, is_needed=not stated):
        return _read_units(cells, stated), f", the unit in column {cells[0].column!r}"
    if stated:
        return [stated] * count, ""
    if names_other_unit(name) or (says(headings.TOTAL, name) and not says(headings.RATE, name)):
        raise table.error(
            f"the unit of column {name!r} is not a known mass of CO2 for each kWh or MWh."
            f" If it is an intensity: {GIVE_UNIT}."
        )
    if unit := unit_of(title):
        return [unit] * count, ", the unit above the header"

    first = table.cell(table.rows[0], position)
    if usual := usual_unit(table):
        raise first.error(f"has no unit, and files of this form usually give {usual}. {GIVE_UNIT}")
    # Figures too large for kilograms are taken as grams, the unit that most operators use.
    is_doubtful = bool(units_in(title)) or (not hints.column and not names_intensity(name))
    if is_doubtful or not _MOST_KG_PER_KWH < median(values) <= _MOST_USUAL_GRAMS:
        raise first.error(f"has no unit. {GIVE_UNIT}")
    return ["g/kWh"] * count, " (assumed; see --grid-unit)"


def _unit_column(table: Table, position: int, is_needed: bool) -> list[Cell] | None:
    """The nearest column of units, and of two the one to the right."""
    others = [at for at in range(len(table.header.texts)) if at != position]
    for at in sorted(others, key=lambda at: (abs(at - position), at < position)):
        cells = (table.cell(row, at) for row in table.rows)
        if not (first := next((cell for cell in cells if cell.text), None)):
            continue
        is_foreign = says(headings.UNIT, first.column) and names_other_unit(first.text)
        if is_unit(first.text) or (is_needed and (units_in(first.text) or is_foreign)):
            return table.column(at)
    return None


def _read_units(cells: list[Cell], stated: Unit | None) -> list[Unit]:
    units = []
    text = next(cell.text for cell in cells if cell.text)
    for cell in cells:
        text = cell.text or text  # a unit may be written only once
        if not (unit := unit_of(text)):
            raise cell.error(
                "is not a known unit of intensity. Choose the intensity's rows with --grid-where."
                f" Or: {GIVE_UNIT}"
            )
        if stated and kg_per_kwh(stated) != kg_per_kwh(unit):
            raise cell.error(f"contradicts the {stated} of the intensity's heading. {GIVE_UNIT}")
        units.append(unit)
    return units
