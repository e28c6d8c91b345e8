"""The instance: a fab, its routes and its lots."""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import accumulate, chain
from typing import Any, Self, TypeVar

from pydantic import (
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.equipment import Resource, Station, Tool
from fabsched.solver.model.fixed_checks import fixed_findings, past_findings
from fabsched.solver.model.lot_checks import course_findings, lot_findings
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.reference_checks import next_step_findings, reference_findings
from fabsched.solver.model.routes import Route
from fabsched.solver.model.validation.faults import read
from fabsched.solver.model.validation.fields import (
    MAX_FAULTS,
    Amount,
    InputModel,
    Items,
    Time,
    Timestamp,
    clock_from,
    error_at,
    errors_of,
    fail,
    parse_timestamp,
    reject,
)

Json = dict[str, Any]
_Period = TypeVar("_Period", bound="Period")

EXAMPLE: Json = {
    "stations": [
        {
            "id": "litho",
            "tools": [
                {
                    "id": "litho-1",
                    "processing_kw": 6,
                    "idle_kw": 2,
                    "maintenance": [{"max_age": 20, "duration": 4, "fixed_cost": 30}],
                }
            ],
        }
    ],
    "routes": [{"id": "logic", "steps": [{"station": "litho", "duration": 8, "delay": 10}] * 2}],
    "lots": [{"id": "L1", "route": "logic"}, {"id": "L2", "route": "logic"}],
}


class Period(InputModel):
    """An entry of a step curve. It holds from `start` until the next entry."""

    start: Time = Field(description="Minute or timestamp.", examples=[60])


def _in_order(periods: list[_Period]) -> list[_Period]:
    """For a field's validator. It rejects a repeated start."""
    first: dict[float, int] = {}
    reject(
        ((position, "start"), f"repeats the start of entry {earlier}")
        for position, period in enumerate(periods)
        if (earlier := first.setdefault(period.start, position)) != position
    )
    return sorted(periods, key=lambda period: period.start)


class GridPeriod(Period):
    """The grid's carbon intensity from `start` until the next entry."""

    kg_per_kwh: Amount = Field(description="kg CO2 per kWh.", examples=[0.41])


class TariffPeriod(Period):
    """The price of electricity from `start` until the next entry."""

    price_per_kwh: Amount = Field(description="In your currency.", examples=[0.14])


class CarbonFactors(InputModel):
    """What electricity and lubricant emit."""

    electricity_kg_per_kwh: Amount = Field(
        0.674712, description="kg CO2 per kWh, before the first entry of `grid` or without one."
    )
    lubricant_kg_per_litre: Amount = Field(0.469, description="kg CO2 per litre of lubricant.")
    grid: Items[GridPeriod] = Field(
        [], description="Intensity over time. Each entry holds until the next, the last for ever."
    )

    @field_validator("grid")
    @classmethod
    def _sort_grid(cls, grid: list[GridPeriod]) -> list[GridPeriod]:
        return _in_order(grid)


class Instance(InputModel):
    """A fab and the work to plan in it.

    Durations are minutes. A time is minutes after `start`, or a timestamp where `start` is given.
    """

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE]})

    stations: Items[Station] = Field(description="Groups of tools.")
    routes: Items[Route] = Field(description="The steps of each product.")
    lots: Items[Lot] = Field(description="The work. With none, the schedule is empty.")
    resources: Items[Resource] = Field([], description="Reticles and the like.")
    start: Timestamp | None = Field(
        None,
        description="Timestamp of minute 0, with a UTC offset.",
        examples=["2027-03-01T06:00:00+09:00"],
    )
    now: Time = Field(0, description="Nothing but `fixed` activities starts before this time.")
    fixed: Items[Activity] = Field(
        [], description="Activities that are done, running or frozen, as a schedule writes them."
    )
    carbon: CarbonFactors = Field(default_factory=CarbonFactors, description="Emission factors.")
    tariff: Items[TariffPeriod] = Field(
        [],
        description="Electricity prices over time. Each entry holds until the next, the last for"
        " ever, and the first also before its start.",
    )

    @property
    def tools(self) -> list[Tool]:
        """Every tool, station by station."""
        return [tool for station in self.stations for tool in station.tools]

    def count_operations(self) -> int:
        """How many operations a schedule has, without listing them. Holds and downs leave fewer."""
        taken = {route.id: [not step.is_skipped for step in route.steps] for route in self.routes}
        before = {route: list(accumulate(steps, initial=0)) for route, steps in taken.items()}
        return sum(
            before[lot.route][planned.stop]
            - before[lot.route][planned.start]
            - sum(taken[lot.route][number] for number in set(lot.skip) if number in planned)
            for lot in self.lots
            if (planned := lot.planned_steps)
        )

    @field_validator("tariff")
    @classmethod
    def _sort_tariff(cls, tariff: list[TariffPeriod]) -> list[TariffPeriod]:
        return _in_order(tariff)

    @model_validator(mode="wrap")
    @classmethod
    def _check_whole(
        cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        try:
            with clock_from(start_of(data)):
                instance = handler(data)
        except ValidationError as invalid:
            if invalid.error_count() >= MAX_FAULTS:
                raise
            found = invalid.errors(include_url=False, include_input=False)
            errors = [error_at(each["loc"], each["msg"], each["type"]) for each in found]
            # References are checked on the raw data, so a bad field hides none of their faults.
            fail([*errors, *errors_of(chain(reference_findings(data), next_step_findings(data)))])
        reject(chain(reference_findings(data), lot_findings(instance), past_findings(instance)))
        reject(fixed_findings(instance))
        if not (info.context or {}).get("lacks_fixed"):
            reject(course_findings(instance))
        return instance


def read_without_fixed(fields: Json) -> Instance:
    """For a caller that adds `fixed` itself, and so knows which steps are still to be planned."""
    return read(Instance, fields | {"fixed": []}, math.inf, lacks_fixed=True)


def start_of(instance: object) -> datetime | None:
    """The `start` of an instance that is not validated yet, if it has a good one."""
    fields = instance if isinstance(instance, Mapping) else getattr(instance, "__dict__", {})
    with suppress(ValueError):
        return parse_timestamp(fields.get("start"))
    return None
