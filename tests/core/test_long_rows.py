"""The core's encoder and pivot, against pandas and NumPy."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fundproof as fp
from fundproof import _core

#: Enough for several threads.
N_ROWS = 200_000
ORDERS = ["by fund", "by date", "shuffled", "one swap"]
COLUMNS = {
    "text": lambda texts, _: pa.chunked_array([texts[:70_001], texts[:0], texts[70_001:]]),
    "large text": lambda texts, _: pa.chunked_array([texts.cast(pa.large_string())]),
    "views": lambda texts, _: pl.Series(texts),
    "dictionaries": lambda texts, _: pa.chunked_array(
        [texts[:999].dictionary_encode(), texts[::-1].dictionary_encode()[::-1][999:]]
    ),
    "categories": lambda texts, _: pl.Series(texts).cast(pl.Categorical),
    "days": lambda _, numbers: pl.Series(numbers - 50, dtype=pl.Int32).cast(pl.Date),
    "short numbers": lambda _, numbers: numbers.astype(np.int16),
    "long numbers": lambda _, numbers: numbers * 86_400 * 10**9,
}


def make_rows(order, n_funds=700, n_dates=400):
    """The fund and the date of each row of a ragged table."""
    generator = np.random.default_rng(0)
    cells = np.sort(generator.choice(n_funds * n_dates, N_ROWS, replace=False))
    if order == "shuffled":
        generator.shuffle(cells)
    if order == "one swap":
        cells[[5000, 150_001]] = cells[[150_001, 5000]]
    return divmod(cells, n_funds)[::-1] if order == "by date" else divmod(cells, n_dates)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("order", ORDERS[:3])
@pytest.mark.parametrize("kind", COLUMNS)
def test_labels_are_numbered_by_their_first_rows(kind, order, threads):
    fp.set_threads(threads)
    # Names of every length, which differ at their start or only at their end.
    names = [f"{k}{'é' * (k % 13)}" if k % 2 else f"{'x' * (k % 31)}{k}" for k in range(700)]
    numbers = make_rows(order)[0]
    column, known = COLUMNS[kind](pa.array(names).take(numbers), numbers), _core.NameCodes()
    expected = pd.factorize(numbers)[0]
    first_rows = np.unique(expected, return_index=True)[1]
    early, early_rows = known.encode(column[:3000])
    late, late_rows = known.encode(column[3000:])
    assert_array_equal(np.append(early, late), expected)
    assert_array_equal(np.append(early_rows, late_rows + 3000), first_rows)


def test_texts_that_differ_only_in_trailing_zeros_stay_apart():
    texts = ["", "\0", "a", "a\0", "a" + "\0" * 14, "a" + "\0" * 15]
    for column in (pa.chunked_array([texts]), pl.Series(texts)):
        assert _core.NameCodes().encode(column)[0].tolist() == list(range(6))


@pytest.mark.parametrize("cells", [["a", None], [1.5, 2.5], [[1], [2]]])
def test_other_columns_are_left_to_python(cells):
    assert _core.NameCodes().encode(pa.chunked_array([cells])) is None


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("order", ORDERS)
def test_each_value_reaches_its_cell_and_any_repeat_is_noticed(order, threads):
    fp.set_threads(threads)
    (fund, date), generator = make_rows(order), np.random.default_rng(1)
    values = np.where(generator.random(N_ROWS) < 0.01, np.nan, generator.normal(size=N_ROWS))
    periods = np.arange(400) + 2 * (np.arange(400) > 100) + 1  # Some periods have no row.
    expected = np.full((405, 703), np.nan)
    expected[periods[date], fund] = values
    panel, repeats = _core.pivot_rows(fund, date, values, periods, 405, 703)
    assert_array_equal(panel, expected)
    assert not repeats
    for row in (0, 4095, 4096, 99_999, N_ROWS - 1):
        for place in (row, N_ROWS - row):
            for value in (values[row], np.nan):
                rows = [np.insert(c, place, c[row]) for c in (fund, date)]
                more = np.insert(values, place, value)
                assert _core.pivot_rows(*rows, more, periods, 405, 703)[1] == (value == value)


@pytest.mark.parametrize("by_fund", [True, False])
def test_a_full_table_in_order_is_not_copied(by_fund):
    values = np.arange(12.0)
    fund, date = divmod(np.arange(12), 4) if by_fund else divmod(np.arange(12), 3)[::-1]
    panel, _ = _core.pivot_rows(fund, date, values, np.arange(4), 4, 3)
    assert np.shares_memory(panel, values)
    assert_array_equal(panel[date, fund], values)


@pytest.mark.parametrize(("fund", "date"), [(3, 0), (-1, 0), (0, 4), (0, -1)])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_code_out_of_range_is_refused(fund, date, row):
    funds, dates = np.insert([0, 0], row, fund), np.insert([1, 2], row, date)
    with pytest.raises(ValueError, match="no place"):
        _core.pivot_rows(funds, dates, np.ones(3), np.arange(4), 4, 3)


@pytest.mark.parametrize("order", ORDERS[:3])
@pytest.mark.parametrize("funds", [range(700), range(63, 65), range(130, 131)])
def test_sorted_rows_come_back(order, funds):
    (fund, date), values = make_rows(order), np.arange(float(N_ROWS))
    runs = [_core.sort_rows(fund[k::2], date[k::2], values[k::2]) for k in (0, 1)]
    own, own_dates, found = _core.take_sorted(runs, funds.start, funds.stop)
    rows = found.astype(int)
    assert_array_equal(np.sort(rows), np.flatnonzero(np.isin(fund, funds)))
    assert_array_equal([own + funds.start, own_dates], [fund[rows], date[rows]])
