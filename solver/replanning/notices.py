"""A replan's warnings."""

from collections import defaultdict

_MOST_OF_A_KIND = 20


class Notices:
    """Of each kind only the first few are spelled out, so that a job's answer stays small."""

    def __init__(self) -> None:
        self._by_kind: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, kind: str, sentence: str) -> None:
        self._by_kind[kind][sentence[0].upper() + sentence[1:]] = None

    def sentences(self) -> list[str]:
        listed = []
        for sentences in self._by_kind.values():
            listed += list(sentences)[:_MOST_OF_A_KIND]
            if (more := len(sentences) - _MOST_OF_A_KIND) > 0:
                listed.append(f"There are {more:,} more warnings like the last.")
        return listed


def first_few(names: list[str]) -> str:
    more = len(names) - _MOST_OF_A_KIND
    return ", ".join(names[:_MOST_OF_A_KIND]) + (f" and {more:,} more" if more > 0 else "")
