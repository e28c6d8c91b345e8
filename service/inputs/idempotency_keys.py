"""An `Idempotency-Key`, bare or in quotes as the IETF's draft has it (a string of RFC 9651)."""

import re

_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])*)"')


def without_quotes(header: object) -> object:
    quoted = _QUOTED.fullmatch(header) if isinstance(header, str) else None
    return re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else header


def in_quotes(key: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", key) + '"'
