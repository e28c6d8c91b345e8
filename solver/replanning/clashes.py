"""Reports that need one tool, or one lot, at the same time."""

from collections.abc import Iterator

from fabsched.solver.model.activity import TOLERANCE, overlaps
from fabsched.solver.model.checker.report import describe
from fabsched.solver.model.validation import Finding, refuse
from fabsched.solver.replanning.batches import TRACKING_MINUTES
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item


def settle_clashes(draft: Draft) -> None:
    """An estimated end gives way to a fact, and so does one that is seconds late.

    Any other clash is a contradiction, and raises an `InputError`.
    """
    window = draft.window
    news = [item.activity for item in window.items if item.report]
    chains = [
        (f"overlaps, on tool {tool!r},", window.on_tool[tool])
        for tool in dict.fromkeys(each.tool for each in news)
    ]
    chains += [
        ("is of the same lot as, and overlaps,", window.all_of(lot))
        for lot in dict.fromkeys(each.lot for each in news if each.lot)
    ]
    refuse(draft.events, (each for chain in chains for each in _settle(draft, *chain)))


def _settle(draft: Draft, relation: str, items: list[Item]) -> Iterator[Finding]:
    facts = [item for item in items if item.activity.reported and not item.is_freed]
    facts.sort(key=lambda item: (item.activity.start, item.activity.end))
    while pair := next(overlaps([item.activity for item in facts]), None):
        later, earlier = facts[pair[0]], facts[pair[1]]
        run, start = [earlier, *draft.window.mates_of(earlier)], later.activity.start
        is_estimate = all(item.activity.reported != "end" for item in run)
        can_end = start >= draft.at or not any(item.report for item in run)
        latest = earlier.activity.end if earlier.activity.reported == "end" else draft.at
        is_close = latest - start <= min(TRACKING_MINUTES, start - earlier.activity.start)
        if start > earlier.activity.start + TOLERANCE and ((is_estimate and can_end) or is_close):
            if not is_estimate:
                draft.notices.add(
                    "trimmed",
                    f"{describe(earlier.activity)} is taken to end at minute {start:g}, when"
                    f" {describe(later.activity)} starts, and not at {earlier.activity.end:g}.",
                )
            for item in run:
                item.activity.end = start
            continue
        news = [item for item in (later, *run, *draft.window.mates_of(later)) if item.report]
        other = (later if news and news[0] in run else earlier).activity
        times = f"ran from minute {other.start:g} to {other.end:g}"
        times = (
            times if other.reported == "end" else f"has been running since minute {other.start:g}"
        )
        place = news[0].report or () if news else ()
        yield place, f"{relation} {describe(other)}, which {times}. Correct one of them"
        return
