"""A typed client of the HTTP API. The names in `__all__` are its whole public interface."""

from fabsched.service.client.answers import (
    ChangeList,
    DispatchList,
    Evaluation,
    Front,
    Job,
    Schedule,
)
from fabsched.service.client.calls import Client
from fabsched.service.client.errors import ApiError

__all__ = [
    "ApiError",
    "ChangeList",
    "Client",
    "DispatchList",
    "Evaluation",
    "Front",
    "Job",
    "Schedule",
]
