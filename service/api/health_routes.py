"""Probes for a load balancer, a container engine or Prometheus. None needs a key."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from pydantic import BaseModel

from fabsched.service.api.dependencies import Service
from fabsched.service.api.openapi import problems
from fabsched.service.storage.errors import UnusableDatabaseError
from fabsched.service.storage.migrating import is_current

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
    try:
        if is_current(service.database):
            return Health(status="ok")
        detail = "The database is not at this version's revision. Run `fabsched migrate`."
    except UnusableDatabaseError as error:
        detail = str(error)
    raise HTTPException(503, detail, {"Retry-After": "5"})


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Service) -> Response:
    """Totals over all clients, in Prometheus's text format."""
    text = generate_latest(service.metrics.registry)
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
