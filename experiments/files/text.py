"""Text in whatever encoding it was saved."""

import codecs
import unicodedata
from pathlib import Path

from oracles import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, and without a byte-order mark."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive; save it as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data[:200].count(0) > len(data[:200]):
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} text: {error.reason}") from None
        # Code pages agree on digits and punctuation, so a wrong one can only misspell a name.
        text = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in data)
    text = unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def fault(path: Path, line: int, cause: object) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")
