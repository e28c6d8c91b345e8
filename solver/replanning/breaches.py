"""Warnings: reports that break a rule, and what is assumed where the request hints otherwise."""

import math
from collections.abc import Iterator
from itertools import pairwise

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lot_rules import on_wrong_tools
from fabsched.solver.model.checker.report import Rule, describe
from fabsched.solver.model.equipment import Tool, Window
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.freezing import calendar_of
from fabsched.solver.replanning.frozen_window import Item
from fabsched.solver.replanning.rule_checks import Inquiry

_Breach = tuple[Item, str, str]  # with the rule's name and a predicate


def mention_breaches(draft: Draft) -> None:
    news = [item for item in draft.window.items if item.report and not item.is_freed]
    for item, rule, predicate in (*_on_tools(draft, news), *_of_lots(draft, news), *_older(draft)):
        sentence = f"{describe(item.activity)} on tool {item.activity.tool!r} {predicate}"
        sentence = sentence.removesuffix(" to inf")  # a downtime with no end
        draft.notices.add(f"breach of {rule}", f"{sentence}. It stands as reported.")


def _on_tools(draft: Draft, news: list[Item]) -> Iterator[_Breach]:
    batches = {item.activity.batch for item in news} - {None}

    def is_asked(item: Item) -> bool:
        return bool(item.report) or item.activity.batch in batches

    for tool_id in dict.fromkeys(item.activity.tool for item in news):
        items = [item for item in draft.window.on_tool[tool_id] if not item.is_freed]
        inquiry = Inquiry(
            draft.fab, items, is_asked, {"duration", "overlap", "fixed", "unknown_id"}
        )
        inquiry.about_tool(_as_it_was(draft, draft.fab.tools[tool_id]), 0.0)
        pauses = {id(b): b.activity.start - a.activity.end for a, b in pairwise(items)}
        for item, rule, predicate in inquiry.found:
            if not _is_usual(draft, item, rule, pauses.get(id(item), item.activity.start)):
                yield item, rule, predicate
    if news and draft.instance.resources:
        inquiry = Inquiry(draft.fab, draft.window.items, is_asked, {"batch", "fixed"})
        inquiry.about_resources(draft.instance.resources)
        yield from inquiry.found


def _is_usual(draft: Draft, item: Item, rule: Rule, pause: float) -> bool:
    """A PM is done while its tool is down, and no MES reports the setups that had time to run."""
    if item.activity.plan:
        return rule in ("downtime", "tool_not_available")
    if rule != "setup":
        return False
    wanted, station = (
        draft.fab.step_of(item.activity).setup,
        draft.fab.station_of[item.activity.tool],
    )
    changes = next(each.setups for each in draft.instance.stations if each.id == station)
    return pause >= min((e.duration for e in changes if e.to == wanted), default=0) - TOLERANCE


def _as_it_was(draft: Draft, tool: Tool) -> Tool:
    """A tool that is `down` has downtime from when that was reported."""
    old = draft.edits.old_tools.get(tool.id, {})
    since = draft.history.down_since.get(tool.id, 0.0) if tool.down else math.inf
    fields = {
        "down": False,
        "downtime": [*tool.downtime, Window.model_construct(start=since, end=math.inf)],
        "available_at": min(tool.available_at, old.get("available_at", 0.0)),
        "max_wafers": old.get("max_wafers"),
    }
    return tool.model_copy(update=fields)


def _of_lots(draft: Draft, news: list[Item]) -> Iterator[_Breach]:
    fab = draft.fab
    for item in (each for each in news if each.activity.lot):
        operation = item.activity
        lot, step = fab.lots[operation.lot or ""], fab.step_of(operation)
        old = draft.edits.old_lots.get(lot.id, {})
        if not fab.is_qualified(operation.tool, step):
            yield item, "qualification", "ran on a tool that is not qualified for it"
        if step.is_skipped:
            yield item, "extra_operation", "is a skipped step, which takes no tool"
        if item.before and item.before.reported:
            continue
        if lot.on_hold and old.get("on_hold"):
            yield item, "hold", "ran although the lot is `on_hold`"
        elif draft.parent.now <= operation.start < min(lot.ready_at or 0, old.get("ready_at", 0)):
            yield item, "hold", f"started before the lot's `ready_at` at minute {lot.ready_at:g}"
    for lot_id in dict.fromkeys(item.activity.lot for item in news if item.activity.lot):
        items = {item.activity.step: item for item in draft.window.steps_of(lot_id)}
        operations: dict[int | None, Activity] = {at: item.activity for at, item in items.items()}
        for operation, predicate in on_wrong_tools(fab, fab.lots[lot_id], operations):
            if items[operation.step].report:
                yield items[operation.step], "dedication", predicate


def _older(draft: Draft) -> Iterator[_Breach]:
    """Work that is known to have run, in downtime that is reported only now."""
    for tool_id, spans in draft.edits.new_downtime.items():
        calendar = calendar_of(spans)
        for item in (e for e in draft.window.on_tool[tool_id] if not (e.report or e.is_freed)):
            operation = item.activity
            if operation.lot and (window := calendar.window_met(operation.start, operation.end)):
                yield (
                    item,
                    "downtime",
                    f"is over, but meets the downtime from minute {window.start:g}",
                )


def mention_assumptions(draft: Draft) -> None:
    at, now = draft.at, draft.parent.now
    for item in (each for each in draft.window.items if each.activity.reported == "start"):
        activity = item.activity
        is_known = bool(item.report) or item.is_passed or item.is_freed
        is_known |= bool(activity.history) and activity.lot in draft.history.positions
        if now < activity.end <= at and not is_known:
            draft.notices.add(
                "still running",
                f"{describe(activity)} was last reported as running, and is taken to have ended at"
                f" minute {activity.end:g}. If it still runs, send its actual again.",
            )
    for lot_id, cause in _stopped_lots(draft).items():
        last = next(iter(draft.begun_steps(lot_id)[-1:]), None)
        if last and not last.is_sure and last.activity.end > (at if cause == "removed" else now):
            draft.notices.add(
                "held",
                f"Lot {lot_id!r} is {cause}, but its step {last.step} was to start at minute"
                f" {last.activity.start:g}, and counts as run. If it did not start, send the lot in"
                f" `positions` with `next_step` {last.step}.",
            )


def _stopped_lots(draft: Draft) -> dict[str, str]:
    causes = {}
    for lot_id, fields in draft.edits.lot_fields.items():
        lot = draft.fab.lots[lot_id]
        if ("on_hold" in fields and lot.on_hold) or (
            "ready_at" in fields and (lot.ready_at or 0) > draft.at
        ):
            causes[lot_id] = "held"
    return causes | dict.fromkeys(draft.events.remove_lots, "removed")
