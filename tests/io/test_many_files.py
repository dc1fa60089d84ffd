"""Folders and archives: batches, checkpoints, workers, and the files that cannot be read."""

import bz2
import gzip
import io
import logging
import os
import shutil
import sys
import warnings
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof._data import source
from fundproof._io import scratch
from fundproof._io.folders import file_set, survey
from fundproof._utils.read_ahead import ahead, stop_if_unwanted
from fundproof.cli import main

N_FILES = 24
FAULTS = {
    "a word": (b"Date,Close\n2020-01-02,1\n2020-01-03,soon\n", "line 3: column 'Close' has 'soon'"),
    "a repeat": (b"Date,Close\n2020-01-02,1\n2020-01-02,2\n", "line 3: duplicate date 2020-01-02"),
    "nothing": (b"", "has no rows of data"),
    "a web page": (b"<html>Too many requests</html>", "is a web page"),
    "half a gzip": (gzip.compress(b"Date,Close\n" * 99)[:20], "is it cut short or damaged?"),
    "half a zip": (b"PK\x03\x04 and no more", "is it cut short or damaged?"),
}


@pytest.fixture(autouse=True)
def _small_batches(tmp_path, monkeypatch):
    """So that there are several groups and batches, and most values wait on disk."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(source, "BATCH_VALUES", 1500)
    monkeypatch.setattr(survey, "KEPT_VALUES", 500)
    monkeypatch.setattr(survey, "_FILES_AT_ONCE", 7)


@pytest.fixture
def prices():
    """Of funds that start and die, each in a file of the folder `funds`."""
    generator, dates = np.random.default_rng(0), pd.bdate_range("2020-01-01", periods=300)
    moves = generator.normal(0.0003, 0.01, (300, N_FILES))
    frame = pd.DataFrame(50 * np.cumprod(1 + moves, axis=0), dates.rename("Date"))
    frame = frame.round(9)  # A workbook is written with fewer digits than text.
    frame.columns = [f"F{k:02}" for k in range(N_FILES)]
    Path("funds").mkdir()
    for k, name in enumerate(frame):
        frame.iloc[: 5 * k, k] = frame.iloc[300 - 9 * (k % 4) :, k] = np.nan
        frame[name].dropna().rename("Close").to_csv(f"funds/{name}.csv")
    return frame


def returns_of(prices):
    return (prices.diff() / prices.shift())[1:]


def score(path="funds", *, errors="flag", scan=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.InputWarning)
        funds = fp.scan_returns(path, **{"values": "prices", **(scan or {})})
        table = fp.score(funds, errors=errors, **options)
    return table, [str(each.message) for each in caught]


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([*arguments, "--values", "prices"])
    return stop.value.code


def assert_same(found, expected):
    assert_frame_equal(found, expected, check_exact=True, check_index_type=False)


def test_plain_files_need_no_careful_reading(prices, monkeypatch):
    monkeypatch.setattr(survey, "open_content", None)
    monkeypatch.setattr(survey, "attempt", None)
    assert_same(score()[0], fp.score(returns_of(prices)))
    with zipfile.ZipFile("funds.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(Path("funds").iterdir()):
            archive.write(path)
            library, ending = (gzip, "gz") if path.stem < "F12" else (bz2, "bz2")
            Path(f"{path}.{ending}").write_bytes(library.compress(path.read_bytes(), 1))
            path.unlink()
    for path in ("funds.zip", "funds", sorted(Path("funds").iterdir())):
        assert_same(score(path)[0], fp.score(returns_of(prices)))


@pytest.mark.parametrize(
    "scan",
    [
        {},
        {"frequency": "monthly"},
        {"start": "2020-03-10", "end": "2020-12", "frequency": "weekly"},
        {"end": "2020-02"},
        {"columns": ["F07", "F02", "odd"]},
        {"columns": "Close"},
        {"values": "percent"},
    ],
)
def test_the_careful_reader_gives_the_same_table_and_messages(prices, scan, monkeypatch, caplog):
    odd = prices["F00"].rename("Close")
    odd.mask(odd.index == "2020-06-01").to_csv("funds/holiday.csv", na_rep="null")
    odd.mask(odd.index == "2020-06-02", -3).to_csv("funds/negative.csv")
    odd[::-1].to_csv("funds/odd.csv", sep=";", decimal=",", date_format="%d.%m.%Y")
    odd[:1].to_csv("funds/one.csv")
    odd.to_excel("funds/sheet.xlsx")
    prices[["F03", "F09"]].add_prefix("two ").to_csv("funds/two.csv")
    Path("funds/total.csv").write_text(odd.to_csv() + "Average,50\n")

    def outcome():
        caplog.clear()
        with caplog.at_level(logging.INFO, "fundproof"):
            return *score(scan=scan, rf=pd.Series(1e-4, prices.index)), caplog.messages

    table, *messages = outcome()
    monkeypatch.setattr(survey, "find_layout", lambda *_: None)
    expected, *careful = outcome()
    assert_same(table, expected)
    assert messages == careful


@pytest.mark.parametrize("batch_size", [1, 2, 5])
def test_a_batch_may_end_within_a_file(prices, batch_size):
    prices.iloc[:, :7].add_prefix("also ").to_csv("funds/F10 and more.csv")
    expected = fp.score(fp.read_returns("funds", values="prices"))
    assert_same(score(batch_size=batch_size)[0], expected)
    assert_allclose(expected["mppm_3"]["also F05"], fp.mppm(returns_of(prices)["F05"]), rtol=1e-14)


def test_a_benchmark_may_be_one_of_the_files(prices):
    returns = returns_of(prices)
    expected = fp.score(returns.drop(columns="F00").dropna(how="all"), benchmark=returns["F00"])
    assert_same(score(benchmark="F00")[0], expected)


@pytest.mark.parametrize("fault", FAULTS)
def test_an_unreadable_file_gets_a_note(prices, fault, capsys):
    data, cause = FAULTS[fault]
    Path("funds/F05b.csv").write_bytes(data)
    for scan in ({}, {"columns": "Close"}):
        table, (warning,) = score(Path("funds").absolute(), scan=scan)
        assert_same(table.drop("F05b"), fp.score(returns_of(prices)))
        note = table["note"]["F05b"]
        assert (cause in note, "F05b.csv" in note, "funds/" in note) == (True, True, False)
        assert (cause in warning, "funds/F05b.csv" in warning) == (True, True)
        assert table.attrs["n_bad"] == 1
    with pytest.raises(fp.InputError, match=cause):
        score(errors="raise")
    with pytest.raises(fp.InputError, match=cause):
        fp.read_returns("funds", values="prices")
    with pytest.raises(fp.InputError, match=cause):
        score(benchmark="F05b")
    assert command("score", "funds", "-o", "out.csv") == 0
    assert "Not scored for bad values: 1 of 25" in capsys.readouterr().err
    assert (
        command("score", "funds", "--strict") == command("score", "funds", "--fail-on-warning") == 1
    )


def test_the_report_goes_on_without_it(prices):
    Path("funds/broken.csv").write_bytes(FAULTS["a word"][0])
    assert command("report", "funds", "--leaders", "0", "-o", "page.html") == 0
    assert "broken.csv, line 3" in Path("page.html").read_text()


def test_a_damaged_member_spoils_only_itself(prices):
    shutil.make_archive("funds", "zip", "funds")
    with zipfile.ZipFile("funds.zip") as archive:
        place = archive.getinfo("F03.csv").header_offset + 200
    data = bytearray(Path("funds.zip").read_bytes())
    data[place] ^= 0xFF
    Path("funds.zip").write_bytes(data)
    table, _ = score("funds.zip")
    assert "cannot unpack F03.csv" in table["note"]["F03"]
    assert table["rank"].count() == N_FILES - 1


def test_what_is_no_file_gets_a_note_in_a_folder_but_not_when_it_is_named(prices):
    Path("funds/gone.csv").symlink_to("nowhere.csv")
    Path("funds/inner.csv").mkdir()
    Path("out.csv").touch()
    assert score()[0]["note"][["gone", "inner"]].str.contains("cannot read").all()
    assert command("score", "funds", "-o", "out.csv") == 0
    with pytest.raises(fp.InputError, match=r"cannot read typo\.csv"):
        score(["funds/F00.csv", "funds/F01.csv", "typo.csv"])


@pytest.mark.parametrize("fault", ["a word", "nothing"])
def test_without_any_readable_file_the_first_is_refused(fault):
    for name in "ab":
        Path(f"{name}.csv").write_bytes(FAULTS[fault][0])
    with pytest.raises(fp.InputError, match=rf"^a\.csv.*{FAULTS[fault][1]}"):
        fp.score(fp.scan_returns(["a.csv", "b.csv"], values="prices"), errors="flag")


def test_a_few_files_of_another_frequency_get_notes(prices):
    prices["F00"][::5].rename("Close").to_csv("funds/weekly.csv")
    prices["F00"].iloc[[0, 17, 30, 99, 200]].rename("Close").to_csv("funds/thin.csv")
    table, _ = score()
    assert table["note"]["weekly"].startswith("weekly dates, while most files are daily")
    assert table["note"]["thin"].startswith("irregular dates")
    assert_same(table[:N_FILES], fp.score(returns_of(prices)))
    assert score(scan={"frequency": "monthly"})[0]["rank"].notna().all()
    with pytest.raises(fp.InputError, match="no common periods"):
        score(errors="raise")
    with pytest.raises(fp.InputError, match="no common periods"):
        score(["funds/F00.csv", "funds/F01.csv", "funds/weekly.csv"])


def test_files_that_do_not_suit_the_options_are_refused_unless_they_are_few(prices):
    prices["F00"].resample("ME").last().rename("Close").to_csv("funds/monthly.csv")
    table, _ = score(scan={"frequency": "weekly"})
    assert table["note"]["monthly"].startswith("a file that does not suit the options: monthly.csv")
    with pytest.raises(fp.InputError, match="cannot be made weekly"):
        score(["funds/F00.csv", "funds/monthly.csv"], scan={"frequency": "weekly"})


def test_a_lone_sound_file_is_still_named_for_its_file(prices):
    Path("broken.csv").touch()
    table, _ = score(["funds/F00.csv", "broken.csv"], scan={"columns": "Close"})
    assert table.index.tolist() == ["F00", "broken"]


def test_a_failed_pipe_stops_the_run(prices, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO()))
    with pytest.raises(fp.InputError, match="standard input has no rows"):
        score(["funds", "-"])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_need_not_be_valid_text(prices):
    Path("funds/F23.csv").rename(os.fsdecode(b"funds/caf\xe9.csv"))
    Path(os.fsdecode(b"funds/th\xe9.csv")).touch()
    table, _ = score()
    assert table["n_obs"][["caf\\xe9", "th\\xe9"]].tolist() == [prices["F23"].count() - 1, 0]
    assert command("score", "funds", "-o", "out.parquet") == 0


def test_digits_in_place_of_a_date_do_not_hang_the_folder(prices):
    Path("funds/odd.csv").write_text(Path("funds/F00.csv").read_text() + "1" * 60 + "x,5\n")
    assert "is not a date" in score()[0]["note"]["odd"]


def test_a_thread_that_is_no_longer_waited_for_stops():
    def endless():
        yield 1
        while True:
            stop_if_unwanted()

    with closing(ahead([endless()])) as items:
        assert next(items) == 1


def stop_late(share):
    if share > 0.75:
        raise KeyboardInterrupt


def test_an_interrupted_run_goes_on_unless_a_return_has_changed(prices):
    with pytest.raises(KeyboardInterrupt):
        score(checkpoint="kept", progress=stop_late)
    path = Path("funds/F23.csv")
    text = path.read_text()
    path.write_text(text + "2020-01-01,50\n")
    with pytest.raises(fp.InputError, match="the input changed"):
        score(checkpoint="kept")
    path.write_text(text)
    shares = []
    assert_same(score(checkpoint="kept", progress=shares.append)[0], fp.score(returns_of(prices)))
    assert min(share for share in shares if share > 0.5) > 0.75


def test_an_interval_that_needs_all_funds_is_still_to_be_had(prices):
    options = {"measures": "star_rating", "intervals": True, "n_resamples": 9, "rng": 0}
    assert_same(score(**options)[0], fp.score(returns_of(prices), **options))


def test_without_room_on_disk_the_files_are_read_again(prices, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    def change(share):
        if share == 0.5:
            Path("funds/F23.csv").write_text("Date,Close\n2020-01-02,1\n2020-01-03,2\n")

    monkeypatch.setattr(scratch.ScratchFile, "put", full)
    prices["F00"].rename("Close").to_excel("funds/sheet.xlsx")
    assert_same(score()[0], fp.score(returns_of(prices.assign(sheet=prices["F00"]))))
    with pytest.raises(fp.InputError, match=r"F23\.csv changed while"):
        score(progress=change)


@pytest.mark.parametrize("reachable", [True, False])
def test_workers_read_the_files_that_they_can_reach(prices, reachable, caplog, monkeypatch):
    prices["F00"].rename("Close").to_excel("funds/sheet.xlsx")

    def take_away(share):
        if share == 0.5 and not reachable:
            shutil.rmtree("funds", ignore_errors=True)

    if reachable:  # This process then lays out only the first fund, for the calendar.
        values = file_set._Batch.values
        monkeypatch.setattr(
            file_set._Batch, "values", lambda batch: len(batch.funds) > 1 or values(batch)
        )
    with caplog.at_level(logging.INFO, "fundproof"):
        table, _ = score(workers=1, progress=take_away)
    assert_same(table, fp.score(returns_of(prices.assign(sheet=prices["F00"]))))
    assert ("The workers read the files themselves" in caplog.messages) == reachable


def test_progress_rises_through_the_reading_and_can_stop_it(prices):
    shutil.make_archive("funds", "zip", "funds")
    for path in ("funds", "funds.zip", "funds/F00.csv"):
        shares = []
        fp.read_returns(path, values="prices", progress=shares.append)
        assert shares == sorted(shares)
        assert (shares[0], shares[-1]) == (0, 1)
        assert len(set(shares)) > 5
    with pytest.raises(KeyboardInterrupt):
        fp.read_returns("funds", values="prices", progress=stop_late)
    with pytest.raises(fp.InputError, match="progress must be a function"):
        fp.read_returns("funds", progress=True)


def test_real_daily_prices(data_dir):
    path = data_dir / "us_etfs_daily.zip"
    table, _ = score(path, batch_size=50)
    with zipfile.ZipFile(path) as archive:
        assert len(table) == len(archive.namelist())
        for name in archive.namelist():
            with archive.open(name) as file:
                close = pd.read_csv(file)["Close"].dropna()
            by_hand = -126 * np.log(((close / close.shift()) ** -2).mean())
            assert_allclose(table["mppm_3"][name[:-4]], by_hand, rtol=1e-9, atol=1e-12)
