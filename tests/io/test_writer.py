import csv
import json
import os

import numpy as np
import pandas as pd
import pytest

import fundproof as fp
from fundproof.io import writer

TABLE = pd.DataFrame(
    {"score": [-0.1, np.nan, -np.inf], "rank": pd.array([1, None, 2])},
    pd.Index(["=1+1", 'Á, "b"', "@c"], name="fund"),
)


def test_names_stay_text_in_a_spreadsheet():
    assert list(csv.reader(writer.as_csv(TABLE).splitlines()))[1:] == [
        ["'=1+1", "-0.1", "1"],
        ['Á, "b"', "", ""],
        ["'@c", "-inf", "2"],
    ]


def test_json_is_strict():
    assert json.loads(writer.as_json(TABLE), parse_constant=pytest.fail) == [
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
    assert private.read_text(encoding="utf-8") == writer.as_csv(TABLE)
    assert private.stat().st_mode & 0o777 == 0o600
