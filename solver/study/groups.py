"""Which searches the comparison pools, and what the paper reports of them."""

from collections.abc import Mapping
from typing import NamedTuple

from fabsched.solver.model.instance import Json
from fabsched.solver.study.indicators import INDICATORS, Floats, as_losses
from fabsched.solver.study.statistics import count_wins
from fabsched.solver.study.tables import Table

SEARCHES: dict[str, Json] = {
    "IHMMVO": {"algorithm": "ihmmvo"},
    "MMVO": {"algorithm": "mmvo"},
    "MSSA": {"algorithm": "mssa"},
    "NSGA-II": {"algorithm": "nsga2"},
    "MOPSO": {"algorithm": "mopso"},
    "Default search": {"refine": True},
    # We lack the equation of the Lévy flight, and the ranking depends on how it is read.
    "Short-flight IHMMVO": {"parameters": {"levy_scale": 0.01, "weight_max": 1, "weight_min": 1}},
}
*PUBLISHED, DEFAULT_SEARCH, _SHORT_FLIGHTS = SEARCHES
_TABLE_10 = {"SP": (51, 43, 6), "GD": (91, 9, 0), "IGD": (96, 4, 0)}
_TABLE_11 = {"SP": (69, 10, 21), "GD": (100, 0, 0), "IGD": (100, 0, 0)}


class Group(NamedTuple):
    stem: str
    title: str
    names: tuple[str, ...]  # the first is tested against the others
    paper_shares: Mapping[str, tuple[int, ...]]


GROUPS = (
    Group(
        "table10",
        "IHMMVO, MMVO and MSSA (the paper's Tables 10 and 12)",
        ("IHMMVO", "MMVO", "MSSA"),
        _TABLE_10,
    ),
    Group(
        "table11",
        "IHMMVO, NSGA-II and MOPSO (the paper's Tables 11 and 12)",
        ("IHMMVO", "NSGA-II", "MOPSO"),
        _TABLE_11,
    ),
    Group(
        "table10-short",
        "IHMMVO with short flights, MMVO and MSSA",
        (_SHORT_FLIGHTS, "MMVO", "MSSA"),
        _TABLE_10,
    ),
    Group(
        "table11-short",
        "IHMMVO with short flights, NSGA-II and MOPSO",
        (_SHORT_FLIGHTS, "NSGA-II", "MOPSO"),
        _TABLE_11,
    ),
    Group("five", "All five pooled", tuple(PUBLISHED), {}),
    Group("six", "All five and the default search pooled", (DEFAULT_SEARCH, *PUBLISHED), {}),
)


def win_table(group: Group, means: Floats) -> Table:
    """From (combination, search, indicator)."""
    losses = as_losses(means)
    rows: list[list[object]] = []
    for column, indicator in enumerate(INDICATORS):
        wins = count_wins(losses[:, :, column])
        counts = [*wins.alone, wins.tied, wins.undefined]
        rows.append([indicator, "here", *(round(100 * each / len(means), 1) for each in counts)])
        if shares := group.paper_shares.get(indicator):
            rows.append([indicator, "paper", *shares, "", ""])
    shares_of = [f"{name}, %" for name in (*group.names, "Tied", "Undefined")]
    return Table(["Best in", "Source", *shares_of], rows)
