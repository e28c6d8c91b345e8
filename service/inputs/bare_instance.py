"""Telling an instance from a request that holds one."""

from collections.abc import Iterator

from fabsched.solver.model.fields import Finding


def bare_instance_findings(request: object) -> Iterator[Finding]:
    """One finding, in place of a misleading suggestion for each of the instance's fields."""
    fields = request.keys() if isinstance(request, dict) else set()
    if "instance" not in fields and fields & {"stations", "routes", "lots"}:
        yield ("instance",), 'is required. The input looks like one; send it as {"instance": ...}'
