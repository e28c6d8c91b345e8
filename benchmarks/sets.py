"""The public sets of instances, each with its objective and its best known values."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import shops
from fabsched.solver import Instance
from fabsched.solver.model.objectives import Objective, Objectives

_BRANDIMARTE_BEST_KNOWN = [40, 26, 204, 60, 172, 57, 139, 523, 307, 193]


class PublicSet(NamedTuple):
    name: str
    folder: str
    read: Callable[[Path], shops.Json]
    objective: Objective
    has_file: Callable[[str], bool] = lambda _: True


SETS = (
    PublicSet("flow-tardiness", "flow-shop-tardiness", shops.flow_shop, "tardiness"),
    PublicSet("flow-completion", "flow-shop-completion", shops.flow_shop, "cycle_time"),
    PublicSet("setups", "setups-tardiness", shops.tool_with_setups, "tardiness"),
    PublicSet("furnaces", "furnaces", shops.furnaces, "tardiness"),
    PublicSet(
        "complex-random",
        "complex-job-shop",
        shops.complex_job_shop,
        "tardiness",
        lambda file: file.startswith("random"),
    ),
    PublicSet(
        "complex-industry",
        "complex-job-shop",
        shops.complex_job_shop,
        "tardiness",
        lambda file: file.startswith("industry"),
    ),
    PublicSet(
        "job-shop", "job-shop", shops.job_shop, "makespan", lambda file: not file.startswith("dct")
    ),
    PublicSet(
        "re-entrant", "job-shop", shops.job_shop, "makespan", lambda file: file.startswith("dct")
    ),
    PublicSet("hybrid-flow", "hybrid-flow-shop", shops.hybrid_flow_shop, "makespan"),
    PublicSet("flexible", "flexible-job-shop", shops.flexible_job_shop, "makespan"),
)


class Case(NamedTuple):
    of_set: PublicSet
    path: Path
    best_known: float

    @property
    def name(self) -> str:
        return self.path.name.removesuffix(self.path.suffix).removesuffix(".cjs")

    def instance(self) -> Instance:
        return Instance.model_validate(self.of_set.read(self.path))

    def value(self, instance: Instance, objectives: Objectives) -> float:
        """As the set's authors count it: they sum the completions that `cycle_time` averages."""
        is_mean = self.of_set.objective == "cycle_time"
        value: float = getattr(objectives, self.of_set.objective)
        return value * len(instance.lots) if is_mean else value


def cases_in(directory: Path) -> Iterator[Case]:
    """Of the sets whose folders are there."""
    for each in SETS:
        if (folder := directory / each.folder).is_dir():
            for file, value in _best_known(folder).items():
                if each.has_file(file):
                    yield Case(each, folder / file, value)


def _best_known(folder: Path) -> dict[str, float]:
    """By file. The hybrid flow shops list two values, and Brandimarte's none."""
    if not (listing := folder / "best-known.csv").exists():
        return {f"mk{at:02}.txt": value for at, value in enumerate(_BRANDIMARTE_BEST_KNOWN, 1)}
    columns = ("best_known", "naderi_bks", "pyjobshop_best_ub")
    return {
        row.get("file") or row["instance"]: min(float(row[each]) for each in columns if each in row)
        for row in csv.DictReader(listing.read_text().splitlines())
    }
