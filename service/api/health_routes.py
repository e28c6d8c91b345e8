"""Probes for a load balancer or a container engine."""

from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel

from fabsched.service.api.dependencies import Service
from fabsched.service.api.openapi import problems

router = APIRouter(tags=["health"])


class Health(BaseModel):
    """All is well."""

    status: Literal["ok"]


@router.get("/healthz")
async def get_health() -> Health:
    """The process answers."""
    return Health(status="ok")


@router.get("/readyz", responses=problems(503))
def get_readiness(service: Service) -> Health:
    """The database is reachable and migrated. Jobs are accepted even with the broker down."""
    if not service.database.is_migrated():
        detail = "The database is not at this version's revision. Run `fabsched migrate`."
        raise HTTPException(503, detail, {"Retry-After": "5"})
    return Health(status="ok")
