"""Runs that were interrupted under checkpoint format 1 go on where they stopped.

`checkpoint_1` holds three such runs, which were stopped after four funds, and the table that the
same release gave without interruption.
"""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fundproof.cli import main

OPTIONS = (
    "--rf rf.csv --benchmark Market --flags --intervals --resamples 50 -o out.csv "
    "--measures mppm,sharpe,beta,star_rating,rating_1990s,deflated_sharpe"
)


@pytest.fixture(params=["csv", "parquet", "folder"])
def resume(request, tmp_path, monkeypatch, capsys):
    shutil.copytree(Path(__file__).with_name("checkpoint_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    os.utime("returns.parquet", ns=(10**18, 10**18))  # Part of its fingerprint.
    Path("returns.folder").mkdir()
    for name, column in pd.read_csv("returns.csv", index_col=0, dtype=str).items():
        column.to_csv(f"returns.folder/{name}.csv")
    Path(f"from_{request.param}").rename("kept")

    def run(more=""):
        with pytest.raises(SystemExit) as stop:
            main(f"score returns.{request.param} --checkpoint kept {OPTIONS} {more}".split())
        return stop.value.code, capsys.readouterr().err

    return run


@pytest.mark.parametrize("batch_size", [1, 2, 100])
def test_it_ends_with_the_released_table(resume, batch_size):
    status, told = resume(f"--batch-size {batch_size}")
    assert status == 0
    assert "4 funds are already scored" in told
    assert "damaged" not in told
    assert told.count("rf does not cover 1 of 30 periods") == 1
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), pd.read_csv("scores.csv"), rtol=1e-9)
    assert not Path("kept").exists()


def test_its_funds_are_not_scored_again(resume):
    with np.load("kept/funds-0-1.npz") as stored:
        arrays = dict(stored)
    arrays["arr_0"] += 1000  # n_obs
    np.savez("kept/funds-0-1.npz", **arrays)
    assert resume("--batch-size 2")[0] == 0
    assert pd.read_csv("out.csv", index_col="fund").loc["A", "n_obs"] == 1029


def test_another_option_is_still_refused(resume):
    status, told = resume("--seed 1")
    assert status == 1
    assert ": --seed changed since that run" in told
