"""The funds in a set of files, each under a name of its own."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from fundproof._data.month_names import plain
from fundproof._data.table import Table
from fundproof._io.data_file import DataFile, Reading
from fundproof._io.shapes.base import unknown_column
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data

_NO_NAME = re.compile(
    r"((total|net|monthly|daily)\W*)?(returns?|ret|r|performance|value|price|nav|close|level)\W*"
)


@dataclass(frozen=True)
class Fund:
    file: DataFile
    column: str


def name_funds(files: Sequence[DataFile], taken: Collection[Fund] = ()) -> dict[str, Fund]:
    """A file's only fund is named for the file, if its header does not tell it from the others.

    `taken` are columns that are not funds.
    """
    offered = [[c for c in file.shape.funds if Fund(file, c) not in taken] for file in files]
    counts = Counter(column for columns in offered for column in columns)
    stems = Counter(file.stem for file in files)
    funds: dict[str, Fund] = {}
    for file, columns in zip(files, offered, strict=True):
        for column in columns:
            name = column
            lone = len(files) > 1 and len(columns) == 1
            if lone and (counts[column] > 1 or _NO_NAME.fullmatch(plain(column))):
                name = file.stem if stems[file.stem] == 1 else file.name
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
        funds = {}
        for column in dict.fromkeys(columns):
            having = [file for file in files if column in file.shape.choices]
            if len(having) > 1:
                for file in having:
                    name = file.stem if len(columns) == 1 else f"{file.stem} {column}"
                    funds[name if name not in funds else f"{file.name} {column}"] = Fund(
                        file, column
                    )
            elif having:
                funds[column] = Fund(having[0], column)
            elif column in (named := name_funds(files, taken)):
                funds[column] = named[column]
            else:
                choices = files[0].shape.choices if len(files) == 1 else named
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


def read_funds(
    funds: dict[str, Fund],
    values: str | None,
    like: Data = None,
    periods_per_year: float | None = None,
) -> list[tuple[DataFile, Reading]]:
    """Among several files, `values` is for those whose layout does not give their units."""
    by_file: dict[DataFile, dict[str, Fund]] = {}
    for name, fund in funds.items():
        by_file.setdefault(fund.file, {})[name] = fund
    readings = []
    for file, own in by_file.items():
        columns = [fund.column for fund in own.values()]
        stated = values if len(by_file) == 1 else None
        reading = file.read(
            columns,
            stated,
            default=values,
            like=like,
            periods_per_year=periods_per_year,
            alone=len(by_file) == 1,
        )
        if columns != list(own):
            reading = replace(reading, returns=renamed(reading.returns, columns, list(own)))
        readings.append((file, reading))
    return readings
