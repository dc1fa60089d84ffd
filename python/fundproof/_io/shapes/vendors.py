"""Recognise the downloads of data vendors by their structure, for their units and right column."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fundproof._data.month_names import plain
from fundproof._data.units import YIELD
from fundproof._io.shapes.cells import Cells
from fundproof._io.tables.row_kinds import cell
from fundproof._utils.diagnostics import warn_of_file

_QUOTES = {"open", "high", "low", "close", "adjclose", "price", "closelast"}
_YAHOO_FIELDS = _QUOTES | {"volume", "dividends", "stocksplits", "capitalgains", "repaired"}
_ADJUSTED = ("adjclose", "adjustedclose", "closeadj")
_LAST_PRICE = {"price", "zuletzt", "dernier", "ultimo", "utolso", "laatste", "ostatnio", "senaste"}
_NAV = ("arfolyam", "nav", "netassetvalue", "navpershare")
_PAYOUT = re.compile(r"kifizetetthozam|(dividend|distribution|payout|capitalgain)s?(pershare)?")
_FRED_YIELD = re.compile(
    r"[DW]?TB\d+(WK|MS|YR)?|[DW]?GS\d+(MO?|YR)?|DFF|FF|FEDFUNDS|EFFR|OBFR|IORB|SOFR(\d+DAYAVG)?"
    r"|IR(3T|STC|LTLT)\w+|ECB(ESTRVOLWGTTRMDMNRT|DFR|MRRFR)|IUDSOIA|\w{3}(ON|\d+[MW])TD156N"
)
_FRED_INDEX = re.compile(r"SP500|DJ[ICTU]A|NASDAQ\w+|NIKKEI225|WILL\w+|BAML\w+TRIV")
_FRENCH_CREDIT = re.compile(
    r"file was created (by|using) .*(CRSP|Bloomberg)|copyright \d{4} .*Kenneth R\. French", re.I
)
# The market's usual move in percent is above this even by the day, and as a decimal far below.
_PERCENT_MOVE = 0.25


@dataclass(frozen=True)
class Layout:
    #: Says what was recognised, and which column was taken.
    description: str
    #: The column of each fund.
    funds: dict[str, int]
    #: What the numbers in a column are.
    kinds: dict[int, str]
    #: Columns of payouts per unit, by the column of prices that they add to.
    payouts: dict[int, list[int]] = field(default_factory=dict)
    missing: tuple[float, ...] = ()
    #: Blocks below the first hold variants of it.
    has_variants: bool = False
    #: Why the units cannot be left to the default.
    doubt: str | None = None


def recognise(cells: Cells, stem: str) -> Layout | None:
    """`stem` names a fund that the file does not name."""
    return next(filter(None, (known(cells, stem) for known in _KNOWN)), None)


def warn_of_unused_payouts(cells: Cells, source: str) -> None:
    """For prices in no known layout."""
    keys = _keys(cells)
    payouts = [cells.names[column] for key, column in keys.items() if _PAYOUT.fullmatch(key)]
    if payouts and not keys.keys() & set(_ADJUSTED):
        warn_of_file("unused_payouts", source, header=payouts[0])


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", plain(name))


def _keys(cells: Cells) -> dict[str, int]:
    """Empty for a table that is wider than a vendor's, or that repeats a name."""
    columns = cells.value_columns()
    keys = {_key(cells.names[c]): c for c in columns[:40] if cells.names[c]}
    return keys if len(keys) == sum(bool(cells.names[c]) for c in columns) else {}


def _yfinance(cells: Cells, stem: str) -> Layout | None:
    """A row of fields and a row of tickers, in either order."""
    columns = [c for c in cells.value_columns() if cells.names[c]]
    rows = [row for row in cells.table.header.rows[-3:] if all(cell(row, c) for c in columns)]
    if len(rows) != 2 or not columns:
        return None
    for fields, tickers in (rows, rows[::-1]):
        if not all(_key(fields[c]) in _YAHOO_FIELDS for c in columns):
            continue
        keys = {c: _key(fields[c]) for c in columns}
        # With several tickers, yfinance may write Adj Close for those that failed alone.
        funds = {
            cell(tickers, c): c
            for wanted in ("close", "adjclose")
            for c in columns
            if keys[c] == wanted and (wanted == "close" or not cells.is_empty(c))
        }
        if funds:
            used = " and ".join(sorted({repr(cell(fields, c)) for c in funds.values()}))
            prices = {c: "prices" for c in columns if keys[c] in _QUOTES}
            return Layout(f"yfinance layout, column {used}", funds, prices)
    return None


def _quotes(cells: Cells, stem: str) -> Layout | None:
    keys = _keys(cells)
    prices = {c: "prices" for key, c in keys.items() if key in _QUOTES or key in _ADJUSTED}
    adjusted = next((keys[key] for key in _ADJUSTED if key in keys), None)
    close = keys.get("close", keys.get("closelast"))
    bars = {"open", "high", "low"} <= keys.keys()
    if adjusted is not None and (len(keys) == 1 or close is not None or bars):
        column, what = adjusted, "Yahoo layout, column {!r}"
    elif close is None or not bars:
        return None
    elif "stocksplits" in keys:
        column, what = close, "yfinance layout, column {!r}, which yfinance adjusts for payouts"
    else:
        column, what = close, "quotes, column {!r}, which may lack payouts"
    return Layout(what.format(cells.names[column]), {stem: column}, prices)


def _investing(cells: Cells, stem: str) -> Layout | None:
    columns = list(_keys(cells).values())
    if len(columns) not in (5, 6) or _key(cells.names[columns[0]]) not in _LAST_PRICE:
        return None
    if "%" not in cells.names[columns[-1]]:
        return None
    description = f"Investing.com layout, column {cells.names[columns[0]]!r}, without payouts"
    return Layout(description, {stem: columns[0]}, dict.fromkeys(columns[:4], "prices"))


def _nav(cells: Cells, stem: str) -> Layout | None:
    keys = _keys(cells)
    nav = next((keys[key] for key in _NAV if key in keys), None)
    payouts = [column for key, column in keys.items() if _PAYOUT.fullmatch(key)]
    if nav is None or not payouts:
        return None
    titles = {_key(row[0]): cell(row, 1) for row in cells.table.header.rows}
    series = titles.get("befektetesisorozatmegjelolese", "")
    name = f"{titles['alapneve']} {series}".strip() if titles.get("alapneve") else stem
    vendor = "BAMOSZ layout, " if "kifizetetthozam" in keys else ""
    summed = " plus ".join(repr(cells.names[column]) for column in (nav, *payouts))
    return Layout(f"{vendor}column {summed}", {name: nav}, {nav: "prices"}, {nav: payouts})


def _fred(cells: Cells, stem: str) -> Layout | None:
    corner = cells.names[cells.date_column]
    if corner not in ("DATE", "observation_date"):
        return None
    funds = {cells.names[c]: c for c in cells.value_columns() if cells.names[c]}
    kinds = {c: YIELD for name, c in funds.items() if _FRED_YIELD.fullmatch(name)}
    for name, column in funds.items():
        # Anyone may head returns with DATE and SP500, so the numbers must be levels too.
        if _FRED_INDEX.fullmatch(name) and not (cells.numbers(column)[0] < 1).any():
            kinds[column] = "prices"
    if corner == "DATE" and not kinds:
        return None
    return Layout("FRED layout", funds, kinds, doubt="is a FRED series whose units are not known")


def _french(cells: Cells, stem: str) -> Layout | None:
    funds = {cells.names[c]: c for c in cells.value_columns() if cells.names[c]}
    text = " ".join(" ".join(row) for row in (*cells.table.header.rows[:-1], *cells.table.footer))
    market = funds.get("Mkt-RF")
    if market is not None:
        # Copies are often divided by 100 already.
        moves = np.abs(cells.numbers(market)[0])
        if not (moves > _PERCENT_MOVE).mean() > 0.25:
            return None
    elif cells.names[cells.date_column] or not _FRENCH_CREDIT.search(text):
        return None
    kinds = dict.fromkeys(funds.values(), "percent")
    if not _FRENCH_CREDIT.search(text):
        # The user may have joined funds, in units of their own, to the factors.
        factors = {"Mkt-RF", "SMB", "HML", "RMW", "CMA", "Mom", "RF"}
        kinds = {column: "percent" for name, column in funds.items() if name in factors}
    doubt = "is not one of French's factors, which are in percent"
    missing = (-99.99, -999.0)
    return Layout("French's layout", funds, kinds, {}, missing, has_variants=True, doubt=doubt)


_KNOWN: tuple[Callable[[Cells, str], Layout | None], ...] = (
    _yfinance,
    _quotes,
    _investing,
    _nav,
    _fred,
    _french,
)
