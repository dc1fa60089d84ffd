import csv
import io
import json
import os
import sys
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

import fundproof as fp
from fundproof._io.writers import output as writer
from fundproof._io.writers import parquet as writer_parquet
from fundproof._io.writers import text as writer_text
from fundproof._io.writers import xlsx as writer_xlsx

TABLE = pd.DataFrame(
    {"score": [-0.1, np.nan, -np.inf], "rank": pd.array([1, None, 2])},
    pd.Index(["=1+1", 'Á, "b"', "@c"], name="fund"),
)
ENDINGS = ["csv", "json", "parquet", "xlsx"]
NAMES = [
    "=1+1",
    "{=SUM(A1:A2)}",
    "https://example.com/fund",
    "007",
    "1e5",
    "2024-01-31",
    "TRUE",
    "#N/A",
    " padded ",
    "bell\x07 nul\x00",
    "two\r\nlines",
    "lone\rreturn",
    "_x0041_",
    "<r>&</r>",
    'Árvíz, "基金" 100%s \\',
]


def as_text(table, format):
    writer.write_text(table, format, stream := io.StringIO())
    return stream.getvalue()


@pytest.fixture
def scores():
    returns = np.random.default_rng(1).normal(0.01, 0.04, (36, len(NAMES)))
    returns[5, 1], returns[:, 2] = -1, np.nan
    return fp.score(pd.DataFrame(returns, columns=NAMES), periods_per_year=12, errors="flag")


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(writer_text, "_CHUNK_CELLS", 64)
    monkeypatch.setattr(writer_parquet, "_GROUP_CELLS", 64)


def sheets(path):
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]


def test_names_stay_text_in_a_spreadsheet():
    assert list(csv.reader(as_text(TABLE, "csv").splitlines()))[1:] == [
        ["'=1+1", "-0.1", "1"],
        ['Á, "b"', "", ""],
        ["'@c", "-inf", "2"],
    ]


def test_json_is_strict():
    assert json.loads(as_text(TABLE, "json"), parse_constant=pytest.fail) == [
        {"fund": "=1+1", "score": -0.1, "rank": 1},
        {"fund": 'Á, "b"', "score": None, "rank": None},
        {"fund": "@c", "score": "-Infinity", "rank": 2},
    ]


@pytest.mark.parametrize(
    ("fault", "seen"),
    [(OSError(28, "No space left"), fp.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, fault, seen):
    def fail(_):
        raise fault

    path = tmp_path / "scores.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        writer.write_table(TABLE, path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_are_kept(tmp_path):
    private, link = tmp_path / "private.csv", tmp_path / "link.csv"
    private.touch(0o600)
    link.symlink_to(private)
    writer.write_table(TABLE, link)
    assert private.read_text(encoding="utf-8") == as_text(TABLE, "csv")
    assert private.stat().st_mode & 0o777 == 0o600


def test_floats_are_spelt_as_python_does():
    rng = np.random.default_rng(2)
    powers = np.r_[10.0 ** np.arange(-8, 24), 2.0 ** np.arange(-20, 60)]
    values = np.r_[
        rng.normal(size=5000) * 10 ** rng.uniform(-8, 18, 5000),
        rng.normal(size=500).round(2),
        powers,
        np.nextafter(powers, 0),
        -np.nextafter(powers, np.inf),
        [0.0, -0.0, 5e-324, sys.float_info.max],
    ]
    table = pd.DataFrame({"x": values})
    rows = list(enumerate(values.tolist()))
    assert as_text(table, "csv").splitlines()[1:] == [f"{i},{x!r}" for i, x in rows]
    lines = as_text(table, "json").splitlines()[1:-1]
    assert [line.rstrip(",") for line in lines] == [
        json.dumps({"index": i, "x": x}) for i, x in rows
    ]


@pytest.mark.parametrize("name", writer_text.TEXT_FORMATS)
def test_text_is_the_same_by_every_route(scores, tmp_path, monkeypatch, name):
    scores["=5%"] = scores["n_obs"] > 0
    scores["nullable"] = scores["mppm_3"].astype("Float32")
    ranks = scores["rank"].astype("int64[pyarrow]")
    scores["arrow"] = pd.concat([ranks[:7], ranks[7:]])
    texts = [None, "", "-a", "+a", "@a", "\ta", "a,b", 'a"', "a\\", "a\x1f", "a\x7f", "a\n"]
    scores["text"] = pd.array([*texts, *"a-é"], "string[pyarrow]")
    scores["mixed"] = [None, -1, np.float64(-0.5), "-a", np.True_] * 3
    whole = as_text(scores, name)
    monkeypatch.setattr(writer_text, "_CHUNK_CELLS", 128)
    writer.write_table(scores, path := tmp_path / f"scores.{name.upper()}")
    assert path.read_bytes() == whole.encode()
    writer.write_text(scores, name, stream := io.StringIO())
    assert stream.getvalue() == whole


def test_awkward_names_come_back_from_text(scores, small_chunks):
    assert [row["fund"] for row in json.loads(as_text(scores, "json"))] == NAMES
    rows = list(csv.reader(io.StringIO(as_text(scores, "csv"), newline="")))
    assert [row[0] for row in rows] == ["fund", "'=1+1", *NAMES[1:]]


def test_parquet_keeps_dtypes_and_attrs(scores, tmp_path, small_chunks):
    writer.write_table(scores, path := tmp_path / "scores.parquet")
    back = pd.read_parquet(path)
    pd.testing.assert_frame_equal(back, scores, check_exact=True)
    assert back.attrs == scores.attrs != {}
    assert pq.read_schema(path).names == ["fund", *scores.columns]
    assert pq.read_metadata(path).num_row_groups > 1


def test_xlsx_keeps_names_as_text_and_numbers_as_numbers(scores, tmp_path, small_chunks):
    writer.write_table(scores, path := tmp_path / "scores.xlsx")
    [[names, *rows]] = sheets(path)
    assert names == ["fund", *scores.columns]
    assert [row[0] for row in rows] == NAMES
    place = names.index("mppm_3")
    theta = [row[place] for row in rows]
    assert theta[1:3] == ["-inf", ""]
    assert theta[3:] == pytest.approx(scores["mppm_3"].iloc[3:].tolist(), rel=1e-15, abs=0)

    sheet = openpyxl.load_workbook(path).active
    assert {(c.data_type, c.hyperlink) for c in sheet["A"]} == {("s", None)}
    assert sheet.cell(4, place + 1).value is None
    formats = {name: cell.number_format for name, cell in zip(names, sheet[2], strict=True)}
    assert (formats["mppm_3"], formats["sharpe"], formats["rank"]) == ("0.00%", "0.00", "General")
    assert sheet.freeze_panes == "B2"
    assert sheet.column_dimensions["A"].width > max(map(len, NAMES))


def test_xlsx_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_xlsx, "_SHEET_ROWS", 2)
    table = pd.DataFrame({"won": [True, False, True]}).rename_axis("fund")
    writer.write_table(table, path := tmp_path / "scores.xlsx")
    top = ["fund", "won"]
    assert sheets(path) == [[top, ["0", True], ["1", False]], [top, ["2", True]]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.DataFrame(np.zeros((1, 16_384))), "16,384 columns, not 16,385"),
        (pd.DataFrame({"note": ["a" * 32_768]}), "32,767 characters"),
    ],
)
def test_xlsx_refuses_what_it_would_cut(tmp_path, table, message):
    with pytest.raises(fp.InputError, match=message):
        writer.write_table(table, tmp_path / "scores.xlsx")
    assert not list(tmp_path.iterdir())


READERS = {"csv": pd.read_csv, "json": pd.read_json}
READERS["xlsx"] = lambda path: pd.read_excel(path, engine="openpyxl")
READERS["parquet"] = lambda path: pd.read_parquet(path).reset_index()


@pytest.mark.parametrize("ending", ENDINGS)
def test_no_rows_and_names_of_mixed_types(tmp_path, ending):
    path = tmp_path / f"scores.{ending}"
    writer.write_table(TABLE.iloc[:0], path)
    assert len(READERS[ending](path)) == 0
    writer.write_table(TABLE.set_axis(pd.Index([7, "A", "caf\udce9"], object, name="fund")), path)
    assert list(map(str, READERS[ending](path)["fund"])) == ["7", "A", "caf\\udce9"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_interruption_between_chunks_leaves_the_old_file(
    scores, tmp_path, monkeypatch, small_chunks, ending
):
    path = tmp_path / f"scores.{ending}"
    path.write_text("old")
    owner, step = {
        "parquet": (pq.ParquetWriter, "write_table"),
        "xlsx": (writer_xlsx, "cells"),
    }.get(ending, (writer_text, "_lines"))
    real, calls = getattr(owner, step), []

    def fail_later(*arguments):
        calls.append(None)
        if len(calls) > (scores.shape[1] + 1 if ending == "xlsx" else 1):
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(owner, step, fail_later)
    with pytest.raises(KeyboardInterrupt):
        writer.write_table(scores, path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_full_disk_while_packing_a_workbook_is_reported(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(28, "No space left")

    monkeypatch.setattr("zipfile.ZipFile.write", fail)
    with pytest.raises(fp.InputError, match=r"scores\.xlsx: No space left"):
        writer.write_table(TABLE, tmp_path / "scores.xlsx")
    assert not list(tmp_path.iterdir())


def test_an_atomic_file_appears_only_at_the_end(tmp_path):
    path = tmp_path / "batch"
    with writer.atomic_file(path) as file:
        file.write(b"new")
        file.flush()
        assert not path.exists()
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize("ending", writer_text.TEXT_FORMATS)
def test_the_whole_text_is_never_in_memory(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(writer_text, "_CHUNK_CELLS", 1 << 13)
    table = pd.DataFrame(np.random.default_rng(3).normal(size=(50_000, 4)))
    path = tmp_path / f"scores.{ending}"
    writer.write_table(table.head(), path)
    tracemalloc.start()
    try:
        writer.write_table(table, path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 2


@pytest.mark.parametrize(
    ("ending", "module"), [("parquet", "pyarrow.parquet"), ("xlsx", "xlsxwriter")]
)
def test_a_missing_extra_is_found_before_the_work(tmp_path, monkeypatch, ending, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(fp.InputError, match=r"pip install 'fundproof\[files\]'"):
        writer.check_destination(tmp_path / f"scores.{ending}")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("scores.xls", r"must end in \.csv, \.json, \.parquet or \.xlsx"),
        ("absent/scores.csv", "there is no folder"),
        ("dangling.csv", "there is no folder"),
        ("folder.parquet", "not a regular file"),
        ("fine.csv", "read-only"),
    ],
)
def test_a_bad_destination_is_found_before_the_work(tmp_path, monkeypatch, name, message):
    (tmp_path / "folder.parquet").mkdir()
    (tmp_path / "dangling.csv").symlink_to(tmp_path / "absent" / "scores.csv")
    monkeypatch.setattr(os, "access", lambda *_: False)  # Permissions do not bind the superuser.
    with pytest.raises(fp.InputError, match=message):
        writer.check_destination(tmp_path / name)


def test_a_pipe_gets_utf_8_in_any_locale():
    with io.TextIOWrapper(io.BytesIO(), "ascii", "backslashreplace") as stream:
        writer.write_text(pd.DataFrame({"x": [1]}, ["Ro\xeb"]), "csv", stream)
        stream.flush()
        assert stream.buffer.getvalue() == "index,x\nRo\xeb,1\n".encode()
