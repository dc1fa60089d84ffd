"""Write a random table in a random dialect, and read it back."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof._io.tables import bulk, delimited

NAMES = ["Alpha", "Béta, Inc.", 'The "Q" fund', "a;b", "Total Return", "Fund 2030", "=1+1", "x|y"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y.%m.%d.", "%Y%m%d", "%b %d, %Y", "%d-%b-%y"]
ABOVE = [["Performance report"], ["Currency:", "EUR"], [], ["As of", "2024-01-05"], ["Fee:", "1.5"]]
BELOW = [[], ["Source: the manager; unaudited"], ["Average", "0.5"], ["Page 1 of 1"]]


@st.composite
def files(draw):
    """The rows of a file, what it should give, and how to write and read it."""

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    step, shape = one_of("ME", "B", "W-FRI"), one_of("wide", "long")
    dates = pd.date_range("2019-01-01", periods=draw(st.integers(14, 30)), freq=step)
    expected = pd.DataFrame(rng.normal(0, 0.02, (len(dates), len(names))).round(4), dates, names)
    written, units = expected, one_of("decimals", "signs", "prices")
    if units == "prices":
        written = (one_of(900, 5e6) * (1 + expected).cumprod()).round(2)
        expected = (written / written.shift() - 1)[1:]
    else:
        expected.iloc[: draw(st.integers(0, 3)), -1] = np.nan
    marks = one_of(",.", ".,", " ,", "'.", "\N{NO-BREAK SPACE},")
    negative, missing = one_of("-{}", "({})", "\N{MINUS SIGN}{}"), one_of("", ".", "-", "#N/A")

    def spell(value):
        if np.isnan(value):
            return missing
        size = abs(value)
        text = {"decimals": f"{size:.4f}", "signs": f"{size:.2%}", "prices": f"{size:,.2f}"}[units]
        text = text.translate(str.maketrans(",.", marks))
        return negative.format(text) if value < 0 else text

    days = dates.strftime(one_of(*DATES))
    if one_of(False, False, True):
        days = (dates - pd.Timestamp("1899-12-30")).days.astype(str)
    rows = [[day, *map(spell, row)] for day, row in zip(days, written.to_numpy(), strict=True)]
    rows = rows[:: one_of(1, -1)]
    header = [one_of("Date", ""), *names]
    if shape == "long":
        header = ["Fund", "Date", "Value"]
        rows = [[name, row[0], row[1 + k]] for row in rows for k, name in enumerate(names)]
    above, below = (draw(st.lists(st.sampled_from(some), max_size=3)) for some in (ABOVE, BELOW))
    dialect = {
        "delimiter": one_of(",", ";", "\t"),
        "lineterminator": one_of("\n", "\r\n", "\r"),
        "quoting": one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    }
    values = "prices" if units == "prices" else None
    return ([*above, header], rows, below), expected, dialect, values


def as_text(parts, dialect):
    stream = io.StringIO(newline="")
    csv.writer(stream, **dialect).writerows(row for part in parts for row in part)
    return stream.getvalue()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects") / "table"


@settings(max_examples=120)
@given(files(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]), st.booleans())
def test_any_dialect_gives_the_same_returns(path, file, encoding, packed):
    parts, expected, dialect, values = file
    data = as_text(parts, dialect).encode(encoding)
    path.write_bytes(gzip.compress(data) if packed else data)
    returns = fp.read_returns(path, values=values)
    assert list(returns) == list(expected)
    assert list(returns.index) == list(expected.index)
    assert_allclose(returns, expected, atol=1e-14)


@given(files(), st.sampled_from([0, 5, -1]), st.sampled_from(["date", "number"]))
def test_a_spoilt_cell_is_refused_with_its_line(path, file, row, spoilt):
    (above, rows, below), _, dialect, values = file
    date = 1 if above[-1][0] == "Fund" else 0
    rows[row][date if spoilt == "date" else -1] += "x"
    rows[row][-1] = rows[row][-1] if any(map(str.isdigit, rows[row][-1])) else "1" + spoilt[4:]
    path.write_text(as_text((above, rows, below), dialect), newline="")
    with pytest.raises(fp.InputError, match=f"line {len(above) + row % len(rows) + 1}:"):
        fp.read_returns(path, values=values)


@pytest.fixture
def in_bulk(monkeypatch):
    """Makes small files count as large, and lists those that were read cell by cell."""
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    monkeypatch.setattr(delimited, "_HEAD", 512)
    slow, split = [], delimited.split_cells
    monkeypatch.setattr(delimited, "split_cells", lambda *given: slow.append(1) or split(*given))
    return slow


@pytest.fixture
def daily():
    values = np.random.default_rng(3).normal(0, 0.01, (300, 3)).round(6)
    values[:3, 2] = values[100:120, 2] = values[-2, 2] = np.nan
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=300), ["b, c", "007", "a"])


@pytest.mark.parametrize("footer", ["", "\nUnaudited\n"])
@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "dialect",
    [{}, {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, {"na_rep": "NA", "quoting": 1}],
)
def test_a_clean_table_is_read_in_bulk(path, in_bulk, daily, long, dialect, footer):
    table = daily.rename_axis("date")
    if long:
        table = table.melt(var_name="fund", ignore_index=False)
    path.write_text("Title\n\n" + table.to_csv(**dialect) + footer, newline="")
    returns = fp.read_returns(path)
    assert not in_bulk
    assert list(returns) == list(daily)
    assert list(returns.index) == list(daily.index)
    assert_array_equal(returns, daily)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2020-07-29,0.1,0.1", "3 cells"),
        ("2020-07-29,0.1,0.1,0,1", "5 cells"),
        ("2020-07-29,0.1,shut,0.1", "column '007' has 'shut'"),
        ("2020-07-29,0.1,inf,0.1", "column '007' has 'inf'"),
        ("2020-07-29,0.1,1%,0.1", "% signs"),
        ("2020-07-2x,0.1,0.1,0.1", "not a date"),
        ("2020-07-32,0.1,0.1,0.1", "not a possible date"),
        ("2020-01-01,0.1,0.1,0.1", "duplicate date"),
    ],
)
def test_a_fault_deep_in_a_large_table(path, in_bulk, daily, line, message):
    lines = daily.to_csv().splitlines()
    lines[151] = line
    path.write_text("\n".join(lines))
    with pytest.raises(fp.InputError, match=f"line {2 if '%' in line else 152}: .*{message}"):
        fp.read_returns(path)


def test_a_mistyped_last_date_of_a_large_table(path, in_bulk, daily):
    path.write_text(daily.to_csv() + "2021-x,0.1,0.1,0.1\n")
    with pytest.raises(fp.InputError, match="line 302: '2021-x' is not a date"):
        fp.read_returns(path)
