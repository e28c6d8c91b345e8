"""What the first bytes say of any file or body: whether it is gzip, and which Unicode it is."""

import codecs
import gzip
import io
import json
import zlib

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PIECE = 2**20
END_OF_FILE = "\x1a\0"


class GzipError(ValueError):
    """The message is a predicate, such as "is gzip that is cut off"."""


def is_gzip(raw: bytes) -> bool:
    return raw.startswith(b"\x1f\x8b")


def gunzipped(raw: bytes, limit: int) -> bytes | None:
    """The bytes with any gzip undone, or None as soon as that makes more than `limit`."""
    if not is_gzip(raw):
        return raw
    plain = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as stream:
            while piece := stream.read(min(_PIECE, limit + 1)):
                if plain.tell() + len(piece) > limit:
                    return None
                plain.write(piece)
    except EOFError:
        raise GzipError("is gzip that is cut off") from None
    except (gzip.BadGzipFile, zlib.error):
        raise GzipError("is gzip that is corrupt") from None
    return plain.getvalue()


def evident_encoding(raw: bytes) -> str | None:
    """The Unicode encoding that shows in a byte-order mark, or in the zeros of ASCII characters."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:1000]
    by_first_character = json.detect_encoding(head)
    if not by_first_character.startswith("utf-32"):
        for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
            if zeros.count(0) > len(zeros) / 2:
                return encoding
    return None if by_first_character == "utf-8" else by_first_character
