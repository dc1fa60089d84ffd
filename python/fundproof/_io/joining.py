"""Put funds from several files side by side, on one calendar."""

from dataclasses import replace

import numpy as np

from fundproof._data.calendar import MONTHLY, DuplicatePeriodError, Frequency
from fundproof._data.long import DataErrors
from fundproof._data.table import Table
from fundproof._data.to_table import dated_table
from fundproof._data.units import is_daily
from fundproof._utils.diagnostics import Diagnostic, collecting, warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.text import count
from fundproof._utils.types import Integers

_HINT = "compound them with --frequency {} (frequency= in Python), or score them apart"


def side_by_side(tables: list[Table]) -> Table:
    """On all their dates."""
    days = np.unique(np.concatenate([_days(table) for table in tables]))
    funds = tables[0].labels.append([table.labels for table in tables[1:]])
    check_result_fits(len(days), len(funds))
    values, first = np.full((len(days), len(funds)), np.nan, order="F"), 0
    errors: DataErrors = {}
    for table in tables:
        values[days.searchsorted(_days(table)), first : first + len(table.labels)] = table.values
        errors |= {first + fund: error for fund, error in table.errors.items()}
        first += len(table.labels)
    return replace(dated_table(values, days, funds, errors=errors, match=True), units_known=True)


def join(tables: list[Table], compounded: Frequency | None) -> Table:
    """A table for each file. Some may have no rows."""
    if len(tables) == 1:
        return tables[0]
    if compounded is not None:
        return replace(side_by_side(tables), frequency=compounded)
    filled = [table for table in tables if len(table.values)]
    if all(np.array_equal(_days(table), _days(filled[0])) for table in filled):
        return side_by_side(tables)
    frequency = _shared_frequency(filled)
    try:
        with collecting() as apart:
            joined = side_by_side(tables)
        alike = frequency in (None, joined.frequency)
    except DuplicatePeriodError:
        alike = False
    if not alike:
        raise InputError(
            f"{filled[0].source}, {filled[1].source} and any others keep different calendars, "
            f"which together are not {frequency.name if frequency else 'regular'}; "
            + _HINT.format("monthly or yearly")
        )
    for each in apart:
        source = next(table.source for table in tables if each.funds[0] in table.labels)
        noun = each.details.get("noun", "month")
        warn(Diagnostic("other_days", each.funds, details={"who": source, "noun": noun}))
    return joined


def _shared_frequency(tables: list[Table]) -> Frequency | None:
    # One row shows no frequency, and so cannot differ.
    kinds = {table.frequency: table.source for table in tables[::-1] if len(table.values) > 1}
    if len(kinds) > 1 or None in kinds:
        listed = " and ".join(f"{n} is {f.name if f else 'irregular'}" for f, n in kinds.items())
        longest = max([MONTHLY, *filter(None, kinds)], key=lambda each: each.days)
        raise InputError(
            f"{listed}, so the funds have no common periods; {_HINT.format(longest.name)}"
        )
    return next(iter(kinds), None)


def other_holidays(tables: list[Table], joined: Table) -> Diagnostic | None:
    """If daily funds lack days, within their records, that other files have."""
    if len(tables) == 1 or not is_daily(joined):
        return None
    lacking = {
        table.source: np.ptp(_days(joined).searchsorted(days[[0, -1]])) + 1 - len(days)
        for table in tables
        if len(days := _days(table))
    }
    sources = sorted(filter(lacking.__getitem__, lacking), key=lambda source: -lacking[source])
    if not sources:
        return None
    details = {"days": count(int(lacking[sources[0]]), "day")}
    return Diagnostic("other_holidays", sources=tuple(sources), details=details)


def _days(table: Table) -> Integers:
    assert table.days is not None
    return table.days
