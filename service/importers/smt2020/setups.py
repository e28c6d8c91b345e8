"""The testbed's setup times, which it gives on steps or in a file of their own."""

from collections import defaultdict
from collections.abc import Iterable

from fabsched.service.importers.smt2020.flows import Flow
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.records import rounded
from fabsched.solver.model import Json

_Changes = dict[str | None, float]  # minutes to reach one state, by the state before


def read_setups(folder: Folder, flows: Iterable[Flow]) -> dict[str, list[Json]]:
    """The changes to each state that a group's steps need, by the group's name."""
    listed = _listed_changes(folder)
    on_steps: dict[tuple[str, str], set[float | None]] = {}
    for step in (step for flow in flows for step in flow.steps):
        if step.setup:
            on_steps.setdefault((step.group.name, step.setup), set()).add(step.setup_minutes)

    # A name that is spelled in two ways would otherwise lose its time in silence.
    if unused := listed.keys() - {state for _, state in on_steps}:
        folder.leave_out(f"setups that no step needs (such as {min(unused)})")

    setups: dict[str, list[Json]] = {}
    for (group, state), times in on_steps.items():
        own = [minutes for minutes in times if minutes is not None]
        changes: _Changes = {None: max(own)} if own else listed[state]
        if any((listed[state] if each is None else {None: each}) != changes for each in times):
            folder.leave_out("setup times that differ between steps (the longest STIME holds)")
        setups.setdefault(group, []).extend(
            ({"from": before} if before else {}) | {"to": state, "duration": rounded(minutes)}
            for before, minutes in changes.items()
        )
    return setups


def _listed_changes(folder: Folder) -> dict[str, _Changes]:
    listed: dict[str, _Changes] = defaultdict(dict)
    for record in folder.records("setup.txt", "CURSETUP NEWSETUP STIME STUNITS"):
        before = record.name("CURSETUP") if record.has("CURSETUP") else None
        changes = listed[record.name("NEWSETUP")]
        if before in changes:
            raise record.cell("NEWSETUP").error("repeats a change of an earlier line")
        changes[before] = record.minutes("STIME", "STUNITS")
    return listed
