"""Bring text in any encoding to UTF-8."""

import codecs
import re

from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    rb"PAR1": "Parquet, which must be passed as an unpacked file of its own",
    rb"%PDF": "a PDF, not a table; copy the table into a spreadsheet",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML; save it as xlsx or CSV",
    rb'\s*(\[\s*)?\{\s*"': "JSON; save it as CSV or Parquet",
}
_HUNGARIAN_HEADER = "Árfolyam".encode("cp1250")
_HEAD = 1 << 16


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, UnicodeError):
        raise InputError(f"encoding must be a name such as cp1250; got {encoding!r}") from None


def to_utf8(data: bytes, name: str, fallback: str | None) -> tuple[bytes, str | None]:
    """The text, and its encoding unless that is UTF-8. `fallback` is for all but Unicode."""
    encoding = _marked_encoding(data[:_HEAD])
    if encoding is None:
        _refuse_other_formats(data[:_HEAD], name)
        if data.isascii() or _is_utf8(data):
            return data, None
        encoding = fallback or _guess_code_page(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: not {encoding} text; name its code page with --encoding "
            "(encoding= in Python), or save it as UTF-8"
        ) from None
    return text.lstrip("\ufeff").encode(), None if encoding == "utf-8-sig" else encoding


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every digit.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 + 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_other_formats(head: bytes, name: str) -> None:
    for start, what in _OTHER_FORMATS.items():
        if re.match(start, head):
            raise InputError(f"{name} is {what}")
    if b"\0" in head:
        raise InputError(f"{name} is not text, a workbook or Parquet; save it as CSV")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(data: bytes, name: str) -> str:
    """Digits and signs are the same in all Windows code pages, so only names are at stake."""
    if _HUNGARIAN_HEADER in data[:_HEAD]:
        return "cp1250"
    # In other alphabets, whole words lie outside ASCII.
    doubtful = re.search(rb"[\xc0-\xff]{4}", data[:_HEAD])
    if doubtful is None:
        letters = (bytes([byte]) for byte in range(0x80, 0x100))
        differing = b"".join(
            c for c in letters if c.decode("cp1252", "replace") != c.decode("cp1250", "replace")
        )
        doubtful = re.search(b"[" + differing + b"]", data)
    if doubtful:
        line = data.count(b"\n", 0, doubtful.start()) + 1
        around = data[max(0, doubtful.start() - 12) : doubtful.end() + 12]
        text = around.decode("cp1252", "replace")
        warn_of_file("code_page", name, place=f"{name}, line {line}", text=text)
    return "cp1252"
