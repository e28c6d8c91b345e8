"""Which lots may share a batch, by a tool group's BATCHCRITF."""

import re
from collections.abc import Callable
from typing import NamedTuple

from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.records import Record

# What the lots of a batch have in common, from the records of their step and their part.
_CRITERIA: dict[str, Callable[[Record, Record], str]] = {
    "crit_samepartfam": lambda step, part: part.name("PARTFAM"),
    "crit_sameroutestep": lambda step, part: f"{step.name('ROUTE')}/{step.count('STEP')}",
    # To the simulator, STEP is a step's name and DESC only describes it.
    "crit_samestepname": lambda step, part: str(step.count("STEP")),
}
_DEFAULT = "crit_sameroutestep"


class Batch(NamedTuple):
    family: str
    max_wafers: int
    min_wafers: int


def read_criteria(folder: Folder, rows: list[Record]) -> tuple[str, ...]:
    """From a group's row and those that continue it. All of them have to hold."""
    criteria = set()
    for row in rows:
        if row.has("BATCHPER") and row.cell("BATCHPER").text.lower() not in ("piece", "pieces"):
            raise row.cell("BATCHPER").error("should be piece: BATCHMX has to count wafers")
        for word in re.findall(r"\w+", row.name("BATCHCRITF")) if row.has("BATCHCRITF") else ():
            if (criterion := word.lower()) not in _CRITERIA:
                folder.leave_out(f"the batch criterion {word} (read as {_DEFAULT})")
                criterion = _DEFAULT
            criteria.add(criterion)
    return tuple(sorted(criteria)) or (_DEFAULT,)


def read_batch(step: Record, part: Record, criteria: tuple[str, ...]) -> Batch:
    family = "/".join(_CRITERIA[criterion](step, part) for criterion in criteria)
    most = step.count("BATCHMX")
    return Batch(family, most, step.count("BATCHMN", 0, most) if step.has("BATCHMN") else 0)
