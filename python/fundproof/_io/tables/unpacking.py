"""Get the bytes behind a path: a file, a folder, an archive or standard input."""

import importlib
import io
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from fundproof._io.tables import limits
from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError

STANDARD_INPUT = Path("-")
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh91AY": "bz2", b"\xfd7zXZ\0": "lzma"}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_ENDINGS = re.compile(r"(\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|gz|bz2|xz|zip))+$", re.IGNORECASE)
_NOTES = re.compile(r"(readme|licen[sc]e)\b", re.IGNORECASE)
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Content:
    #: For messages.
    name: str
    #: The name without folder and endings, for a fund that has no other.
    stem: str
    data: bytes
    workbook: bool = False


def user_path(path: str | os.PathLike[str]) -> Path:
    try:
        return Path(path).expanduser()
    except RuntimeError:  # No such user, so the tilde is part of the name.
        return Path(path)


def files_of(path: Path, skipped: Container[Path] = ()) -> list[Path]:
    """A folder stands for the tables directly in it."""
    if path == STANDARD_INPUT or not path.is_dir():
        return [path]
    entries = {str(entry): entry for entry in entries_of(path, skipped)}
    return [entries[name] for name in _tables_among(list(entries), str(path))]


def entries_of(folder: Path, skipped: Container[Path]) -> list[Path]:
    real = folder.resolve()
    return [entry for entry in sorted(folder.iterdir()) if real / entry.name not in skipped]


def _tables_among(names: list[str], where: str) -> list[str]:
    def is_clutter(name: str) -> bool:
        base = PurePosixPath(name).name
        return base.startswith((".", "~$")) or bool(_NOTES.match(base))

    names = [name for name in names if not is_clutter(name)]
    tables = [name for name in names if _ENDINGS.search(name)]
    if not tables:
        raise InputError(f"{where} holds no CSV, TSV, Excel or Parquet file")
    if others := sorted(set(names) - set(tables)):
        warn_of_file("not_tables", where, count=len(others), entry=others[0])
    return tables


def unpack(path: Path) -> Iterator[Content]:
    """Formats are told by their first bytes, not by the name."""
    if path == STANDARD_INPUT:
        name, stem = "standard input", "fund"
        if sys.stdin is None:
            raise InputError("standard input is closed")
        data = _read_within_limit(sys.stdin.buffer, name)
    else:
        name, stem = str(path), _stem(path.name)
        try:
            with path.open("rb") as file:
                data = file.read() if path.is_file() else _read_within_limit(file, name)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    yield from _contents(name, stem, data, in_archive=False)


def _stem(name: str) -> str:
    return _ENDINGS.sub("", name) or name


def _contents(name: str, stem: str, data: bytes, *, in_archive: bool) -> Iterator[Content]:
    try:
        for magic, module in _COMPRESSIONS.items():
            if data.startswith(magic):
                data = _decompress(data, module, name)
        if not data.startswith(_ZIP):
            yield Content(name, stem, data, workbook=data.startswith(_OLD_WORKBOOK))
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(member.file_size for member in archive.infolist()), name)
            if _WORKBOOK_PARTS.intersection(archive.namelist()):
                yield Content(name, stem, data, workbook=True)
            elif in_archive:
                raise InputError(f"{name} is an archive within an archive; unpack it")
            else:
                yield from _members(archive, name)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"cannot unpack {name}; is it cut short or damaged? ({error})") from None


def _members(archive: zipfile.ZipFile, name: str) -> Iterator[Content]:
    members = sorted(member.filename for member in archive.infolist() if not member.is_dir())
    for member in members if len(members) == 1 else _tables_among(members, name):
        inner = f"{name}/{member}"
        with archive.open(member) as stream:
            data = _read_within_limit(stream, inner)
        yield from _contents(inner, _stem(PurePosixPath(member).name), data, in_archive=True)


def _decompress(data: bytes, module: str, name: str) -> bytes:
    library = importlib.import_module(module)
    try:
        with library.open(io.BytesIO(data)) as stream:
            return _read_within_limit(stream, name)
    except getattr(library, "LZMAError", ()) as error:
        raise OSError(error) from None


def _read_within_limit(stream: IO[bytes], name: str) -> bytes:
    whole, unbroken = io.BytesIO(), 0
    while chunk := stream.read(_CHUNK):
        whole.write(chunk)
        _check_size(whole.tell(), name)
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > limits.LINE_BYTES:
            raise InputError(f"{name} has a line over the limit of {limits.LINE_BYTES:,} bytes")
    return whole.getvalue()


def _check_size(size: int, name: str) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {limits.UNPACKED_BYTES:,} bytes; pass it as an "
            f"unpacked file, or {limits.USE_PARQUET}"
        )
