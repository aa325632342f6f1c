"""The one place where files become text, and text becomes numbers."""

import bz2
import codecs
import decimal
import gzip
import io
import logging
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from mkptk.errors import InputError, shorten
from mkptk.problem.limits import MAX_FILE_BYTES

notices = logging.getLogger("mkptk")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "an archive within an archive; unpack it first",
}
PACKED_SUFFIXES = (".gz", ".bz2", ".xz")
_ARCHIVES: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_ALWAYS_UNPACKED, _MAX_EXPANSION = 2**25, 300  # as for a workbook


class Text(NamedTuple):
    content: str
    encoding: str


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put the place in front of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_bytes(path: Path) -> bytes:
    """A file packed by gzip, bzip2 or xz is unpacked, whatever its name."""
    try:
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_large else file.read(None if path.is_file() else MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**30} GiB")
    for signature, opener in _ARCHIVES.items():
        if re.match(signature, data):
            return _unpacked(opener(io.BytesIO(data)), len(data))
    return data


def _unpacked(archive: io.BufferedIOBase, packed_size: int) -> bytes:
    most, data = min(MAX_FILE_BYTES, max(_ALWAYS_UNPACKED, _MAX_EXPANSION * packed_size)), io.BytesIO()
    try:
        with archive:
            while data.tell() <= most and (piece := archive.read(2**20)):
                data.write(piece)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the archive is damaged or cut off: {error}") from None
    if data.tell() > most:
        raise InputError(
            f"the archive unpacks to more than {most:,} bytes. The limit is {MAX_FILE_BYTES // 2**30} GiB, "
            f"and {_MAX_EXPANSION} times its size unless you unpack it first"
        )
    return data.getvalue()


def decode(data: bytes, encoding: str | None = None) -> Text:
    """The text, with \\n for every line end, and without a byte-order mark or a DOS end-of-file mark."""
    for magic, what in _BINARY.items():
        if data.startswith(magic):
            raise InputError(f"this is {what}")
    chosen = encoding or _marked_encoding(data) or "utf-8"
    if chosen.startswith("utf-16") and len(data) % 2 and data.endswith(b"\x1a"):
        data = data[:-1]
    try:
        content = data.decode(chosen)
    except LookupError:
        raise InputError(f"unknown encoding {shorten(chosen)}; try utf-8, cp1252 or cp1250") from None
    except ValueError as error:
        if encoding or chosen != "utf-8":
            raise InputError(f"the text is not valid {chosen} ({error}); give --encoding") from None
        chosen, content = "cp1252", _decode_legacy(data)
    content = content.lstrip("\ufeff").rstrip("\x1a\0\r\n")
    if "\0" in content:
        raise InputError("this is not a text file; if it is one in an unusual encoding, give --encoding")
    if not content or content.isspace():
        raise InputError("the file is empty")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(content, chosen)


def _decode_legacy(data: bytes) -> str:
    escaped = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(escaped))
    if len(re.findall(r"[^\x00-\x7f]", escaped)) > 2 * strays:
        notices.info("%d byte(s) of the file are not UTF-8, and were read as Windows-1252.", strays)
        return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), escaped)
    # Western words have few accents in a row. Other scripts have nothing else.
    say = notices.warning if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data) else notices.info
    say("The file is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding.")
    return data.decode("cp1252", errors="replace")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if 4 * head[offset::2].count(0) > len(head) > 4 * head[1 - offset :: 2].count(0):
            return encoding
    return None


def parse_number(token: str) -> int | float | Decimal:
    """A plain numeral, exactly: a float only where its shortest spelling is the same number."""
    try:
        if token.isdigit() and len(token) < 200:
            return int(token)
        value = float(token)
        return (
            value
            if repr(value) == token or (len(token) < 16 and "e" not in token.lower())
            else Decimal(token)
        )
    except (ValueError, decimal.InvalidOperation):
        raise InputError(f"{shorten(token)} is not a number") from None
