"""The few fields of an instance that a schedule is labelled with.

Reading these from a stored instance is far quicker than validating all of it again.
"""

from typing import Any

from pydantic import BaseModel, ConfigDict

from fabsched.solver.model.equipment import Stage
from fabsched.solver.model.fields import Timestamp


class _Part(BaseModel):
    model_config = ConfigDict(from_attributes=True, extra="ignore")


class _Plan(_Part):
    id: str


class _Tool(_Part):
    id: str
    maintenance: list[_Plan]
    metadata: Any = None


class _Station(_Part):
    id: str
    stage: Stage
    tools: list[_Tool]


class _Step(_Part):
    layer: int
    name: str | None = None


class _Route(_Part):
    id: str
    steps: list[_Step]


class _Lot(_Part):
    id: str
    route: str
    metadata: Any = None


class Outline(_Part):
    """Validates from an `Instance`, or from the JSON of one with its defaults filled in."""

    stations: list[_Station]
    routes: list[_Route]
    lots: list[_Lot]
    start: Timestamp | None = None
