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
    is_scaled,
    is_unit,
    kg_per_kwh,
    names_mass,
    names_other_unit,
    states_other_unit,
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
_BRACKET = re.compile(r"[(\[\uff08]([^)\]\uff09]+)")
# What a bracket may hold besides a unit that rules out grams: a name, or the kind of figure.
_NO_UNIT = re.compile(
    r"[A-Z\d]|g(?:r|rams?)?(?:\b|CO|co)|\w+ed\b|actual|forecast|estimate|average|avg|mean|marginal"
    r"|(?:in)?direct|lca|life|consum|produc|gener|grid|national|regional|hourly|real|final|eq"
)
_WITH_UNIT = re.compile(r"([\d.,]+) ?([a-z].*wh)", re.IGNORECASE)


class Intensities(NamedTuple):
    kg_per_kwh: list[float]  # a value for each row
    unit: str  # and where it is from, for the user


def has_value(cell: Cell) -> bool:
    return cell.text.casefold() not in _MISSING


def names_intensity(heading: str) -> bool:
    if units_in(heading):
        return not says(headings.OTHER_GAS, heading)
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


def read_intensities(table: Table, position: int, remarks: str, hints: Hints) -> Intensities:
    """Each of the table's rows has to have a value."""
    cells, own_units = zip(*map(_split, table.column(position)), strict=True)
    numbers = Numbers(table, "Give --grid-decimal with point or comma", hints.decimal)
    values = [numbers.read(cell) for cell in cells]
    if all(own_units) and not hints.unit:
        units, origin = [unit for unit in own_units if unit], ""
    else:
        units, origin = _units(table, position, remarks, values, hints)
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
    table: Table, position: int, remarks: str, values: list[float], hints: Hints
) -> tuple[list[Unit], str]:
    """Each row's unit, and where that is from."""
    name, count = table.header.texts[position], len(values)
    if hints.unit:
        return [hints.unit] * count, ""
    stated = None if is_scaled(name) else unit_of(name)
    if cells := _unit_column(table, position, is_needed=not stated):
        return _read_units(cells, stated), f", the unit in column {cells[0].column!r}"
    if stated:
        return [stated] * count, ""
    is_rate = says(headings.RATE, name)
    is_amount = says(headings.TOTAL, name) or not all(map(_NO_UNIT.match, _BRACKET.findall(name)))
    if names_other_unit(name) or (is_amount and not is_rate):
        raise table.error(
            f"the unit of column {name!r} is not a known mass of CO2 for each kWh or MWh."
            f" If it is an intensity: {GIVE_UNIT}."
        )
    lines = [
        line
        for line in remarks.splitlines()
        if says(headings.CARBON, line) or not says(headings.OTHER_GAS, line)
    ]
    units = {unit for line in lines for unit in units_in(line)}
    other = next(filter(states_other_unit, lines), None)
    if len(set(map(kg_per_kwh, units))) == 1 and (is_rate or not other):
        return [min(units)] * count, ", the unit in the text around the table"
    if other or units:
        said = repr(other.strip()[:80]) if other else listed(sorted(units))
        raise table.error(
            f"column {name!r} has no unit, and the text around the table says {said}, which is not"
            f" one known unit of intensity. If it is an intensity: {GIVE_UNIT}."
        )

    first = table.cell(table.rows[0], position)
    if usual := usual_unit(table):
        raise first.error(f"has no unit, and files of this form usually give {usual}. {GIVE_UNIT}")
    # Figures too large for kilograms are taken as grams, the unit that most operators use.
    is_doubtful = not hints.column and not names_intensity(name)
    if is_doubtful or not _MOST_KG_PER_KWH < median(values) <= _MOST_USUAL_GRAMS:
        raise first.error(f"has no unit. {GIVE_UNIT}")
    return ["g/kWh"] * count, " (assumed; see --grid-unit)"


def _unit_column(table: Table, position: int, is_needed: bool) -> list[Cell] | None:
    """The column of units whose heading points to the intensity's, or else the nearest."""
    names = table.header.texts
    found = [
        at for at in range(len(names)) if at != position and _holds_units(table, at, is_needed)
    ]
    terms = [set(re.findall(r"\w+", headings.UNIT.sub("", headings.words(n)))) for n in names]
    others = (
        [at for at in range(len(names)) if at not in found and _has_numbers(table, at)]
        if found
        else []
    )
    # Units follow their figures, unless the first column of them has none before it.
    is_leading = bool(found) and found[0] - 1 not in others

    def shared(at: int, figures: int = position) -> int:
        return len(terms[at] & terms[figures])

    own = [at for at in found if all(shared(at) >= shared(at, other) for other in others)]
    own.sort(key=lambda at: (-shared(at), abs(at - position), (at < position) != is_leading))
    return table.column(own[0]) if own else None


def _holds_units(table: Table, position: int, is_needed: bool) -> bool:
    text = next(filter(None, (table.cell(row, position).text for row in table.rows)), "")
    if says(headings.UNIT, table.header.texts[position]):
        is_foreign = names_other_unit(text)
    else:  # KG and LB are countries too
        is_foreign = names_mass(text) and len(text) < 30 and not re.fullmatch("[A-Z]{2}", text)
    return is_unit(text) or (is_needed and (bool(units_in(text)) or is_foreign))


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
