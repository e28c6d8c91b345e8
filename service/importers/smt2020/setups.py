"""The testbed's setup times, which it gives on steps or in a file of their own."""

from collections import defaultdict
from collections.abc import Iterable

from fabsched.service.importers.smt2020.flows import Flow
from fabsched.service.importers.smt2020.folder import Folder
from fabsched.service.importers.smt2020.records import rounded
from fabsched.solver.model import Json

_GROUP_FILE = "setupgrp.txt"
_Changes = dict[str | None, float]  # minutes to reach one state, by the state before


def read_setups(folder: Folder, flows: Iterable[Flow]) -> dict[str, list[Json]]:
    """The changes to each state that a group's steps need, by the group's name."""
    listed = _listed_changes(folder)
    on_steps: dict[tuple[str, str], set[float | None]] = {}
    setup_groups: dict[str, str] = {}
    for step in (step for flow in flows for step in flow.steps):
        if step.setup:
            setup_groups[step.group.name] = step.group.setup_group
            on_steps.setdefault((step.group.name, step.setup), set()).add(step.setup_minutes)

    # A name that is spelled in two ways would otherwise lose its time in silence.
    if unused := listed.keys() - {state for _, state in on_steps}:
        folder.leave_out(f"setups that no step needs (such as {min(unused)})")

    min_runs, setups = _min_runs(folder), dict[str, list[Json]]()
    for (group, state), times in on_steps.items():
        own = [minutes for minutes in times if minutes is not None]
        changes: _Changes = {None: max(own)} if own else listed[state]
        if any((listed[state] if each is None else {None: each}) != changes for each in times):
            folder.leave_out("setup times that differ between steps (the longest STIME holds)")
        if min_run := min_runs.get((setup_groups[group], state), 0):
            changes = {None: 0.0} | changes  # a change that takes no time begins a run too
        setups.setdefault(group, []).extend(
            ({"from": before} if before else {})
            | {"to": state, "duration": rounded(minutes)}
            | ({"min_run": min_run} if min_run else {})
            for before, minutes in changes.items()
        )
    return setups


def _min_runs(folder: Folder) -> dict[tuple[str, str], int]:
    """By setup group and state. A row without a group continues the one above."""
    runs, group = {}, ""
    for record in (
        folder.records(_GROUP_FILE, "SETUPGRP SETUP MINRUN") if folder.has(_GROUP_FILE) else ()
    ):
        group = record.name("SETUPGRP") if record.has("SETUPGRP") or not group else group
        runs[group, record.name("SETUP")] = record.count("MINRUN", 0) if record.has("MINRUN") else 0
    return runs


def _listed_changes(folder: Folder) -> dict[str, _Changes]:
    listed: dict[str, _Changes] = defaultdict(dict)
    for record in folder.records("setup.txt", "CURSETUP NEWSETUP STIME STUNITS"):
        before = record.name("CURSETUP") if record.has("CURSETUP") else None
        changes = listed[record.name("NEWSETUP")]
        if before in changes:
            raise record.cell("NEWSETUP").error("repeats a change of an earlier line")
        changes[before] = record.minutes("STIME", "STUNITS")
    return listed
