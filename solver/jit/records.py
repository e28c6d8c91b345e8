"""Typed records: a class with annotations describes the rows of a numpy table."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32 = Annotated[int, "i4"]  # half the memory, in tables that can have a million rows
INT32_FIELDS: set[str] = set()

_CODES = {float: "f8", int: "i8", Int32: "i4", bool: "?"}
_Row = TypeVar("_Row", bound="Record", covariant=True)


class Table(Generic[_Row], np.ndarray[Any, Any]):
    """For the type checker alone: a number gives a row, and a field's name a column."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, key: int) -> _Row: ...
        @overload
        def __getitem__(self, key: str) -> NDArray[Any]: ...
        @overload
        def __getitem__(self, key: slice | NDArray[Any]) -> Self: ...
        def __getitem__(self, key: Any) -> Any: ...


class Record:
    """A row is a view, so writing to it writes to its table. A field may be another record."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        bases = [each for each in reversed(cls.__mro__) if each not in (Record, object)]
        kinds = {name: kind for each in bases for name, kind in each.__annotations__.items()}
        fields = [(name, np.dtype(_CODES.get(kind) or kind.dtype)) for name, kind in kinds.items()]
        if taken := kinds.keys() & set(dir(np.record)):
            raise TypeError(f"in plain Python, numpy's own attributes would hide {taken}")
        fields.sort(key=lambda field: -field[1].alignment)  # which leaves the least padding
        INT32_FIELDS.update(name for name, kind in kinds.items() if kind is Int32)
        # np.record gives rows their attributes in plain Python too.
        cls.dtype = np.dtype((np.record, np.dtype(fields, align=True)))

    @classmethod
    def zeros(cls, length: int) -> Table[Self]:
        return cast(Table[Self], np.zeros(length, cls.dtype))

    @classmethod
    def table(cls, **columns: Any) -> Table[Self]:
        return cast(Table[Self], table_of(cls.dtype, **columns))


def table_of(row: np.dtype[Any], /, **columns: Any) -> NDArray[Any]:
    """A table from its columns. The first gives the length, and those left out are 0."""
    table = np.zeros(len(next(iter(columns.values()))), row)
    for name, values in columns.items():
        table[name] = values
    return table


def take(table: Table[_Row], rows: Ints) -> Table[_Row]:
    """`table[rows]`, which copies records field by field and is several times slower."""
    return cast(Table[_Row], np.take(table, rows))


def offsets_of(counts: Any) -> Ints:
    """Where each range of these lengths begins, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def spread(firsts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """For every index in every range: the number of its range, and the index."""
    counts = ends - firsts
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - offsets_of(counts)[:-1])[owners]
