"""What a chain of replans knows that its instances cannot say."""

from pydantic import BaseModel

from fabsched.solver.model.equipment import PmWindow


class History(BaseModel):
    """It is stored as JSON, so a new field needs a default."""

    # They stay in the instance for the sake of their fixed work.
    removed_lots: set[str] = set()
    # By lot, the step that it was last seen waiting for, and when.
    positions: dict[str, tuple[int, float]] = {}
    # For a lot that was split off a running operation, that operation's lot and step.
    splits: dict[str, tuple[str, int]] = {}
    # By lot, each time at which its wafers changed, and how many it had until then.
    earlier_wafers: dict[str, list[tuple[float, int]]] = {}
    # By tool, for those that a replan took `down`.
    down_since: dict[str, float] = {}
    # Work that had ended by then has left the instance; and by tool, the windows among it.
    dropped_before: float | None = None
    dropped_windows: dict[str, dict[str, PmWindow]] = {}
    # Only from a release whose instances did not mark it: lot, step, and whether it had ended.
    reported: list[tuple[str, int, bool]] = []
