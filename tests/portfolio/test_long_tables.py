from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from fundproof import InputError
from fundproof._data.calendar import MONTHLY, QUARTERLY, WEEKLY, period_ends
from fundproof.portfolio.long_tables import LongTable, check_columns, find, sort_cells

FRAME = pd.DataFrame(
    {
        "fund": ["B", "A", "B", "A"],
        "date": pd.to_datetime(["2024-02-29", "2024-01-31", "2024-01-31", "2024-03-31"]),
        "value": [1.0, 2.0, 3.0, 4.0],
    }
)
LISTS = {name: column.tolist() for name, column in FRAME.items()}
FORMS = {
    "plain": FRAME,
    "capitals": FRAME.rename(columns=lambda header: f" {header.upper()}"),
    "levels": FRAME.set_index(["fund", "date"]),
    "kept levels": FRAME.set_index(["fund", "date"], drop=False),
    "series": FRAME.set_index(["date", "fund"])["value"],
    "dict": LISTS,
    "polars": pl.DataFrame(LISTS),
    "categories": FRAME.astype("category"),
    "unused category": FRAME.assign(fund=pd.Categorical(FRAME.fund, ["Z", "A", "B"])),
    "nullable": FRAME.convert_dtypes(),
    "arrow": FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "decimals": FRAME.assign(value=[Decimal(1), 2, 3.0, Decimal(4)]),
    "text dates": FRAME.astype({"date": str}),
    "periods": FRAME.assign(date=FRAME.date.dt.to_period("M")),
    "time zone": FRAME.assign(date=FRAME.date.dt.tz_localize("Asia/Tokyo")),
}


def day_numbers(*texts):
    return np.array(texts, "datetime64[D]").view(np.int64)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(form):
    table = LongTable(FORMS[form], "values")
    fund, date = table.key("fund"), table.dates(periods=True)
    assert fund.labels.tolist() == ["B", "A"]
    assert date.codes.tolist() == [1, 0, 0, 2]
    assert date.frequency is MONTHLY
    assert_array_equal(date.days, day_numbers("2024-01-31", "2024-02-29", "2024-03-31"))
    cells, order = table.sort(fund, date)
    assert cells.tolist() == [0, 1, 3, 5]
    assert table.numbers("value")[order].tolist() == [3, 1, 2, 4]


def test_headers_can_be_mapped():
    table = LongTable(FRAME.assign(MV=5, weight=1), "values", {"value": "mv"})
    assert table.one_of("weight", "value") == "value"
    assert table.numbers("value").tolist() == [5] * 4
    with pytest.raises(InputError, match=r"columns must map some of 'value'.*'mv'"):
        check_columns({"mv": "value"}, ["value"])


def test_the_fund_is_optional_unless_it_was_mapped():
    alone = FRAME.drop(columns="fund")
    assert LongTable(alone, "values").key("fund", optional=True).codes.tolist() == [0] * 4
    with pytest.raises(InputError, match="no column 'id', only 'date', 'value'"):
        LongTable(alone, "values", {"fund": "id"}).key("fund", optional=True)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (None, "no value"),
        (np.inf, "an infinite value"),
        ("1.5", r"a non-numeric value \('1.5'\)"),
        (True, r"a non-numeric value \(True\)"),
        (-2.0, r"a loss of over 100% \(-2.0\)"),
    ],
)
def test_a_bad_number_names_its_row(cell, message):
    table = LongTable(FRAME.assign(value=[1.0, 2.0, cell, 4.0]), "values")
    with pytest.raises(InputError, match=rf"{message} in row 2 \(fund 'B', date 2024-01-31\)"):
        table.returns("value")


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME[:0], "is empty"),
        ([1, 2], "must be a long DataFrame, got list"),
        (FRAME.assign(fund=["B", None, "B", "A"]), "no fund in row 1"),
        (FRAME.assign(date=FRAME.date.where(FRAME.value < 4)), "no date in row 3"),
        (FRAME.assign(date=20240131), "20240131 in its date column, which is not a date"),
        (FRAME.assign(fund="A"), r"row 2 \(fund 'A', date 2024-01-31\) repeats row 1"),
        (pd.concat([FRAME, FRAME.fund], axis=1), "several columns named 'fund'"),
        (FRAME.assign(value=FRAME.date), "a non-numeric value"),
        (FRAME.assign(value=-1), r"a value below 0 \(-1\) in row 0"),
    ],
)
def test_bad_tables(frame, message):
    def read():
        table = LongTable(frame, "values")
        table.sort(table.key("fund"), table.dates())
        table.numbers("value", least=0)

    with pytest.raises(InputError, match=message):
        read()


def test_month_ends_that_differ_are_one_period():
    frame = pd.DataFrame({"date": ["2024-03-28", "2024-06-30", "2024-03-31", "2024-09-30"]})
    date = LongTable(frame, "values").dates(periods=True)
    assert date.codes.tolist() == [0, 1, 0, 2]
    assert date.labels[0] == "2024-03-31"
    assert len(LongTable(frame, "values").dates().labels) == 4


def test_labels_in_long_runs():
    funds = np.repeat([7, 3, 7, 5], [30, 1, 20, 9])
    key = LongTable({"fund": funds}, "values").key("fund")
    assert key.labels.tolist() == [7, 3, 5]
    assert_array_equal(key.labels[key.codes], funds)


def test_period_ends():
    ends = period_ends(day_numbers("2024-04-01", "2024-09-27"), QUARTERLY, "values")
    assert_array_equal(ends, day_numbers("2024-06-30", "2024-09-30"))
    assert period_ends(day_numbers("2024-01-05"), WEEKLY, "values") == day_numbers("2024-01-07")


@pytest.mark.parametrize("scale", [1, 1 << 56])
def test_sorting_is_stable_at_any_size_of_cell(scale):
    values = np.random.default_rng(0).integers(0, 50, 300) * scale
    ascending, order = sort_cells(values.copy())
    assert order.tolist() == sorted(range(300), key=values.__getitem__)
    assert_array_equal(ascending, values[order])


def test_find():
    assert find(np.array([2, 5]), np.array([5, 0, 9, 2, 3])).tolist() == [1, -1, -1, 0, -1]
    assert find(np.array([], np.int64), np.array([1])).tolist() == [-1]
