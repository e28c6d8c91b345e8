"""Single values in other programs' spellings. A `ValueError` holds a predicate."""

import math
import re

_SEPARATORS = str.maketrans("", "", "_- ")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")
_TWO_MEANINGS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_WITH_SEPARATORS = re.compile(r"[+-]?[0-9.,][0-9.,'\s]*")
_FLAGS = {"true": True, "false": False}


def folded(word: str) -> str:
    """What `processing_kw`, `ProcessingKW` and `PROCESSING_KW` have in common."""
    return word.lower().translate(_SEPARATORS)


def quoted(text: str) -> str:
    return repr(text[:60])


def number_in(text: str) -> float | None:
    """None for text that is nothing like a number."""
    text = text.strip()
    if _WHOLE.fullmatch(text):
        return int(text)
    if _NUMBER.fullmatch(text):
        if not math.isfinite(number := float(text)):
            raise ValueError("should be a finite number")
        return number
    if _TWO_MEANINGS.fullmatch(text):
        whole, fraction = text.replace(",", ""), text.replace(",", ".")
        raise ValueError(
            f"is {text!r}, where the comma may group thousands or mark decimals;"
            f" write {whole} or {fraction}"
        )
    if "," in text and _WITH_SEPARATORS.fullmatch(text):
        raise ValueError(
            f"is {quoted(text)}, a number with a comma; write it with a decimal point and no"
            " thousands separator, such as 1250.5"
        )
    return None


def as_number(value: object, wanted: str = "a number such as 1250.5") -> object:
    if not isinstance(value, str):
        return value
    if (number := number_in(value)) is None:
        raise ValueError(f"is {quoted(value)}, but should be {wanted}")
    return number


def as_flag(value: object) -> object:
    return _FLAGS.get(value.strip().lower(), value) if isinstance(value, str) else value


def as_text(value: object) -> object:
    if isinstance(value, float):
        if not (value.is_integer() and abs(value) < 2**53):
            raise ValueError(
                f"is the number {value!r}, whose digits may not be those that were written;"
                " send it as text, in quotes"
            )
        return str(int(value))
    return str(value) if type(value) is int else value
