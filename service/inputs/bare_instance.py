"""Telling an instance from a request that holds one."""

from collections.abc import Iterator

from fabsched.service.inputs.scalars import folded
from fabsched.solver.model.validation import Finding


def is_bare_instance(data: object) -> bool:
    fields = set(map(folded, data)) if isinstance(data, dict) else set()
    return "instance" not in fields and not fields.isdisjoint({"stations", "routes", "lots"})


def bare_instance_findings(request: object) -> Iterator[Finding]:
    """One finding, in place of a misleading suggestion for each of the instance's fields."""
    if is_bare_instance(request):
        yield ("instance",), 'is required. The input looks like one; send it as {"instance": ...}'
