"""Stations, their tools, and what a tool needs: maintenance, lubricant, setups, downtime."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fabsched.solver.model.validation.fields import (
    Amount,
    Count,
    Duration,
    Finding,
    Flag,
    Id,
    Index,
    InputModel,
    Items,
    Metadata,
    PositiveAmount,
    PositiveDuration,
    Share,
    Time,
    reject,
)

Stage = Literal["manufacturing", "inspection", "repair"]
_MOST_PLANS = 60  # the kernels give each plan of a tool one bit of a word
_MOST_PM_WINDOWS = 1000
_WEIBULL_FIELDS = ("reliability_threshold", "weibull_shape", "weibull_scale")


class Lubricant(InputModel):
    """A tool uses `litres` for every `life_hours` of processing."""

    litres: Amount = Field(description="Litres in one filling.", examples=[0.31])
    life_hours: PositiveAmount = Field(
        description="Hours of processing that one filling lasts.", examples=[4.6]
    )


class MaintenancePlan(InputModel):
    """A preventive maintenance (PM) that falls due by service age.

    Give the age limit as `max_age`, or as a Weibull reliability: the limit is then
    scale * (-ln threshold)^(1 / shape).
    """

    id: Id | None = Field(None, description='Unique on its tool. Default: its position, from "0".')
    age: Amount = Field(0, description="Service age at minute 0, in what the plan `counts`.")
    reliability_threshold: float | None = Field(
        None, strict=True, gt=0, lt=1, description="Least reliability allowed.", examples=[0.85]
    )
    weibull_shape: PositiveAmount | None = Field(
        None, description="Shape of the Weibull distribution of failures.", examples=[1.1]
    )
    weibull_scale: PositiveAmount | None = Field(
        None, description="Its scale, in what the plan `counts`.", examples=[110]
    )
    max_age: PositiveAmount | None = Field(
        None, description="The age limit itself, in place of the three Weibull fields."
    )
    counts: Literal["minutes", "wafers"] = Field(
        "minutes", description="What the age counts: processing minutes, or wafers."
    )
    duration: Duration = Field(description="Minutes that one PM takes.", examples=[4])
    fixed_cost: Amount = Field(0, description="Cost of one PM, in your currency.", examples=[10])
    cost_per_minute: Amount = Field(
        0, description="Further cost for each minute of `duration`.", examples=[5]
    )
    age_regression: Share = Field(
        1, description="A PM multiplies the age by 1 minus this.", examples=[0.9]
    )

    @property
    def age_limit(self) -> float:
        if self.reliability_threshold and self.weibull_shape and self.weibull_scale:
            hazard = -math.log(self.reliability_threshold)
            return self.weibull_scale * math.pow(hazard, 1 / self.weibull_shape)
        return self.max_age or 0.0

    @model_validator(mode="after")
    def _has_one_age_limit(self) -> Self:
        reject(self._age_limit_findings())
        return self

    def _age_limit_findings(self) -> Iterator[Finding]:
        missing = [name for name in _WEIBULL_FIELDS if getattr(self, name) is None]
        if self.max_age is not None:
            if len(missing) < len(_WEIBULL_FIELDS):
                yield ("max_age",), "stands in place of the Weibull fields; give one or the other"
        elif missing:
            for name in missing:
                yield (name,), "is required, unless the plan has a `max_age`"
        else:
            try:
                usable = 0 < self.age_limit < math.inf
            except OverflowError:
                usable = False
            if not usable:
                yield ("weibull_shape",), "gives an age limit of 0 or of infinity"


class Window(InputModel):
    """A time in which a tool is down. Work may end at `start` and begin at `end`."""

    start: Time = Field(description="Minute or timestamp at which it goes down.", examples=[120])
    end: Time = Field(description="Minute or timestamp at which it is back.", examples=[180])

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end < self.start:
            reject([(("end",), f"is minute {self.end:g}, before its start at {self.start:g}")])
        return self


class PmWindow(InputModel):
    """A PM by the calendar. The search chooses when it starts."""

    id: Id = Field(description="Unique among its tool's plans and windows.", examples=["weekly"])
    earliest: Time = Field(description="Minute or timestamp of its earliest start.", examples=[0])
    latest: Time = Field(
        description="And of its latest. A later start is a `pm_window` violation.", examples=[480]
    )
    duration: Duration = Field(description="Minutes that it takes.", examples=[90])
    cost: Amount = Field(0, description="In your currency.")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.latest < self.earliest:
            message = f"is minute {self.latest:g}, before `earliest` at {self.earliest:g}"
            reject([(("latest",), message)])
        return self


class Failures(InputModel):
    """Random breakdowns. A schedule's rules ignore them."""

    mtbf: PositiveDuration = Field(
        description="Mean minutes from a repair to the next failure.", examples=[10080]
    )
    mttr: Duration = Field(description="Mean minutes that a repair takes.", examples=[240])


class EarlierTool(InputModel):
    """What a tool was like before a change, so that its past counts as it ran."""

    until: Time = Field(description="Minute or timestamp of the change.", examples=[60])
    processing_kw: Amount = Field(0, description="As on a tool.")
    idle_kw: Amount = Field(0, description="As on a tool.")
    lubricant: Lubricant | None = Field(None, description="As on a tool.")
    always_on: Flag = Field(False, description="As on a tool.")
    maintenance: list[MaintenancePlan] = Field(
        [],
        max_length=_MOST_PLANS,
        description="Plans as they were, for the cost and the `age_regression` of their PMs.",
    )


class Tool(InputModel):
    """One machine."""

    id: Id = Field(description="Unique in the whole instance.", examples=["litho-1"])
    processing_kw: Amount = Field(0, description="Power while processing, in kW.", examples=[6])
    idle_kw: Amount = Field(
        0, description="Power for the rest of the time that it is on, in kW.", examples=[2]
    )
    lubricant: Lubricant | None = Field(None, description="Lubricant that processing uses up.")
    degradation: Amount = Field(
        0, description="Extra processing minutes per minute idle just before.", examples=[0.1]
    )
    maintenance: list[MaintenancePlan] = Field(
        [], max_length=_MOST_PLANS, description="PM plans, each with its own age."
    )
    pm_windows: Items[PmWindow] = Field(
        [], max_length=_MOST_PM_WINDOWS, description="PMs by the calendar, which the search places."
    )
    available_at: Time = Field(0, description="Minute or timestamp before which nothing starts.")
    downtime: Items[Window] = Field(
        [], description="Breakdowns and PMs at set times, in any order. Windows may overlap."
    )
    down: Flag = Field(
        False,
        description="Out of service, with no known end. A lot that needs it is planned up to that"
        " step.",
    )
    failures: Failures | None = Field(None, description="How often it breaks down.")
    setup: Id | None = Field(None, description="Its setup state at minute 0.")
    idle_since: Time | None = Field(
        None, description="The end of its last activity that the instance leaves out."
    )
    run_left: Index = Field(
        0, description="Lots left of the minimum run that it is in at minute 0."
    )
    max_wafers: Count | None = Field(
        None, description="Its own batch size. A lot with more wafers is not qualified for it."
    )
    always_on: Flag = Field(
        False, description="Draws idle power for the whole schedule, even when unused."
    )
    earlier: Items[EarlierTool] = Field(
        [], description="What it was like before each change, oldest first. Replans fill this in."
    )
    metadata: Metadata | None = Field(None, description="Yours: stored and returned untouched.")

    @model_validator(mode="after")
    def _name_plans(self) -> Self:
        seen: set[str] = set()
        findings: list[Finding] = []
        for position, plan in enumerate(self.maintenance):
            plan.id = plan.id or str(position)
            if plan.id in seen:
                findings.append((("maintenance", position, "id"), f"repeats plan {plan.id!r}"))
            seen.add(plan.id)
        for position, earlier in enumerate(self.earlier):
            if earlier.until < (self.earlier[position - 1].until if position else 0):
                message = "is before minute 0, or before that of the entry above"
                findings.append((("earlier", position, "until"), message))
            for number, plan in enumerate(earlier.maintenance):
                plan.id = plan.id or str(number)
                seen.add(plan.id)
        if (self.idle_since or 0) < 0:
            findings.append((("idle_since",), "is before minute 0"))
        for position, window in enumerate(self.pm_windows):
            if window.id in seen:
                message = "is already the id of another plan or window of the tool"
                findings.append((("pm_windows", position, "id"), message))
            seen.add(window.id)
        reject(findings)
        return self

    @property
    def pm_ids(self) -> list[str]:
        return ids_of_pms(self.maintenance, self.pm_windows, self.earlier)

    def plan_at(self, name: str | None, minute: float) -> MaintenancePlan | None:
        """The maintenance plan of this id, as it was for a PM that started then."""
        versions: list[EarlierTool | Tool] = [
            *(each for each in self.earlier if minute < each.until),
            self,
        ]
        return next((plan for v in versions for plan in v.maintenance if plan.id == name), None)


def ids_of_pms(plans: Iterable[Any], windows: Iterable[Any], earlier: Iterable[Any]) -> list[str]:
    """What a PM on a tool may name as its `plan`: its plans, its windows, and its former plans."""
    former = (plan for each in earlier for plan in each.maintenance)
    return list(dict.fromkeys(each.id for each in (*plans, *windows, *former)))


class Resource(InputModel):
    """Something that an operation needs besides its tool, such as a reticle."""

    id: Id = Field(description="Unique among the resources.", examples=["reticle-7"])
    count: Count = Field(1, description="How many copies there are.")
    transfer: Duration = Field(0, description="Minutes that a copy needs from one tool to another.")
    at: Id | None = Field(
        None,
        description="The tool where it is at minute 0. Without it, a copy's first use needs no"
        " transfer.",
    )


class SetupChange(InputModel):
    """How long a station's tools take to change their setup state."""

    from_: Id | None = Field(
        None,
        alias="from",
        description="Left out: from any state, or none, that has no entry with this `to`.",
    )
    to: Id = Field(description="The state afterwards.", examples=["boron"])
    duration: Duration = Field(description="Minutes that the change takes.", examples=[15])
    min_run: Index = Field(
        0,
        description="Lots that the tool should run after this change, before the next. Fewer are a"
        " `min_run` violation.",
    )


class Station(InputModel):
    """A group of tools that do the same kind of work."""

    id: Id = Field(description="Unique among the stations.", examples=["litho"])
    tools: Items[Tool] = Field(description="Its tools. The first listed wins a tie.")
    stage: Stage = Field("manufacturing", description="The stage that its carbon counts toward.")
    setups: Items[SetupChange] = Field([], description="A change that is not listed takes no time.")

    @model_validator(mode="after")
    def _lists_each_change_once(self) -> Self:
        first: dict[tuple[str | None, str], int] = {}
        reject(
            (("setups", position), f"repeats the change to {change.to!r} of entry {earlier}")
            for position, change in enumerate(self.setups)
            if (earlier := first.setdefault((change.from_, change.to), position)) != position
        )
        return self
