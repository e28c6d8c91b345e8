"""How to search."""

import secrets
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES, Objective, default_objectives
from fabsched.solver.model.parameters import Algorithm, Count, Parameters
from fabsched.solver.model.validation.fields import (
    CAPPED,
    WHOLE,
    Amount,
    Counted,
    Finding,
    Flag,
    InputModel,
    PositiveAmount,
    PositiveDuration,
    Share,
    reject,
    without_surplus_keys,
)

DEFAULT_SECONDS = 10.0
# The largest whole number that survives a JSON reader which knows only doubles.
_EXACT = 2**53 - 1

_Weights = Annotated[
    dict[Objective, Amount], BeforeValidator(lambda given: without_surplus_keys(given, OBJECTIVES))
]


class Rolling(InputModel):
    """The plan is one of a series. Post each lot with its whole route and its true due date."""

    replan_minutes: PositiveDuration = Field(
        description="About how long it is followed, before the next takes over.", examples=[480]
    )
    max_early_pm: Share = Field(
        0.4,
        description="The most of its interval that a PM by age may give up by being done early."
        " With 0, each waits for its age limit.",
    )


class Options(InputModel):
    """What to search for, and for how long."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"time_limit_seconds": 2}]})

    objectives: Annotated[list[Counted[Objective]], Field(min_length=1), CAPPED] | None = Field(
        None,
        description="Default: makespan, carbon and pm_cost, plus tardiness where a lot is due.",
    )
    algorithm: Algorithm = Field(
        "ihmmvo", description="The population search: IHMMVO, or one of its peers."
    )
    refine: Flag = Field(
        True, description="False searches lot orders only: the method as published."
    )
    time_limit_seconds: PositiveAmount | None = Field(
        None,
        description="Wall time, preparation included. Default: 10, unless `max_evaluations` is"
        " given.",
    )
    max_evaluations: Annotated[int, Field(strict=True, ge=1, le=_EXACT), WHOLE] | None = Field(
        None,
        description="Schedules to try; a local move counts in part. With `seed` and no time"
        " limit, the result repeats exactly.",
    )
    seed: Annotated[int, Field(strict=True, ge=0, le=_EXACT), WHOLE] | None = Field(
        None, description="Seed of the random numbers. Default: drawn."
    )
    max_solutions: Count = Field(30, description="A larger front is thinned, keeping its extremes.")
    weights: _Weights | None = Field(
        None,
        description="`recommended` has the least weighted sum, each objective scaled to 0-1 over"
        " the front. One that is left out weighs 0. Default: 1 for each objective searched.",
        examples=[{"makespan": 2, "carbon": 1}],
    )
    trade_queue_limits: Flag = Field(
        False,
        description="True makes `queue_overrun` an objective like the others, so that the front"
        " shows what keeping the queue limits costs. Otherwise they come first.",
    )
    min_gain: Share = Field(
        0.01,
        description="In a replan, the gain that is worth a change of plan: the mean, by `weights`,"
        " of each objective's relative fall from the repair's.",
    )
    parameters: Parameters = Field(default_factory=Parameters, description="The algorithm's own.")
    rolling: Rolling | None = Field(
        None,
        description="Aim at a running fab's long run. The service cuts each lot's window, and the"
        " front has one schedule, whose dispatch list is to be followed.",
    )

    @model_validator(mode="after")
    def _is_meaningful(self) -> Self:
        reject(self._findings())
        return self

    def _findings(self) -> Iterator[Finding]:
        first: dict[Objective, int] = {}
        for position, name in enumerate(self.objectives or ()):
            if first.setdefault(name, position) != position:
                yield ("objectives", position), f"repeats {name!r}"
        if self.weights is not None and not any(self.weights.values()):
            yield ("weights",), "needs at least one weight above 0"
        if self.rolling and not self.refine:
            yield ("rolling",), "cannot go with `refine: false`, which searches lot orders only"
        if self.rolling and self.trade_queue_limits:
            yield ("trade_queue_limits",), "cannot go with `rolling`, whose front has one schedule"
        for parameter, users in self.parameters.foreign_to(self.algorithm):
            owners = " or ".join(map(repr, users))
            yield (
                ("parameters", parameter),
                f"is for {owners}, but `algorithm` is {self.algorithm!r}",
            )

    def resolved(self, instance: Instance) -> Self:
        """A copy with every default worked out, the seed included."""
        objectives = self.objectives or default_objectives(instance)
        if self.trade_queue_limits and "queue_overrun" not in objectives:
            objectives = [*objectives, "queue_overrun"]
        seconds = self.time_limit_seconds or (None if self.max_evaluations else DEFAULT_SECONDS)
        return self.model_copy(
            update={
                "objectives": objectives,
                "time_limit_seconds": seconds,
                "seed": secrets.randbelow(2**31) if self.seed is None else self.seed,
                "weights": self.weights or dict.fromkeys(objectives, 1.0),
                "parameters": self.parameters.resolved(self.algorithm),
            }
        )
