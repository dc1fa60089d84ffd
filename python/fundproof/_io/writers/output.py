"""Write a table of results as CSV, JSON, Parquet or xlsx, whole or not at all."""

import importlib
import io
import os
import re
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

import pandas as pd

from fundproof._io.writers.parquet import write_parquet
from fundproof._io.writers.text import TEXT_FORMATS
from fundproof._io.writers.xlsx import write_xlsx
from fundproof._utils.errors import InputError, missing_extra
from fundproof._utils.options import check_choice

# The module that each needs, and its writer.
_BINARY_FORMATS = {
    "parquet": ("pyarrow.parquet", write_parquet),
    "xlsx": ("xlsxwriter", write_xlsx),
}


def write_text(table: pd.DataFrame, format: str, stream: TextIO) -> None:
    """Never holds all of the text."""
    check_choice("format", format, TEXT_FORMATS)
    if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
        stream.reconfigure(encoding="utf-8")  # A pipe gets what a file would, in any locale.
    for chunk in TEXT_FORMATS[format](table):
        stream.write(chunk.decode())


def check_writable(path: Path) -> None:
    try:
        folder = _target(path).parent if path.is_symlink() else path.parent
        if not folder.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {folder}")
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        # Replacing a file takes only the right to write in its folder, and root has every right.
        if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise InputError(f"cannot write {path}: the file is read-only")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {folder} is read-only")


def check_destination(path: Path) -> None:
    """Find what would stop `write_table`, before the work is done."""
    ending = path.suffix.lower()[1:]
    if ending not in TEXT_FORMATS and ending not in _BINARY_FORMATS:
        *others, last = (f".{name}" for name in (*TEXT_FORMATS, *_BINARY_FORMATS))
        raise InputError(f"cannot write {path}: the name must end in {', '.join(others)} or {last}")
    check_writable(path)
    if ending in _BINARY_FORMATS:
        module = _BINARY_FORMATS[ending][0]
        try:
            importlib.import_module(module)
        except ImportError:
            raise missing_extra(f"writing {path}", module.partition(".")[0], "files") from None


def holds_scores(path: Path) -> bool:
    """Whether it is a table that `fundproof score` wrote, going by its first two columns."""
    try:
        if (ending := path.suffix.lower()) == ".parquet":
            names = importlib.import_module("pyarrow.parquet").read_schema(path).names
        elif ending == ".xlsx":
            with zipfile.ZipFile(path) as book, book.open("xl/worksheets/sheet1.xml") as sheet:
                names = re.findall("<t>(.*?)</t>", sheet.read(1 << 16).decode(errors="replace"))
        else:
            with path.open(errors="replace") as text:
                names = re.findall(r"\w+", re.sub(r': "(\\.|[^"])*"', "", text.read(1 << 10)))
    except (OSError, ValueError, KeyError, zipfile.BadZipFile, zlib.error):
        return False
    return bool(names[:2] == ["fund", "n_obs"])


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Either the whole table arrives, or whatever was at `path` stays. The index comes first."""
    check_destination(path)
    ending = path.suffix.lower()[1:]
    with atomic_file(path) as file:
        if ending in TEXT_FORMATS:
            file.writelines(TEXT_FORMATS[ending](table))
        else:
            _BINARY_FORMATS[ending][1](table, file)


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well. Leave it open.

    An `OSError`, from the block too, becomes an `InputError` that names `path`.
    """
    target = _target(path)
    draft = target.with_name(f".fundproof-{secrets.token_hex(6)}.tmp")
    try:
        file = draft.open("xb")
        try:
            with file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def _target(path: Path) -> Path:
    """Write through a link instead of replacing it. `Path.resolve` raises on a loop of links."""
    return Path(os.path.realpath(path))
