"""Text in whatever encoding it was saved."""

import bz2
import codecs
import gzip
import re
import unicodedata
import zlib
from collections.abc import Collection, Iterable
from io import BytesIO
from pathlib import Path

from oracles import InputError
from oracles.errors import brief

_MAX_GROWTH = 100
_ALWAYS_UNPACKED = 4 * 10**6
_STRAY_BYTE = re.compile("[\\udc80-\\udcff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes, unpacked if gzip or bzip2 compressed them."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    packed: gzip.GzipFile | bz2.BZ2File
    if data.startswith(b"\x1f\x8b"):
        packed = gzip.GzipFile(fileobj=BytesIO(data))
    elif data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        packed = bz2.BZ2File(BytesIO(data))
    else:
        return data
    unpacked = bytearray()
    try:
        while more := packed.read(1 << 20):
            unpacked += more
            check_unpacked_size(path, len(unpacked), "if you trust it, unpack it first")
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot unpack {path}: {error}") from None
    return bytes(unpacked)


def check_unpacked_size(path: Path, size: int, remedy: str) -> None:
    """Keep a small file from filling the memory. Real data shrinks far less than this allows."""
    if size > max(_ALWAYS_UNPACKED, _MAX_GROWTH * path.stat().st_size):
        raise InputError(f"{path} unpacks to over {_MAX_GROWTH} times its size; {remedy}")


def suffix_of(path: Path) -> str:
    """Return the ending that tells a file's format: `.csv` for both a.CSV and a.csv.gz."""
    if path.suffix.lower() in (".gz", ".bz2"):
        path = path.with_suffix("")
    return path.suffix.lower()


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, and without a byte-order mark."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{path} is a workbook or an archive; unpack it, or save it as CSV or .xlsx"
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data[:200].count(0) > len(data[:200]):
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} text: {error.reason}") from None
        text = _decode_loosely(data)
    text = unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_loosely(data: bytes) -> str:
    """Read Windows-1252, or UTF-8 with a few stray bytes of it.

    Code pages agree on digits and punctuation, so a wrong one can only misspell a name.
    """
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if 2 * strays >= sum(not character.isascii() for character in text):
        text = data.decode("ascii", "surrogateescape")
    return _STRAY_BYTE.sub(lambda stray: _in_windows_1252(ord(stray[0]) & 0xFF), text)


def _in_windows_1252(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


def fault(path: Path, line: int, cause: object) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int = 6) -> str:
    """Join names for a one-line message. A long list keeps its start and its end."""
    shown = [name if name.isprintable() and len(name) <= 40 else brief(name, 40) for name in names]
    if len(shown) > most:
        shown[most - 2 : -1] = ["..."]
    return ", ".join(shown)


def tallied(names: Collection[str], noun: str, most: int = 6, prefix: str = "") -> list[str]:
    """Return a remark such as "2 sheets (a, b)" in a list, which is empty if there are no names."""
    return [f"{counted(len(names), noun)} ({prefix}{listed(names, most)})"] if names else []
