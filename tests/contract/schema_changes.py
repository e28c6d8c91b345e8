"""Breaking changes between two JSON schemas, as pydantic writes them."""

import math

_TYPES = ("null", "boolean", "number", "string", "array", "object")
_UPPER = ("maxLength", "maxItems", "maxProperties")
_LOWER = ("minLength", "minItems", "minProperties")
# We cannot tell whether a change in one of these narrows an input, so any does.
_OPAQUE = ("pattern", "format", "multipleOf", "uniqueItems", "prefixItems", "allOf", "not")


class _Comparer:
    def __init__(self, old_schemas, new_schemas):
        self._schemas = old_schemas, new_schemas

    def changes(self, place, old, new, within=()):
        olds, news = map(list, map(_alternatives, (old, new), self._schemas))
        yield from self._type_changes(place, olds, news)
        for before in olds:
            name = before.get("name")
            if name and name in within:  # a schema that holds itself
                continue
            if name and name not in (each.get("name") for each in news):
                yield f"{place}: no longer {name}"
                continue
            rivals = [
                each for each in news if self._is_like(before, each) and each.get("name") == name
            ] or [each for each in news if self._is_like(before, each)]
            outcomes = [list(self._pair(place, before, each, (*within, name))) for each in rivals]
            yield from min(outcomes, key=len, default=[])

    def _pair(self, place, old, new, within):
        yield from self._own_changes(place, old, new)
        fields = new.get("properties", {})
        for name, field in old.get("properties", {}).items():
            if name in fields:
                yield from self.changes(f"{place}/{name}", field, fields[name], within)
            else:
                yield f"{place}/{name}: field removed"
        for part in "items", "additionalProperties", "propertyNames":
            before, after = old.get(part, True), new.get(part, True)
            if before is not False and (before, after) != (True, True):
                yield from self.changes(f"{place}/{part}", before, after, within)


# Their defaults are whatever tunes best. They steer the search, and change no answer's meaning.
_TUNED = ("weight_max", "weight_min", "crossover_probability", "mutation_probability")


class Inputs(_Comparer):
    """All that was accepted still is, and means the same."""

    def changes(self, place, old, new, within=()):
        if isinstance(old, dict) and isinstance(new, dict):
            default = old.get("default")
            if default not in (None, new.get("default")) and not place.endswith(_TUNED):
                yield f"{place}: default changed"
        yield from super().changes(place, old, new, within)

    def _is_like(self, old, new):
        return _holds(new, old)

    def _type_changes(self, place, olds, news):
        for old in olds:
            if not any(_holds(new, old) for new in news):
                yield f"{place}: no longer takes {old['type']}"

    def _own_changes(self, place, old, new):
        for name in sorted(set(new.get("required", ())) - set(old.get("required", ()))):
            yield f"{place}/{name}: newly required"
        before, after = _choices(old), _choices(new)
        if after is not None and (before is None or any(each not in after for each in before)):
            yield f"{place}: choices narrowed"
        if any(now < then for then, now in zip(_room(old), _room(new), strict=True)):
            yield f"{place}: bound narrowed"
        for keyword in _OPAQUE:
            if keyword in new and new[keyword] != old.get(keyword):
                yield f"{place}: {keyword} changed"


class Outputs(_Comparer):
    """All that was promised still is. Clients are told to expect new fields and new choices."""

    def _is_like(self, old, new):
        return _holds(old, new)

    def _type_changes(self, place, olds, news):
        for new in news:
            if not (new.get("writeOnly") or any(_holds(old, new) for old in olds)):
                yield f"{place}: may now be {new['type']}"

    def _own_changes(self, place, old, new):
        for name in sorted(set(old.get("required", ())) - set(new.get("required", ()))):
            yield f"{place}/{name}: now optional"
        if "format" in old and old["format"] != new.get("format"):
            yield f"{place}: format changed"
        after = _choices(new)
        if after is not None and any(each not in after for each in _choices(old) or ()):
            yield f"{place}: choice removed"


def _alternatives(schema, named):
    """Each with one `type`, and with its `name` where it has one."""
    if isinstance(schema, bool):
        yield from _alternatives({}, named) if schema else ()
    elif "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield from (each | {"name": name} for each in _alternatives(named[name], named))
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        shared = {key: value for key, value in schema.items() if key not in ("anyOf", "oneOf")}
        for option in options:
            yield from (shared | each for each in _alternatives(option, named))
    else:
        types = schema.get("type", _TYPES)
        for each in [types] if isinstance(types, str) else types:
            yield schema | {"type": each}


def _holds(wider, other):
    return other["type"] in (wider["type"], "integer" if wider["type"] == "number" else None)


def _choices(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _room(schema):
    """Each bound, as a value that grows when more is allowed."""
    inf = math.inf
    yield min((schema.get("maximum", inf), 1), (schema.get("exclusiveMaximum", inf), 0))
    yield min((-schema.get("minimum", -inf), 1), (-schema.get("exclusiveMinimum", -inf), 0))
    yield from (schema.get(keyword, inf) for keyword in _UPPER)
    yield from (-schema.get(keyword, 0) for keyword in _LOWER)
