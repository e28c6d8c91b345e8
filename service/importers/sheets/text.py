"""A file's bytes as text."""

import codecs
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fabsched.service.raw_bytes import END_OF_FILE, GzipError, evident_encoding, gunzipped

_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # xlsx or zip, xls, gzip twice
_CODE_PAGES = ("cp949", "cp932", "gb18030", "cp950", "cp1251")
_MAX_INFLATED_BYTES = 256 * 2**20


class DataError(ValueError):
    """A data file that cannot be used. The message names the place and, if there is one, a fix."""


class Text(NamedTuple):
    content: str
    is_unicode: bool  # if not, only its ASCII characters are sure to be right


def read_text(path: Path, expected: Sequence[str] = ()) -> Text:
    """Any of the `expected` words gives away the code page of a file that is not Unicode."""
    raw = _read_bytes(path)
    if raw.startswith(_PACKED):
        raise DataError(f"{path} is a workbook or an archive. Save or unpack it as CSV.")
    marked = evident_encoding(raw)
    try:
        content, is_unicode = raw.decode(marked or "utf-8"), True
    except UnicodeDecodeError:
        if marked not in (None, "utf-8"):
            raise DataError(f"{path} starts as {marked.upper()} but is damaged.") from None
        content, is_unicode = _from_code_page(raw.removeprefix(codecs.BOM_UTF8), expected), False
    content = content.replace("\ufeff", "").rstrip(END_OF_FILE)
    if "\0" in content:
        raise DataError(f"{path} is not a text file. Save it as CSV.")
    return Text(content, is_unicode)


def _from_code_page(raw: bytes, expected: Sequence[str]) -> str:
    if telling := [word.casefold() for word in expected if not word.isascii()]:
        for code_page in _CODE_PAGES:
            with suppress(UnicodeDecodeError):
                content = raw.decode(code_page)
                if any(word in content[:10_000].casefold() for word in telling):
                    return content
    # The code pages in common use agree on ASCII, which is all that figures need.
    return raw.decode("cp1252", "replace")


def _read_bytes(path: Path) -> bytes:
    try:
        raw = gunzipped(path.read_bytes(), _MAX_INFLATED_BYTES)
    except OSError as error:
        raise DataError(f"{path}: {error.strerror or error}.") from None
    except GzipError as error:
        raise DataError(f"{path} {error}.") from None
    if raw is None:
        raise DataError(f"{path} inflates to over {_MAX_INFLATED_BYTES:,} bytes. Unpack it first.")
    return raw
