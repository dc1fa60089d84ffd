"""Get the bytes of a file, of the members of an archive, or of standard input."""

import importlib
import io
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from fundproof._io.tables import limits
from fundproof._io.tables.listing import Entry, stem_of, tables_among, unreadable
from fundproof._utils.errors import InputError
from fundproof._utils.read_ahead import stop_if_unwanted

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"}
_COMPRESSIONS |= {b"BZh%d1AY" % level: "bz2" for level in range(1, 10)}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Content:
    #: For messages.
    name: str
    #: The name without folder and endings, for a fund that has no other.
    stem: str
    data: bytes
    workbook: bool = False
    #: The bytes are not those of a file on disk.
    was_packed: bool = False


class Member(NamedTuple):
    """Part of an entry that is unpacked, and may fail, by itself."""

    name: str
    #: Just one, unless it is a compressed archive.
    contents: Callable[[], Iterator[Content]]


def members_of(entry: Entry) -> list[Member]:
    """Formats are told by their first bytes, not by the name."""
    name, stem = entry.name, stem_of(entry.name) if entry.path else "fund"
    if entry.regular and not _read(entry, len(_ZIP[0])).startswith(_ZIP):
        return [Member(name, lambda: _contents(name, stem, _read(entry), in_archive=False))]
    data = _read(entry)
    with _unpacking(name):
        if data.startswith(_ZIP) and (archive := _open_archive(data, name)) is not None:
            return _members(archive, name)
    return [Member(name, partial(_contents, name, stem, data, in_archive=False))]


def is_packed(head: bytes) -> bool:
    return head.startswith((*_COMPRESSIONS, *_ZIP, _OLD_WORKBOOK))


def _read(entry: Entry, size: int = -1) -> bytes:
    if not entry.path:
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return _read_within_limit(sys.stdin.buffer, entry.name)
    try:
        with Path(entry.given).open("rb") as file:
            return file.read(size) if entry.regular else _read_within_limit(file, entry.name)
    except OSError as error:
        raise unreadable(entry.name, error) from None


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"cannot unpack {name}; is it cut short or damaged? ({error})") from None


def _contents(name: str, stem: str, data: bytes, *, in_archive: bool) -> Iterator[Content]:
    packed = in_archive
    with _unpacking(name):
        for magic, module in _COMPRESSIONS.items():
            if data.startswith(magic):
                data, packed = _decompress(data, module, name), True
        archive = _open_archive(data, name) if data.startswith(_ZIP) else None
    if archive is None:
        workbook = data.startswith((*_ZIP, _OLD_WORKBOOK))
        yield Content(name, stem, data, workbook, packed and not workbook)
    elif in_archive:
        raise InputError(f"{name} is an archive within an archive; unpack it")
    else:
        for member in _members(archive, name):
            yield from member.contents()


def _open_archive(data: bytes, name: str) -> zipfile.ZipFile | None:
    """None for a workbook."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(sum(member.file_size for member in archive.infolist()), name)
    return None if _WORKBOOK_PARTS.intersection(archive.namelist()) else archive


def _members(archive: zipfile.ZipFile, name: str) -> list[Member]:
    def contents(member: str) -> Iterator[Content]:
        inner = f"{name}/{member}"
        with _unpacking(inner), archive.open(member) as stream:
            data = _read_within_limit(stream, inner)
        return _contents(inner, stem_of(member), data, in_archive=True)

    names = sorted(member.filename for member in archive.infolist() if not member.is_dir())
    return [
        Member(f"{name}/{member}", partial(contents, member))
        for member in (names if len(names) == 1 else tables_among(names, name))
    ]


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
        stop_if_unwanted()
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
