"""Recognise a long table, which has a row for each fund and date, by its headers."""

import re
from collections.abc import Collection, Mapping, Sequence, Set
from typing import Literal

from fundproof._utils.errors import InputError

#: What a typed column holds.
Kind = Literal["date", "whole", "fraction", "other"]
#: How pandas stores an index that has no name.
NAMELESS = "__index_level_"
_FUND = re.compile(
    r"(fund|portfolio|manager|asset|security|sec|series|share_?class|strategy)_?(id|name|code|no)?"
    r"|id|name|ticker|symbol|isin|cusip|sedol|permno|crsp_fundno|variable|fonds|fondo|alap"
)
_DATE = re.compile(
    r"(as_?of_?|end_?|nav_?|price_?|trade_?|report_?)?date(time)?|(month|period)(_?end)?"
    r"|day|time(stamp)?|caldt|yyyymm(dd)?|as_?of|datum|fecha"
)
_VALUE = re.compile(
    r"((total|net|gross|log|simple|monthly|daily|weekly)_?)?(returns?|ret|ror|perf(ormance)?)(_?pct)?"
    r"|r|[md]ret|value|price|nav|(adj_?)?close"
)
_LEVEL = re.compile(r"value|price|nav|(adj_?)?close")
_GROUP = re.compile(r"(manager|strategy).*")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", str(name).lower()).strip("_")


def names_fund(header: str) -> bool:
    return _FUND.fullmatch(_plain(header)) is not None


def find_date_column(names: Sequence[str]) -> str | None:
    return next((name for name in names if _DATE.fullmatch(_plain(name))), None)


def find_long_columns(names: Sequence[str]) -> tuple[str, str, str] | None:
    """The headers of the fund, the date and the value, if just one fits each.

    Where only one column is left for the value, it may have any name.
    """
    funds, dates, values = (
        [name for name in names if role.fullmatch(_plain(name))] for role in (_FUND, _DATE, _VALUE)
    )
    if len(names) == 3:
        values = [name for name in names if name not in funds + dates]
    if len(funds) == len(dates) == len(values) == 1:
        return funds[0], dates[0], values[0]
    return None


def typed_long_columns(
    kinds: Mapping[str, Kind], long: Sequence[str] | None, source: str, keys: Sequence[str] = ()
) -> tuple[str, str, str] | None:
    """The same for a frame or a Parquet file, whose folders may give further columns as `keys`."""
    names = list(dict.fromkeys([*kinds, *keys]))
    if long is not None:
        return check_long_columns(long, names, source)
    found = find_long_columns(list(kinds)) or find_long_columns(names)
    if found and kinds.get(found[0]) != "fraction":  # A fund may be named Portfolio.
        return found
    dates = [name for name in kinds if kinds[name] == "date"]
    labels = [name for name in kinds if kinds[name] == "other"]
    values = [name for name in kinds if kinds[name] in ("whole", "fraction")]
    if len(labels) == len(dates) == len(values) == 1:
        return labels[0], dates[0], values[0]
    return None


def likely_columns(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The headers that fit the fund, and those that fit the value.

    A manager or strategy gives way to a fund, and a level to a return.
    """

    def fitting(role: re.Pattern[str], lesser: re.Pattern[str]) -> list[str]:
        found = [name for name in names if role.fullmatch(_plain(name))]
        return [name for name in found if not lesser.fullmatch(_plain(name))] or found

    return fitting(_FUND, _GROUP), fitting(_VALUE, _LEVEL)


def says_log(name: str) -> bool:
    return bool(re.match(r"log_?ret", _plain(name)))


def doubt_of(header: str) -> str | None:
    """For the header of a long table's values."""
    return f"is under the header {header!r}" if says_log(header) else None


def check_long_columns(
    long: Sequence[str], names: Sequence[str], source: str
) -> tuple[str, str, str]:
    """For headers that the user names."""
    several = isinstance(long, Collection) and not isinstance(long, str | Set | Mapping)
    if not several or len(long) != 3 or len(set(map(repr, long))) != 3:
        raise InputError(f"long must name three columns, the fund, date and value; got {long!r}")
    for name in long:
        if name not in names:
            listed = ", ".join(map(str, names[:12]))
            raise InputError(f"{source} has no column {name!r}; it has {listed}")
    return long[0], long[1], long[2]
