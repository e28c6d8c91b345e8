"""A file's bytes as text."""

import codecs
from pathlib import Path
from typing import NamedTuple

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # xlsx or zip, xls, gzip
_END_OF_FILE = "\x1a\0"


class DataError(ValueError):
    """A data file that cannot be used. The message names the place and, if there is one, a fix."""


class Text(NamedTuple):
    content: str
    is_unicode: bool  # if not, only its ASCII characters are sure to be right


def read_text(path: Path) -> Text:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise DataError(f"{path}: {error.strerror or error}.") from None
    if raw.startswith(_PACKED):
        raise DataError(f"{path} is a workbook or an archive. Save or unpack it as CSV.")
    marked = _marked_encoding(raw)
    try:
        content, is_unicode = raw.decode(marked or "utf-8"), True
    except UnicodeDecodeError:
        if marked not in (None, "utf-8"):
            raise DataError(f"{path} starts as {marked.upper()} but is damaged.") from None
        # The code pages in common use agree on ASCII, which is all that figures need.
        content, is_unicode = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), False
    content = content.replace("\ufeff", "").rstrip(_END_OF_FILE)
    if "\0" in content:
        raise DataError(f"{path} is not a text file. Save it as CSV.")
    return Text(content, is_unicode)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of its ASCII characters.
    head = raw[:1000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None
