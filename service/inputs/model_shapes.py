"""The shape of a pydantic model, from its fields' types, so that a new field needs no work."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from fabsched.service.inputs.cleaning import Cleaning
from fabsched.service.inputs.scalars import as_flag, as_number, as_text, folded
from fabsched.service.inputs.shapes import ListCleaner, Member, ObjectCleaner, Shape
from fabsched.solver.model.validation import OR_STEP_ID, TO_MINUTES, StepRef, Time


def _scalar(convert: Callable[[object], object], *clean_types: type) -> Shape:
    return Shape(frozenset(clean_types), lambda _cleaning, value, _place: convert(value))


_UNTOUCHED = _scalar(lambda value: value)
_NUMBER = _scalar(as_number, int, float)
_STEP = _scalar(lambda value: value, int, float, str)  # its route tells what text means
_TIME = Shape(frozenset({int, float}), Cleaning.time)
_SCALARS: dict[object, Shape] = {
    str: _scalar(as_text, str),
    bool: _scalar(as_flag, bool),
    int: _scalar(lambda value: as_number(value, "a whole number"), int, float),
    float: _NUMBER,
    datetime: Shape(frozenset(), Cleaning.timestamp),
}


@cache
def shape_of_models(*models: type[BaseModel]) -> Shape:
    """An object that is one of the models."""
    members = [
        Member(
            field.alias or name,
            _shape_of(annotation := field.rebuild_annotation()),
            drops_null=not field.is_required()
            and {NoneType, Any}.isdisjoint(
                get_origin(each) or each for each in _choices(annotation)
            ),
        )
        for model in models
        for name, field in model.model_fields.items()
    ]
    return Shape(frozenset(), ObjectCleaner(members))


def _choices(annotation: Any) -> Iterator[Any]:
    """The members of a union, or the one type. Only `Time` and `StepRef` stay annotated."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        marked = [
            kind for mark, kind in ((TO_MINUTES, Time), (OR_STEP_ID, StepRef)) if mark in arguments
        ]
        yield from marked or _choices(arguments[0])
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _choices(argument)
    else:
        yield annotation


def _shape_of(annotation: Any) -> Shape:
    choices = [choice for choice in _choices(annotation) if choice is not NoneType]
    if not choices:
        return _UNTOUCHED
    if all(get_origin(choice) is Literal for choice in choices):
        return _words(word for choice in choices for word in get_args(choice))
    if all(isinstance(choice, type) and issubclass(choice, BaseModel) for choice in choices):
        return shape_of_models(*choices)
    if len(choices) > 1:  # unless both are numbers, which one is meant cannot be told
        return _NUMBER if all(choice in (int, float) for choice in choices) else _UNTOUCHED
    origin, arguments = get_origin(choices[0]), get_args(choices[0])
    if choices[0] is Time:
        return _TIME
    if choices[0] is StepRef:
        return _STEP
    if origin is list:
        return Shape(frozenset(), ListCleaner(_shape_of(arguments[0])))
    if origin is dict and get_origin(arguments[0]) is Literal:
        members = [Member(key, _shape_of(arguments[1]), True) for key in get_args(arguments[0])]
        return Shape(frozenset(), ObjectCleaner(members))
    return _UNTOUCHED if origin else _SCALARS.get(choices[0], _UNTOUCHED)


def _words(words: Iterable[object]) -> Shape:
    known = {folded(word): word for word in words if isinstance(word, str)}

    def as_word(value: object) -> object:
        if not isinstance(value, str) or value in known.values():
            return value
        return known.get(folded(value), value)

    return _scalar(as_word)
