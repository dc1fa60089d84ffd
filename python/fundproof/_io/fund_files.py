"""The funds in a set of files, each under a name of its own."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

import pandas as pd

from fundproof._data.month_names import plain
from fundproof._data.table import Table
from fundproof._data.units import YIELD
from fundproof._io.data_file import DataFile
from fundproof._io.options import Request
from fundproof._io.shapes.base import unknown_column
from fundproof._utils.diagnostics import log
from fundproof._utils.errors import InputError
from fundproof._utils.text import count

_LISTED_FILES, _LISTED_LAYOUTS = 10, 20
_NO_NAME = re.compile(
    r"((total|net|monthly|daily)\W*)?(returns?|ret|r|performance|value|price|nav|close|level)\W*"
)


class Fund(NamedTuple):
    file: DataFile
    column: str


def name_funds(files: Sequence[DataFile], taken: Collection[Fund] = ()) -> dict[str, Fund]:
    """A file's only fund is named for the file, if its header does not tell it from the others.

    `taken` are columns that are not funds.
    """
    offered = [[c for c in file.shape.funds if (file, c) not in taken] for file in files]
    counts = Counter(column for columns in offered for column in columns)
    stems = Counter(file.stem for file in files)
    funds: dict[str, Fund] = {}
    for file, columns in zip(files, offered, strict=True):
        for column in columns:
            name = column
            lone = len(files) > 1 and len(columns) == 1
            if lone and (counts[column] > 1 or _NO_NAME.fullmatch(plain(column))):
                clashes = stems[file.stem] > 1 or (file.unreadable and file.stem in counts)
                name = file.name if clashes else file.stem
            if name in funds:
                raise InputError(
                    f"{funds[name].file.name} and {file.name} both have a fund {name!r}; rename "
                    "one, or join the files if they are parts of one record"
                )
            funds[name] = Fund(file, column)
    return funds


def choose_funds(
    files: Sequence[DataFile], columns: Sequence[str] | None, taken: Collection[Fund] = ()
) -> dict[str, Fund]:
    """A column that several files have, such as Close, is read from each of them."""
    if columns is None:
        funds = name_funds(files, taken)
    else:
        funds, named = {}, cache(partial(name_funds, files, taken))
        for column in dict.fromkeys(columns):
            having = [file for file in files if column in file.shape.choices]
            nameless = _NO_NAME.fullmatch(plain(column)) and any(f.unreadable for f in files)
            if len(having) > 1 or (having and nameless):
                for file in (f for f in files if f.unreadable or column in f.shape.choices):
                    name = file.stem if len(columns) == 1 else f"{file.stem} {column}"
                    funds[name if name not in funds else f"{file.name} {column}"] = Fund(
                        file, column
                    )
            elif having:
                funds[column] = Fund(having[0], column)
            elif column in named():
                funds[column] = named()[column]
            else:
                choices = files[0].shape.choices if len(files) == 1 else named()
                raise unknown_column(_names(files), column, choices)
    if not funds:
        raise InputError(f"{_names(files)}: no column is left to read")
    return funds


def renamed(table: Table, columns: list[str], names: list[str]) -> Table:
    """`table` has each of `columns` once, in that order."""
    if len(columns) > len(table.labels):
        table = table.take_funds(pd.Index(columns).factorize()[0])
    errors = {fund: replace(error, funds=(names[fund],)) for fund, error in table.errors.items()}
    return replace(table, funds=pd.Index(names), errors=errors)


def _names(files: Sequence[DataFile]) -> str:
    return files[0].name if len(files) == 1 else f"the set of {len(files)} files"


def by_file(funds: dict[str, Fund]) -> dict[DataFile, dict[str, Fund]]:
    files: dict[DataFile, dict[str, Fund]] = {}
    for name, fund in funds.items():
        files.setdefault(fund.file, {})[name] = fund
    return files


def refuse_unless_yields(request: Request, kinds: Iterable[Collection[str | None]]) -> None:
    if request.like is not None and any(own != {YIELD} for own in kinds):
        raise InputError("like is for yields; pass values='yield' if the file holds them")


def log_files(files: list[tuple[str, str]]) -> None:
    """From each one's name, and what it was taken for."""
    alike: dict[str, list[str]] = {}
    for name, what in files:
        alike.setdefault(what, []).append(name)
    for what, names in islice(alike.items(), _LISTED_LAYOUTS):
        if len(files) > _LISTED_FILES and len(names) > 1:
            names = [f"{names[0]} and {len(names) - 1:,} more"]
        for name in names:
            log.info(f"Read {name}: {what}")
    if n_others := sum(map(len, islice(alike.values(), _LISTED_LAYOUTS, None))):
        log.info(f"Read {count(n_others, 'more file')}, in other layouts")
