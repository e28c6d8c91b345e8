"""The cases that the experiments solve, their seeds, and their variants of maintenance."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from typing import NamedTuple

from fabsched.solver.datasets.generator import COMBINATIONS, generate
from fabsched.solver.model import Json
from fabsched.solver.model.validation import MAX_AMOUNT

_MOST_REPEATS = 1000
# Coprime to 90, so that its multiples visit every combination, and the first few are unlike.
_STRIDE = 37
_THRESHOLDS = (0.5, 0.4, 0.55)

_AGE_FIELDS = ("age", "reliability_threshold", "weibull_shape", "weibull_scale")


class Purpose(IntEnum):
    """No seed serves two of these, so parameters are never judged on the cases that chose them."""

    COMPARE = 0
    TUNE = 1
    CONFIRM = 2
    ABLATE = 3
    MAINTAIN = 4


class Size(NamedTuple):
    lots: int
    layers: int
    stations: int
    tools: int

    def __str__(self) -> str:
        return "x".join(map(str, self))


@dataclass(frozen=True)
class Case:
    """It holds the way to make its instance, since 900 instances are large."""

    build: Callable[[], Json]
    seed: int

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.build()).encode()).hexdigest()

    def changed(self, change: Callable[[Json], Json]) -> "Case":
        return Case(partial(_changed, self.build, change), self.seed)


def seed_of(seed: int, purpose: Purpose, repeat: int, combination: int = 0) -> int:
    family = (seed * len(Purpose) + purpose) * len(COMBINATIONS) + combination
    return family * _MOST_REPEATS + repeat


def spread(count: int) -> list[int]:
    """So many combinations, of mixed sizes. After 90 they repeat."""
    return [number * _STRIDE % len(COMBINATIONS) for number in range(count)]


def generated_case(seed: int, purpose: Purpose, combination: int, repeat: int) -> Case:
    own = seed_of(seed, purpose, repeat, combination)
    return Case(partial(generate, **COMBINATIONS[combination], seed=own), own)


def mixed_cases(seed: int, purpose: Purpose, count: int) -> list[Case]:
    return [
        generated_case(seed, purpose, combination, number // len(COMBINATIONS))
        for number, combination in enumerate(spread(count))
    ]


def analysed_case(seed: int, repeat: int = 0) -> Case:
    """A case of the kind that section 5.3 analyses."""
    own = seed_of(seed, Purpose.MAINTAIN, repeat)
    return Case(partial(_analysed_instance, own), own)


def own_case(instance: Json, seed: int) -> Case:
    return Case(partial(json.loads, json.dumps(instance)), seed_of(seed, Purpose.MAINTAIN, 0))


def size_of(case: Case) -> Size:
    """Of a generated case: its most layers, and its manufacturing stations."""
    instance = case.build()
    layers = max(route["steps"][-1]["layer"] for route in instance["routes"])
    stations = [each for each in instance["stations"] if each["stage"] == "manufacturing"]
    return Size(len(instance["lots"]), layers, len(stations), len(stations[0]["tools"]))


def _analysed_instance(seed: int) -> Json:
    instance = generate(lots=10, layers=(2, 2), stations=(8, 8), extra_tools=1, seed=seed)
    for station in instance["stations"]:
        for tool, threshold in zip(station["tools"], _THRESHOLDS, strict=True):
            for plan in tool.get("maintenance", ()):
                plan["reliability_threshold"] = threshold
    return instance


def _changed(build: Callable[[], Json], change: Callable[[Json], Json]) -> Json:
    return change(build())


def plans_of(instance: Json) -> list[Json]:
    return [plan for tool in _tools(instance) for plan in tool.get("maintenance", ())]


def with_threshold(instance: Json, threshold: float) -> Json:
    """Alters the data that it gets, as `without_pm` does."""
    for plan in plans_of(instance):
        if "reliability_threshold" in plan:
            plan["reliability_threshold"] = threshold
    return instance


def without_pm(instance: Json) -> Json:
    """A fixed PM is a fact, so it stays, with a plan that never falls due again."""
    fixed = {(each["tool"], each.get("plan")) for each in instance.get("fixed", ())}
    for tool in _tools(instance):
        tool["maintenance"] = [
            {name: value for name, value in plan.items() if name not in _AGE_FIELDS}
            | {"max_age": MAX_AMOUNT}
            for plan in tool.get("maintenance", ())
            if (tool["id"], plan.get("id")) in fixed
        ]
    return instance


def _tools(instance: Json) -> list[Json]:
    return [tool for station in instance["stations"] for tool in station["tools"]]
