"""A job that runs unattended fails when it should, and can run again."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fundproof.cli import main


@pytest.fixture
def run(monthly, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monthly.to_csv("funds.csv")

    def command(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err

    return command


@pytest.mark.parametrize(
    "line", ["score --batch-size 1 -o out.csv", "report --leaders 0 -o out.html"]
)
def test_stale_rates_stop_a_job_that_asks_for_it(run, monthly, line):
    line += " funds.csv --rf rf.csv --fail-on-warning"
    pd.Series(0.003, monthly.index[:-1], name="rf").to_csv("rf.csv")
    told = run(line, 1)
    assert "rf does not cover 1 of 24" in told
    assert "nothing was written, because of 1 warning" in told
    assert not list(Path().glob("out*"))
    pd.Series(0.003, monthly.index, name="rf").to_csv("rf.csv")
    run(line)
    assert len(list(Path().glob("out*"))) == 1


@pytest.mark.parametrize(
    "line", ["score funds.csv -o o.csv", "report funds.csv -o o.html", "game sharpe -o o.csv"]
)
def test_a_read_only_file_is_not_replaced(run, line):
    (output := Path(line.split()[-1])).write_text("mine")
    output.chmod(0o444)
    assert run(line, 1) == f"error: cannot write {output}: the file is read-only\n"
    assert output.read_text() == "mine"


@pytest.mark.parametrize("output", ["s.csv", "s.parquet", "s.xlsx", "s.json"])
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_scores_among_the_input_are_not_read_back(run, monthly, kind, output):
    Path("in").mkdir()
    for name in monthly:
        getattr(monthly[[name]], f"to_{kind}")(f"in/{name}.{kind}")
    first, second = (run(f"score in -o in/{output} --batch-size 1") for _ in range(2))
    assert first == second
    assert "warning" not in second
    Path("in", output).unlink()
    kept = Path(f"in/a.{kind}").read_bytes()
    assert "one of the input files" in run(f"score in -o in/a.{kind}", 1)
    assert Path(f"in/a.{kind}").read_bytes() == kept


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_units_are_judged_on_the_whole_universe(run, monthly, kind, size):
    line = f"score f.{kind} --batch-size {size} -o o.csv"
    getattr(monthly * [100, 1, 1], f"to_{kind}")(f"f.{kind}")
    assert "Not scored for bad values: 1 of 3" in run(line)
    getattr(monthly * [1, 100, 100], f"to_{kind}")(f"f.{kind}")
    assert "column 'b' looks like percent" in run(line, 1)
    assert "are these returns?" in run(f"{line} --values prices", 1)
    run(f"{line} --values percent")  # No checkpoint of the refused runs is in the way.


def test_a_report_notes_a_fund_in_percent(run, monthly):
    (monthly * [100, 1, 1]).to_csv("funds.csv")
    run("report funds.csv --leaders 0 -o page.html")
    assert "a record that looks like percent" in Path("page.html").read_text()


def set_byte(offset, value):
    def damage(path):
        data = bytearray(path.read_bytes())
        data[data.index(b"PK\x01\x02") + offset] = value
        path.write_bytes(data)

    return damage


def rewrite(**changes):
    def damage(path):
        with np.load(path) as stored:
            arrays = dict(stored)
        np.savez(path, **arrays | {k: change(arrays[k]) for k, change in changes.items()})

    return damage


def retell(place, value):
    def change(texts):
        parts = json.loads(texts.tobytes())
        parts[place] = value
        return np.frombuffer(json.dumps(parts).encode(), np.uint8)

    return rewrite(texts=change)


DAMAGE = {
    "zip version": set_byte(6, 173),
    "encrypted": set_byte(8, 1),
    "compression": set_byte(10, 1),
    "too long": rewrite(arr_2=lambda x: np.tile(x, 2)),
    "two axes": rewrite(arr_2=lambda x: x[None]),
    "text": rewrite(arr_2=lambda x: x.astype(str)),
    "beyond the funds": rewrite(places=lambda x: x + 99),
    "another fund": rewrite(places=lambda x: x + 1),
    "fractions": rewrite(places=lambda x: x + 0.0),
    "fewer figures": retell(0, ["n_obs"]),
    "a stray note": retell(1, [[5, "x"]]),
    "an unknown code": retell(
        2, [{"code": "?", "funds": [], "dates": [], "sources": [], "details": {}}]
    ),
    "deep": rewrite(texts=lambda _: np.frombuffer(b"[" * 100_000, np.uint8)),
}


@pytest.fixture
def stopped(run, monthly):
    monthly.iloc[2, 2] = -2
    monthly.to_parquet("funds.parquet")
    run("score funds.parquet -o due.csv")
    run("score funds.parquet --batch-size 1 --strict -o o.csv", 1)
    return Path("o.csv.checkpoint")


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_batch_is_scored_again(run, stopped, damage):
    damage(stopped / "funds-0-0.npz")
    assert "funds-0-0.npz is damaged" in run("score funds.parquet --batch-size 1 -o o.csv")
    assert Path("o.csv").read_text() == Path("due.csv").read_text()
    assert not stopped.exists()


@pytest.mark.parametrize(
    "text", ["[" * 100_000, "[]", '{"version": 2, "identity": 1}', "\x80"], ids=len
)
def test_a_damaged_manifest(run, stopped, text):
    (stopped / "checkpoint.json").write_text(text, encoding="latin-1")
    assert "is damaged; pass --restart" in run("score funds.parquet -o o.csv", 1)
