"""JSON in any spelling made into the clean form. What is sent is never changed, but copied."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.service.inputs.cleaning import Cleaning
from fabsched.service.inputs.scalars import folded
from fabsched.solver.model.validation import MAX_FAULTS, Location

Cleaner = Callable[[Cleaning, object, Location], object]


class Shape(NamedTuple):
    clean_types: frozenset[type]  # a value of these needs no call, which keeps the clean form fast
    clean: Cleaner

    def of(self, cleaning: Cleaning, value: object, place: Location) -> object:
        try:
            return self.clean(cleaning, value, place)
        except ValueError as error:
            cleaning.refuse(place, str(error))
            return value


class Member(NamedTuple):
    key: str
    shape: Shape
    drops_null: bool


@dataclass
class ListCleaner:
    item: Shape

    def __call__(self, cleaning: Cleaning, value: object, place: Location) -> object:
        if not isinstance(value, list):
            return value
        clean, shape = value, self.item
        for position, sent in enumerate(value):
            if cleaning.has_enough_faults:
                break
            if type(sent) not in shape.clean_types:
                item = shape.of(cleaning, sent, (*place, position))
                if item is not sent:
                    clean = list(value) if clean is value else clean
                    clean[position] = item
        return clean


class ObjectCleaner:
    def __init__(self, members: list[Member]) -> None:
        self._by_key = {member.key: member for member in members}
        self._by_folded_key = {folded(member.key): member for member in members}

    def __call__(self, cleaning: Cleaning, value: object, place: Location) -> object:
        if not isinstance(value, dict):
            return value
        members = (
            value if value.keys() <= self._by_key.keys() else self._rekeyed(cleaning, value, place)
        )
        clean = members
        for key, sent in members.items():
            member = self._by_key.get(key)
            if member is None or type(sent) in member.shape.clean_types:
                continue
            is_dropped = sent is None and member.drops_null
            item = sent if sent is None else member.shape.of(cleaning, sent, (*place, key))
            if is_dropped or item is not sent:
                clean = dict(members) if clean is members else clean
                clean[key] = item
                if is_dropped:
                    del clean[key]
        return clean

    def _rekeyed(
        self, cleaning: Cleaning, value: dict[str, object], place: Location
    ) -> dict[str, object]:
        """Unknown keys stay, as many as validation can report."""
        members: dict[str, object] = {}
        spellings: dict[str, str] = {}
        for spelling, item in value.items():
            member = self._by_key.get(spelling) or self._by_folded_key.get(folded(spelling))
            if member is None:
                if len(members) < MAX_FAULTS + len(spellings):
                    members[spelling] = item
            elif (first := spellings.setdefault(member.key, spelling)) == spelling:
                members[member.key] = item
            else:
                cleaning.refuse((*place, spelling), f"is given twice, also as `{first[:80]}`")
        return members
