"""Write a table of results as CSV or JSON."""

import json
import math
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from fundproof._errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    flat = table.reset_index()
    for name in flat.select_dtypes(exclude="number"):
        flat[name] = flat[name].map(_inert)
    return flat.to_csv(index=False, lineterminator="\n")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def as_json(table: pd.DataFrame) -> str:
    """Strict JSON, an object a row. NaN is null; an infinity is "Infinity" or "-Infinity"."""
    rows = (
        json.dumps({name: _plain(cell) for name, cell in row.items()}, ensure_ascii=False)
        for row in table.reset_index().to_dict("records")
    )
    return "[\n" + ",\n".join(rows) + "\n]\n"


def _plain(cell: object) -> object:
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else json.dumps(cell)
    return None if cell is pd.NA else cell


FORMATS: dict[str, Callable[[pd.DataFrame], str]] = {"csv": as_csv, "json": as_json}


def check_destination(path: Path) -> None:
    """Find what would stop `write_table`, before the work is done."""
    if path.suffix.lower()[1:] not in FORMATS:
        endings = " or ".join(f".{name}" for name in FORMATS)
        raise InputError(f"cannot write {path}: the name must end in {endings}")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Either the whole table arrives, or whatever was at `path` stays."""
    check_destination(path)
    text = FORMATS[path.suffix.lower()[1:]](table)
    with atomic_file(path) as file:
        file.write(text.encode())


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well. Leave it open.

    An `OSError`, from the block too, becomes an `InputError` that names `path`.
    """
    target = path.resolve()  # Write through a link instead of replacing it.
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
