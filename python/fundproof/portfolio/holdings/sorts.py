"""Sort assets into groups of equal number."""

from collections.abc import Hashable, Sequence

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Integers
from fundproof.portfolio.long_tables import Key, LongTable, sort_cells


def sortable_rows(
    table: LongTable, date: Key, asset: Key, by: Sequence[Hashable], weight_by: Hashable
) -> tuple[list[Floats], Floats, Integers, Integers]:
    """The columns `by`, the weights, the rows that have them all, and where each date's begin."""
    name = table.name

    def read(option: str, header: Hashable, least: float | None = None) -> Floats:
        role = str(header)
        named = table.renamed({role: header})
        if not named.has(role):
            raise InputError(f"{name} has no column {header!r}; name yours with {option}=")
        return named.numbers(role, missing=True, least=least)

    traits = [read("by", header) for header in by]
    sizes = np.ones(len(traits[0])) if weight_by is None else read("weight_by", weight_by, 0)
    usable = ~np.isnan(sizes)
    for trait in traits:
        usable &= ~np.isnan(trait)
    if not usable.any():
        raise InputError(f"{name} has no row with all the values to sort and weight by")
    rows = np.arange(table.n_rows)[table.sort(date, asset)[1]]
    rows = rows[usable[rows]]
    return traits, sizes, rows, np.searchsorted(date.codes[rows], np.arange(len(date.labels) + 1))


def quantile_groups(values: Floats, cells: Integers, n_groups: int) -> Integers:
    """Each value's group within its cell, from 0 for the lowest. Ties take their middle rank.

    Several times faster than ranking by group in pandas.
    """
    by_value = np.argsort(values)
    ascending, order = sort_cells(cells[by_value])
    order = by_value[order]
    values = values[order]
    opens = np.ones(len(values), bool)
    opens[1:] = (values[1:] != values[:-1]) | (ascending[1:] != ascending[:-1])
    edges = np.append(np.flatnonzero(opens), len(values))
    twice_the_middle = np.repeat(edges[:-1] + edges[1:], np.diff(edges))
    sizes = np.bincount(ascending)
    twice_the_middle -= 2 * (np.cumsum(sizes) - sizes)[ascending]
    groups = np.empty_like(order)
    groups[order] = twice_the_middle * n_groups // (2 * sizes[ascending])
    return groups
