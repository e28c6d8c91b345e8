"""The tables of what few operations have: dedications, resources and minimum batches."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.equipment import Equipment
from fabsched.solver.data.recipes import Recipe, Ties
from fabsched.solver.data.records import NONE, Copy, FixedUse, Needs, Operation, Use
from fabsched.solver.jit.records import Ints, Table, offsets_of, spread, take
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.routes import Step


class Resources:
    """Those that can hold up an operation, with no more copies than can be of use."""

    def __init__(
        self,
        instance: Instance,
        equipment: Equipment,
        recipes: Sequence[Recipe],
        recipe_of: Ints,
        fixed_steps: Sequence[Step],
        repeats: int,
    ) -> None:
        uses = Counter[str]()
        for recipe, count in zip(recipes, np.bincount(recipe_of).tolist(), strict=True):
            for name in recipe.step.resources:
                uses[name] += count * repeats
        uses.update(name for step in fixed_steps for name in step.resources if name in uses)
        kept, counts = [], []
        for resource in instance.resources:
            enough = min(uses[resource.id], len(equipment.kept))
            if enough > resource.count or (enough and resource.transfer and resource.at):
                kept.append(resource)
                counts.append(min(enough, resource.count))
        firsts, elsewhere = offsets_of(counts), len(equipment.kept)
        places = [equipment.row_of.get(each.at, elsewhere) if each.at else NONE for each in kept]
        self.copies = Copy.table(tool=np.repeat(places, counts))
        self._number = {resource.id: number for number, resource in enumerate(kept)}
        self._uses = Use.table(
            transfer=[each.transfer for each in kept], first_copy=firsts[:-1], end_copy=firsts[1:]
        )

    def kit_of(self, step: Step) -> tuple[int, ...]:
        return tuple(sorted(self._number[name] for name in step.resources if name in self._number))

    def uses(self, kits: Sequence[tuple[int, ...]], kit_of: Ints) -> tuple[Ints, Table[Use]]:
        """For a list of kits by their numbers: whose each use is, and its row."""
        firsts = offsets_of([len(kit) for kit in kits])
        owners, rows = spread(firsts[kit_of], firsts[kit_of + 1])
        numbers = np.array([number for kit in kits for number in kit], np.int64)
        return owners, take(self._uses, numbers[rows])

    def fixed_uses(self, steps: Sequence[Step], facts: NDArray[np.void]) -> Table[FixedUse]:
        owners, uses = self.uses([self.kit_of(step) for step in steps], np.arange(len(steps)))
        return FixedUse.table(
            **{name: uses[name] for name in Use.dtype.names or ()},
            **{name: facts[name][owners] for name in ("tool", "start", "end")},
        )


def need_tables(
    operations: Table[Operation],
    equipment: Equipment,
    resources: Resources,
    recipes: Sequence[Recipe],
    recipe_of: Ints,
    ties: Ties,
) -> tuple[Table[Needs], Table[Use]]:
    """It also tells the operations their rows, and the tools what their stations have."""
    kits: dict[tuple[int, ...], int] = {(): 0}
    numbers = [kits.setdefault(resources.kit_of(each.step), len(kits)) for each in recipes]
    least = [each.step.batch.min_wafers if each.step.batch else 0 for each in recipes]
    kit_of, min_wafers = np.array(numbers, np.int64)[recipe_of], np.array(least)[recipe_of]
    tools, stations = equipment.tools, operations["station"]
    tools["has_minimums"] |= np.isin(tools["station"], stations[min_wafers > 0])
    tools["uses_resources"] = np.isin(tools["station"], stations[kit_of > 0])

    # A group with one tool is held to it by its modes.
    is_open = np.array([len(each) > 1 for each in ties.tools], bool)[ties.groups]
    is_open &= np.bincount(ties.groups)[ties.groups] > 1
    tied, groups = ties.operations[is_open], ties.groups[is_open]
    has_needs = (kit_of > 0) | np.isin(stations, tools["station"][tools["has_minimums"]])
    has_needs[tied] = True
    rows = np.flatnonzero(has_needs)
    operations["needs"][rows] = np.arange(len(rows))

    owners, uses = resources.uses(list(kits), kit_of[rows])
    uses["operation"], firsts = rows[owners], offsets_of(np.bincount(owners, minlength=len(rows)))
    needs = Needs.table(
        kit=kit_of[rows],
        min_wafers=min_wafers[rows],
        first_use=firsts[:-1],
        end_use=firsts[1:],
        anchor=NONE,
        next_mate=NONE,
    )
    anchors, is_last = tied[np.searchsorted(groups, groups)], groups != np.append(groups[1:], NONE)
    needs["anchor"][operations["needs"][tied]] = np.where(anchors == tied, NONE, anchors)
    needs["next_mate"][operations["needs"][tied]] = np.where(is_last, anchors, np.roll(tied, -1))
    return needs, uses
