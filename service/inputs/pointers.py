"""Pointers into the clean form, turned into pointers into the JSON as it was sent."""

from collections.abc import Iterator
from contextlib import contextmanager

from fabsched.service.inputs.scalars import folded
from fabsched.solver.model.validation import Fault, InputError, pointer_to


class Spellings:
    def __init__(self, sent: object) -> None:
        self._sent = sent
        self._keys: dict[int, dict[str, str]] = {}  # a huge object may hold every fault

    def pointer(self, clean_pointer: str) -> str:
        value, pointer = self._sent, ""
        for part in clean_pointer.split("/")[1:]:
            key = part.replace("~1", "/").replace("~0", "~")
            if isinstance(value, dict):
                if key not in value and (spelling := self._keys_of(value).get(folded(key))):
                    key, part = spelling, pointer_to((spelling,))[1:]
                value = value.get(key)
            elif isinstance(value, list) and key.isdecimal() and int(key) < len(value):
                value = value[int(key)]
            else:
                value = None
            pointer += f"/{part}"
        return pointer

    def _keys_of(self, members: dict[str, object]) -> dict[str, str]:
        if id(members) not in self._keys:
            self._keys[id(members)] = {folded(key): key for key in reversed(members)}
        return self._keys[id(members)]


@contextmanager
def pointing_into(sent: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        spellings = Spellings(sent)
        raise InputError(
            [Fault(pointer=spellings.pointer(f.pointer), detail=f.detail) for f in error.faults]
        ) from None


def member(sent: object, key: str) -> object:
    """An object's member, however its key is spelled."""
    members = sent.items() if isinstance(sent, dict) else ()
    return next((value for spelling, value in members if folded(spelling) == folded(key)), None)
