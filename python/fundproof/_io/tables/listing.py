"""Which files the user's paths stand for. There may be very many, so they are kept as text."""

import os
import re
import stat
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError

STANDARD_INPUT = Path("-")
_ENDINGS = re.compile(r"(\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|gz|bz2|xz|zip))+$", re.IGNORECASE)
_CLUTTER = re.compile(r"\.|~\$|(readme|licen[sc]e)\b", re.IGNORECASE)


class Entry(NamedTuple):
    #: As the user would name it; empty for standard input.
    given: str
    #: Absolute, and without links.
    path: str
    #: It can be read twice, as a pipe cannot.
    regular: bool

    @property
    def name(self) -> str:
        """For messages and funds. A file's name need not be valid text."""
        if self.given.isascii():
            return self.given or "standard input"
        return os.fsencode(self.given).decode(sys.getfilesystemencoding(), "backslashreplace")

    @property
    def paths(self) -> list[str]:
        return [self.given] if self.given else []


def user_path(path: str | os.PathLike[str]) -> Path:
    try:
        return Path(path).expanduser()
    except RuntimeError:  # No such user, so the tilde is part of the name.
        return Path(path)


def entries_of(paths: Iterable[Path], skipped: Collection[Path]) -> list[Entry]:
    """A folder stands for the tables directly in it. Each file comes once."""
    entries: list[Entry] = []
    real_folders: dict[str, str] = {}
    for path in paths:
        name = str(path)
        if path == STANDARD_INPUT:
            entries.append(Entry("", "", False))
            continue
        try:
            mode = os.stat(name).st_mode  # noqa: PTH116
        except OSError as error:
            raise unreadable(name, error) from None
        if stat.S_ISDIR(mode):
            entries += _tables_in(path, skipped)
            continue
        folder, base = os.path.split(name)
        if folder not in real_folders:
            real_folders[folder] = os.path.join(os.path.realpath(folder), "")  # noqa: PTH118
        real = os.path.realpath(name) if path.is_symlink() else real_folders[folder] + base
        entries.append(Entry(name, real, stat.S_ISREG(mode)))
    return list({entry.path: entry for entry in entries}.values())


def is_among(path: Path, files: Iterable[str]) -> bool:
    """Some of those may not exist."""
    status = path.stat()
    for file in files:
        with suppress(OSError):
            if os.path.samestat(status, os.stat(file)):  # noqa: PTH116
                return True
    return False


def unreadable(name: str, error: OSError) -> InputError:
    return InputError(f"cannot read {name}: {error.strerror}")


def scan_folder(folder: Path, skipped: Collection[Path]) -> list[os.DirEntry[str]]:
    """In order of name."""
    real = folder.resolve()
    left_out = {path.name for path in skipped if path.parent == real}
    try:
        with os.scandir(folder) as entries:
            return sorted([e for e in entries if e.name not in left_out], key=attrgetter("name"))
    except OSError as error:
        raise unreadable(str(folder), error) from None


def _tables_in(folder: Path, skipped: Collection[Path]) -> list[Entry]:
    shown, real = (str(each / "x")[:-1] for each in (folder, folder.resolve()))
    found = {shown + entry.name: entry for entry in scan_folder(folder, skipped)}
    entries = []
    for name in tables_among(list(found), str(folder)):
        if (entry := found[name]).is_symlink():
            entries.append(Entry(name, os.path.realpath(name), os.path.isfile(name)))  # noqa: PTH113
        else:
            entries.append(Entry(name, real + entry.name, entry.is_file()))
    return entries


def tables_among(names: list[str], where: str) -> list[str]:
    names = [name for name in names if not _CLUTTER.match(name, name.rfind("/") + 1)]
    tables = list(filter(has_table_ending, names))
    if not tables:
        raise InputError(f"{where} holds no CSV, TSV, Excel or Parquet file")
    if len(tables) < len(names):
        others = set(names) - set(tables)
        warn_of_file("not_tables", where, count=len(others), entry=min(others))
    return tables


def has_table_ending(name: str) -> bool:
    return name.endswith(".csv") or bool(_ENDINGS.search(name))


def stem_of(name: str) -> str:
    """Without folder and endings, for a fund that has no other name."""
    base = name[name.rfind("/") + 1 :]
    stem = base.removesuffix(".csv")
    return (_ENDINGS.sub("", stem) if "." in stem else stem) or base
