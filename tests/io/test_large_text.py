"""A large text file is read a block at a time, and gives what it gives when it is read whole."""

import logging
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof._io import large_text, opening, row_store
from fundproof._io.tables import bulk

LAYOUTS = {
    "by fund": lambda rows: rows.to_csv(index=False),
    "by date": lambda rows: rows.sort_values("date").to_csv(index=False, lineterminator="\r\n"),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0).to_csv(index=False).rstrip(),
    "titled": lambda rows: f"\ufeffPrices\n{rows.to_csv(index=False)}\nSource: our books\n",
    "German": lambda rows: rows.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "numbered": lambda rows: rows.assign(fund=rows["fund"].str[-3:]).to_csv(index=False),
    "quotes": lambda rows: (
        rows.rename(columns={"price": "close"})
        .assign(open=1.5, high=1.5, low=1.5, volume=rows.index)
        .to_csv(index=False)
    ),
    "wide": lambda rows: rows.pivot(index="date", columns="fund", values="price").to_csv(),
}


@pytest.fixture(autouse=True)
def _small_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    monkeypatch.setattr(large_text, "SAMPLE_BYTES", 40_000)
    monkeypatch.setattr(large_text, "BLOCK_BYTES", 30_000)
    monkeypatch.setattr(row_store, "UNSORTED_ROWS", 2000)
    monkeypatch.setattr(row_store, "memory_limit", lambda: 200_000)


@pytest.fixture
def rows():
    generator, dates = np.random.default_rng(0), pd.bdate_range("2020-01-01", periods=120)
    prices = 50 * np.cumprod(1 + generator.normal(0, 0.01, (120, 100)), axis=0)
    prices[np.arange(120)[:, None] < generator.integers(-90, 30, 100)] = np.nan
    prices[60, 70] = -1
    wide = pd.DataFrame(prices, dates.rename("date"), [f"fund {k:03}" for k in range(100)])
    return wide.reset_index().melt("date", var_name="fund", value_name="price").dropna()


@pytest.fixture
def both_ways(monkeypatch, caplog):
    """Checks that they agree, and returns whether the file was taken in blocks."""

    def outcome(options):
        caplog.clear()
        with warnings.catch_warnings(record=True) as caught, caplog.at_level(logging.INFO):
            warnings.simplefilter("always", fp.InputWarning)
            try:
                funds = fp.scan_returns("funds.csv", values="prices")
                table = fp.score(funds, errors="flag", batch_size=30, **options)
            except fp.InputError as error:
                return pd.DataFrame(), str(error)
        return table, sorted(str(each.message) for each in caught), caplog.messages

    def compare(text, **options):
        Path("funds.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        expected, *said = outcome(options)
        whole, open_lone = [], opening._open_lone
        monkeypatch.setattr(large_text, "LEAST_BYTES", 0)
        monkeypatch.setattr(opening, "_open_lone", lambda *a: whole.append(a) or open_lone(*a))
        table, *told = outcome(options)
        assert_frame_equal(table, expected, check_exact=True)
        assert told == said
        return not whole

    return compare


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_plain_file_is_taken_in_blocks(rows, layout, both_ways):
    assert both_ways(LAYOUTS[layout](rows))


@pytest.mark.parametrize("layout", ["by date", "wide"])
def test_its_columns_serve_as_other_series(rows, layout, both_ways):
    assert both_ways(LAYOUTS[layout](rows), benchmark="fund 050")


@pytest.mark.parametrize(
    ("line", "in_blocks"),
    [
        (b"2020-03-02,fund  050 ,7", True),
        (b"2020-03-02,Fund 050,7", True),
        (b"2020-03-02,fund 050,soon", False),
        (b"2020-03-02,,7", False),
        (b"2020-03-32,fund 050,7", False),
        (b"2020,fund 050,7", False),
        (b"2020-03-02,fond \xe9,7", False),
        (b"A remark", False),
        (b"x" * 40_000, False),
    ],
)
def test_whatever_lies_between_its_ends(rows, line, in_blocks, both_ways):
    lines = LAYOUTS["by fund"](rows).encode().splitlines()
    assert both_ways(b"\n".join([*lines[:5000], line, *lines[5000:]])) == in_blocks


def test_a_wide_file_that_repeats_a_date_is_refused_with_the_line(rows, both_ways):
    lines = LAYOUTS["wide"](rows).splitlines()
    assert not both_ways("\n".join([*lines[:60], lines[50], *lines[60:]]))


def test_a_choice_between_columns_needs_all_the_rows(rows, both_ways):
    assert not both_ways(rows.assign(name=rows["fund"].str.upper()).to_csv(index=False))


def test_a_checkpoint_of_format_1_knew_it_by_its_returns(rows, monkeypatch):
    def stop_late(share):
        if share > 0.7:
            raise KeyboardInterrupt

    Path("funds.csv").write_text(LAYOUTS["by date"](rows.assign(price=rows["price"].abs() + 50)))
    funds, options = fp.scan_returns("funds.csv", values="prices"), {"batch_size": 30}
    with pytest.raises(KeyboardInterrupt):
        fp.score(funds, **options, checkpoint="kept", progress=stop_late)
    manifest = Path("kept/checkpoint.json")
    manifest.write_text(manifest.read_text().replace('"version": 2', '"version": 1'))
    monkeypatch.setattr(large_text, "LEAST_BYTES", 0)
    assert_frame_equal(fp.score(funds, **options, checkpoint="kept"), fp.score(funds))
