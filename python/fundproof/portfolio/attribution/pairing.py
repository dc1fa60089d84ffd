"""Match a portfolio's funds, periods and assets to a benchmark's, and assets to their groups."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from fundproof._data.calendar import period_ends
from fundproof._data.table import show_label
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Integers
from fundproof.portfolio.attribution.book import Book, Sheet
from fundproof.portfolio.long_tables import find


def paired(portfolio: Book, benchmark: Book) -> tuple[pd.Index, Iterator[tuple[Sheet, Sheet]]]:
    """The assets of both, and each fund's sheet with its benchmark's on the same grid."""
    own = portfolio.assets.labels
    labels = own.append(benchmark.assets.labels.difference(own, sort=False))
    their_assets = benchmark.assets.among(labels)
    their_periods = _same_periods(portfolio, benchmark)
    sources = np.zeros(len(portfolio.rows), np.int64)
    if len(benchmark.rows) > 1:
        sources = benchmark.funds.labels.get_indexer(portfolio.funds.labels).astype(np.int64)
        if not portfolio.table.has("fund") or (sources < 0).any():
            who = portfolio.who(int(np.argmin(sources)))
            raise InputError(f"benchmark has several funds, but no rows for {who}")

    def pairs() -> Iterator[tuple[Sheet, Sheet]]:
        for fund, rows in enumerate(portfolio.rows):
            when, what = portfolio.times.codes[rows], portfolio.assets.codes[rows]
            periods, theirs = np.unique(when), benchmark.rows[sources[fund]]
            theirs = theirs[np.isin(their_periods[theirs], periods)]
            if len(lacking := np.setdiff1d(periods, their_periods[theirs])):
                raise InputError(
                    f"benchmark has no rows {portfolio.when(lacking[0])}, a period of "
                    f"{portfolio.who(fund)}"
                )
            grid = periods, np.union1d(what, their_assets[theirs])
            yield (
                Sheet.of(rows, when, what, *grid),
                Sheet.of(theirs, their_periods[theirs], their_assets[theirs], *grid),
            )

    return labels, pairs()


def warn_if_unrelated(portfolio: Book, benchmark: Book) -> None:
    ours, theirs = portfolio.assets.labels, benchmark.assets.labels
    if (theirs.get_indexer(ours) < 0).all():
        warn(
            "portfolio and benchmark have no asset in common: check that labels such as "
            f"{show_label(ours[0])} and {show_label(theirs[0])} are of one kind"
        )


def _same_periods(portfolio: Book, benchmark: Book) -> Integers:
    """For each of the benchmark's rows, the portfolio's period, or -1."""
    if (portfolio.timed, portfolio.dated) != (benchmark.timed, benchmark.dated):
        raise InputError("portfolio and benchmark must both have dates, both periods, or neither")
    ours, theirs = portfolio.times, benchmark.times
    alike = ours.frequency is theirs.frequency or len(ours.days) == 1
    frequency = theirs.frequency if alike else None
    places = find(
        period_ends(ours.days, frequency, "portfolio"),
        period_ends(theirs.days, frequency, "benchmark"),
    )
    between = (places < 0) & (theirs.days > ours.days[0]) & (theirs.days < ours.days[-1])
    if portfolio.dated and not (alike and frequency) and between.any():
        raise InputError(
            f"benchmark has rows {benchmark.when(int(np.argmax(between)))}, within a period of "
            "the portfolio; pass both for the same periods"
        )
    return places[theirs.codes]


def groups_of(labels: pd.Index, groups: Data) -> tuple[Integers, pd.Index]:
    """Each asset's place among the groups, and their labels."""
    if not isinstance(groups, Mapping | pd.Series):
        raise InputError(f"groups must map each asset to its group, got {type(groups).__name__}")
    mapping = pd.Series(groups)
    # A column of the long table lists each asset in every period.
    pairs = pd.MultiIndex.from_arrays([mapping.index.to_flat_index(), mapping])
    mapping = mapping[~pairs.duplicated()]
    if mapping.index.has_duplicates:
        asset = mapping.index[mapping.index.duplicated()][0]
        raise InputError(f"groups puts the asset {show_label(asset)} in two groups")
    codes, names = mapping.reindex(labels).astype(object).factorize()
    if (codes < 0).any():
        asset = labels[int(codes.argmin())]
        raise InputError(f"groups has no group for the asset {show_label(asset)}")
    return codes.astype(np.int64), pd.Index(names).infer_objects().rename("group")


def sum_by_group(values: Floats, groups: Integers) -> Floats:
    """Along the last axis, in ascending order of group."""
    order = np.argsort(groups, kind="stable")
    return np.add.reduceat(values[..., order], np.unique(groups[order], return_index=True)[1], -1)
