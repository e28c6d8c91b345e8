"""Validation errors as sentences that name the place by id, each with a JSON pointer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import islice
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import ErrorDetails

from fabsched.solver.model.validation.fields import (
    MAX_AMOUNT,
    MAX_FAULTS,
    MAX_MINUTES,
    Finding,
    Location,
    Tally,
    printable,
)
from fabsched.solver.model.validation.suggestions import suggestion

# Longer keys are cut short, or a hundred faults below one would each repeat it.
_LONGEST_KEY = 1000

_Model = TypeVar("_Model", bound=BaseModel)
_NOUNS = {
    "stations": "station",
    "tools": "tool",
    "maintenance": "plan",
    "pm_windows": "PM window",
    "resources": "resource",
    "routes": "route",
    "steps": "step",
    "lots": "lot",
    "fixed": "fixed activity",
    "activities": "activity",
}


class Fault(BaseModel):
    """One thing wrong with an input."""

    pointer: str = Field(description="JSON pointer to it.", examples=["/instance/lots/0/route"])
    detail: str = Field(
        description="What is wrong, naming the lot, tool or step.",
        examples=["Lot 'L1': `route` names route 'logik', which does not exist."],
    )


class InputError(ValueError):
    """An input that cannot be used. `faults` lists what is wrong, up to 100 things."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = list(faults[:MAX_FAULTS])

    def __str__(self) -> str:
        return "\n".join(f"{fault.pointer or '/'}: {fault.detail}" for fault in self.faults)


def read(
    model: type[_Model], data: object, max_minutes: float = MAX_MINUTES, **context: bool
) -> _Model:
    """Validate `data` as `model`, or raise an `InputError`."""
    try:
        return model.model_validate(
            data, context={"max_minutes": max_minutes, "tally": Tally(), **context}
        )
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False, include_input=False)[:MAX_FAULTS]
        faults = [_explain(data, error["loc"], _predicate(model, data, error)) for error in errors]
        raise InputError(faults) from None


def refuse(data: object, findings: Iterable[Finding]) -> None:
    """If there are findings about `data`, raise an `InputError` worded as those of `read` are."""
    if faults := _explain_all(data, findings):
        raise InputError(faults)


@contextmanager
def also_refusing(data: object, findings: Iterable[Finding]) -> Iterator[None]:
    """As `refuse`, but after a block that validates `data`, whose own faults are listed too."""
    faults = _explain_all(data, findings)
    try:
        yield
    except InputError as invalid:
        listed = {fault.pointer for fault in faults}
        others = [fault for fault in invalid.faults if fault.pointer not in listed]
        faults = others[: MAX_FAULTS - len(faults)] + faults
    if faults:
        raise InputError(faults)


def pointer_to(location: Location) -> str:
    parts = (str(part)[:_LONGEST_KEY].replace("~", "~0").replace("/", "~1") for part in location)
    return printable("".join(f"/{part}" for part in parts))


def _explain_all(data: object, findings: Iterable[Finding]) -> list[Fault]:
    return [_explain(data, *finding) for finding in islice(findings, MAX_FAULTS)]


def _explain(data: object, location: Location, predicate: str) -> Fault:
    location = tuple(part for part in location if part != "[key]")
    owners, rest = _owners(data, location)
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:80]}" for part in rest)
    subject = f"`{field.lstrip('.')}`" if field else "it" if owners else "the input"
    sentence = f"{subject} {predicate}"
    if owners:
        sentence = f"{', '.join(owners)}: {sentence}"
    sentence = sentence[0].upper() + sentence[1:] + ("" if sentence.endswith("?") else ".")
    return Fault(pointer=pointer_to(location), detail=printable(sentence))


def _predicate(model: type[BaseModel], data: object, error: ErrorDetails) -> str:
    message = error["msg"].removeprefix("Value error, ")
    match error["type"]:
        case "value_error":
            return message
        case "missing":
            return "is required"
        case "model_type":
            return "should be an object"
        case "string_unicode":
            return "holds a lone surrogate, which is not text"
        case "extra_forbidden":
            advice = _advice(model, data, error["loc"])
            return "is not a known field" + (f"; {advice}" if advice else "")
    message = message.replace(" after validation", "").replace(
        f"{MAX_AMOUNT:.0f}", f"{MAX_AMOUNT:g}"
    )
    _, should, wish = message.partition(" should ")
    return f"should {wish}" if should else f"is not valid: {message}"


def _advice(model: type[BaseModel], data: object, location: Location) -> str | None:
    """What to do with an unknown field: rename it, move it, or keep it as metadata."""
    place, name = location[:-1], str(location[-1])
    known, beside = _field_names(model, place), reduce(_child, place, data)
    if question := suggestion(name, known, beside if isinstance(beside, Mapping) else ()):
        return question
    if place and isinstance(place[-1], str) and name in _field_names(model, place[:-1]):
        return f"it belongs beside `{place[-1]}`, not in it"
    if "options" in known and name in _field_names(model, (*place, "options")):
        return "it belongs in `options`"
    return "fields of your own go in `metadata`" if "metadata" in known else None


def _owners(data: object, location: Location) -> tuple[list[str], Location]:
    """The named things on the way to a location, and what is left of it after the last."""
    owners, rest = [], location
    for depth, part in enumerate(location):
        data = _child(data, part)
        if depth and isinstance(part, int) and (noun := _NOUNS.get(str(location[depth - 1]))):
            if isinstance(data, str) or location[depth - 3 : depth : 2] == ("lots", "tools"):
                continue  # an entry that only refers to one
            name = _child(data, "id")
            owners.append(f"{noun} {name[:200]!r}" if isinstance(name, str) else f"{noun} {part}")
            rest = location[depth + 1 :]
    return owners, rest


def _child(data: object, key: str | int) -> object:
    if isinstance(data, Mapping):
        return data.get(key)
    if isinstance(key, int):
        return data[key] if isinstance(data, list | tuple) and key < len(data) else None
    return getattr(data, key, None) if isinstance(data, BaseModel) else None


def _field_names(model: type[BaseModel] | None, location: Location) -> list[str]:
    if model is None:
        return []
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if not (names := [part for part in location if isinstance(part, str)]):
        return list(fields)
    field = fields.get(names[0])
    return _field_names(_model_in(field.annotation) if field else None, tuple(names[1:]))


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
