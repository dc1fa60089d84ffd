"""A universe in batches gets what it would get all at once, however the run goes."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof._scoring import cluster
from fundproof._scoring.checkpoint import Checkpoint
from fundproof._scoring.engine import _Scorer
from fundproof.cli import main

N_FUNDS = 40
CHECKPOINT = Path("out.parquet.checkpoint")
INTERVALS = "--intervals --resamples 50 --scheme stationary --seed 5"


def make_funds(n_periods=48, freq="ME", n_funds=N_FUNDS):
    generator = np.random.default_rng(0)
    values = generator.normal(0.002, 0.01, (n_periods, n_funds))
    values[np.arange(n_periods)[:, None] < generator.integers(-20, 20, n_funds)] = np.nan
    values[:, -1] = generator.normal(0.004, 0.01, n_periods)
    dates = pd.date_range("2020-01-31", periods=n_periods, freq=freq, name="date")
    return pd.DataFrame(values, dates).add_prefix("f")


def save(wide, name="long.parquet", by=None):
    rows = wide.reset_index().melt("date", var_name="fund", value_name="return")
    (rows if by is None else rows.sort_values(by, kind="stable")).to_parquet(
        name, row_group_size=99
    )


@pytest.fixture
def wide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(funds := make_funds())
    return funds


@pytest.fixture
def run(capsys):
    def command(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["score", *shlex.split(line)])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err

    return command


def same(expected, name="out.parquet"):
    found = pd.read_parquet(name)
    expected = expected.sort_values("rank", kind="stable")
    assert_frame_equal(found, expected, check_exact=True, check_index_type=False)


@pytest.mark.parametrize("layout", ["fund", "date", "wide"])
def test_ranks_peers_and_intervals_are_over_the_whole_universe(run, wide, layout):
    wide.to_parquet("long.parquet") if layout == "wide" else save(
        wide, by={"date": "date"}.get(layout)
    )
    names = ["mppm", "alpha", "star_rating", "rating_1990s", "deflated_sharpe"]
    line = f"long.parquet --measures {','.join(names)} --benchmark f39 {INTERVALS} -o out.parquet"
    assert "Funds: 39; periods: 48" in run(f"{line} --batch-size 7")
    options = {"intervals": True, "n_resamples": 50, "scheme": "stationary", "rng": 5}
    same(fp.score(wide.iloc[:, :-1], benchmark=wide["f39"], measures=names, **options))
    assert sorted(path.name for path in Path().iterdir()) == ["long.parquet", "out.parquet"]


@pytest.mark.parametrize(
    ("line", "change"),
    [
        ("--values percent", lambda r: 100 * r),
        ("--values log --from 2020-03 --to 2020-09", np.log1p),
        ("--values prices --rf-annual 3%", lambda r: (1 + r).cumprod()),
        (
            "--values prices --frequency weekly --benchmark long.parquet:f39",
            lambda r: (1 + r).cumprod(),
        ),
        ("--columns f31,f2,f30 --frequency monthly", lambda r: r),
    ],
)
def test_options_work_as_for_a_csv_file(run, wide, line, change):
    daily = change(make_funds(300, "D"))
    daily[daily.index.day_of_week > 4] = np.nan
    daily.iloc[48, :8] = np.nan  # A holiday of one whole batch.
    save(daily)
    daily.to_csv("wide.csv")
    run(f"long.parquet {line} --batch-size 8 -o out.parquet")
    run(f"wide.csv {line.replace('long.parquet', 'wide.csv')} -o csv.parquet")
    same(pd.read_parquet("csv.parquet"))


def test_bad_funds_get_notes_and_are_counted(run, wide):
    bad = wide.copy()
    bad.iloc[30, 3], bad.iloc[31, 12], bad["f20"] = -3, np.inf, 100 * wide["f20"].abs()
    rows = bad.reset_index().melt("date", var_name="fund", value_name="return")
    pd.concat([rows, rows[-1:]]).to_parquet("long.parquet")
    told = run("long.parquet --batch-size 8 -o out.parquet")
    assert "Not scored for bad values: 4 of 40 funds" in told
    table = pd.read_parquet("out.parquet")
    causes = {
        "f3": "return of -3",
        "f12": "infinite",
        "f20": "like percent",
        "f39": "duplicate date",
    }
    assert all(cause in table["note"][fund] for fund, cause in causes.items())
    table[:-4].to_parquet("good.parquet")
    same(fp.score(wide.drop(columns=list(causes)), flags=True), "good.parquet")
    assert "'f3' has a return of -3 on 2022-07-31" in run("long.parquet --strict --batch-size 8", 1)


def test_bad_prices_and_returns_that_cannot_be_compounded(run, wide):
    prices = (1 + wide).cumprod()
    prices.iloc[30, 3], prices.iloc[31, 12], prices.iloc[32, 13] = -5, 0, -99.99
    save(prices)
    assert "2 of 40" in run("long.parquet --values prices --batch-size 8 -o out.parquet")
    notes = pd.read_parquet("out.parquet")["note"]
    assert notes["f3"] == "a price of -5 on 2022-07-31, which is not a possible one"
    assert "follows a price of zero" in notes["f12"]
    wide.iloc[30, 3] = -3
    save(wide)
    wide.to_csv("wide.csv")
    for name in ("long.parquet", "wide.csv"):
        told = run(f"{name} --frequency quarterly")
        assert "1 of 40" in told
        assert "'f3' has a return of -3 on 2022-07-31" in told


def test_a_universe_in_other_units_is_refused(run, wide):
    save(100 * wide)
    assert "--values percent" in run("long.parquet --batch-size 8", 1)


def test_an_interval_among_peers_needs_one_batch(run, wide):
    line = "long.parquet --measures rating_1990s --intervals --resamples 20 -o out.parquet"
    run(line)
    same(fp.score(wide, measures="rating_1990s", intervals=True, n_resamples=20, rng=0))
    assert "needs all funds in each resample" in run(f"{line} --batch-size 8", 1)


@pytest.fixture
def scored(monkeypatch):
    """The first fund of each batch that is scored. Ctrl-C comes at any in `scored.stops`."""

    class Firsts(list):
        stops = ()

    firsts, score = Firsts(), _Scorer.score_batch

    def watched(scorer, places, table):
        if (first := places[0]) in firsts.stops:
            raise KeyboardInterrupt
        firsts.append(first)
        return score(scorer, places, table)

    monkeypatch.setattr(_Scorer, "score_batch", watched)
    return firsts


LINE = f"long.parquet --batch-size 8 --rf rf.csv {INTERVALS} -o out.parquet"


@pytest.fixture
def interrupted(run, wide, scored):
    """After three of five batches. Gives the scores that are due."""
    wide.iloc[30, 3] = -3
    save(wide)
    pd.Series(0.001, wide.index[2:], name="rf").to_csv("rf.csv")
    run(LINE.replace("out.", "due."))
    scored.stops = [24]
    assert "Kept 24 funds in out.parquet.checkpoint" in run(LINE, 130)
    assert not Path("out.parquet").exists()
    scored.stops = []
    scored.clear()
    return pd.read_parquet("due.parquet")


@pytest.mark.parametrize(("size", "left"), [(8, [24, 32]), (5, [20, 25, 30, 35]), (99, [0])])
def test_an_interrupted_run_goes_on_with_any_batch_size(run, interrupted, scored, size, left):
    told = run(f"{LINE} --batch-size {size}")
    assert scored == left
    assert "24 funds are already scored" in told
    assert "1 of 40 funds" in told
    assert told.count("rf does not cover") == 1
    same(interrupted)
    assert not CHECKPOINT.exists()


def rewrite_input():
    pd.read_parquet("long.parquet").assign(**{"return": 0.01}).to_parquet("long.parquet")


def rewrite_rate():
    Path("rf.csv").write_text(Path("rf.csv").read_text().replace("0.001", "0.002", 1))


@pytest.mark.parametrize(
    ("more", "change", "named"),
    [
        ("", rewrite_input, "the input"),
        ("", rewrite_rate, "--rf"),
        ("--rho 2,3", None, "--rho"),
        ("--seed 6", None, "--seed"),
        ("--to 2023-06", None, "--to"),
        ("--values log", None, "--values"),
        ("--measures mppm --flags", None, "--measures"),
        ("--no-flags", None, "--flags"),
    ],
)
def test_it_refuses_to_go_on_after_a_change(run, interrupted, scored, more, change, named):
    if change:
        change()
    assert f": {named} changed since that run" in run(f"{LINE} {more}", 1)
    assert len(list(CHECKPOINT.iterdir())) == 4
    run(f"{LINE} {more} --restart")
    assert scored == [0, 8, 16, 24, 32]


def test_a_damaged_batch_is_scored_again(run, interrupted, scored):
    part = CHECKPOINT / "funds-8-15.npz"
    part.write_bytes(part.read_bytes()[:200])
    assert "is damaged" in run(LINE)
    assert scored == [8, 24, 32]
    same(interrupted)


def test_a_checkpoint_that_cannot_be_used_is_left_alone(run, interrupted):
    manifest = CHECKPOINT / "checkpoint.json"
    stored = json.loads(manifest.read_text())
    other = Checkpoint(CHECKPOINT, stored["identity"])
    assert "another run is using" in run(LINE, 1)
    other.close(done=False)
    manifest.write_text(json.dumps({**stored, "version": 3}))
    assert "has format 3" in run(LINE, 1)
    manifest.write_text("{")
    assert "is damaged" in run(LINE, 1)
    (CHECKPOINT / "mine.txt").touch()
    run(f"{LINE} --restart")
    assert [path.name for path in CHECKPOINT.iterdir()] == ["mine.txt"]


def test_a_strict_run_heeds_the_bad_funds_of_a_lenient_one(run, wide, scored):
    wide.iloc[30, 3], scored.stops = -3, [24]
    save(wide)
    run("long.parquet --batch-size 8 -o out.csv", 130)
    scored.stops = []
    assert "1 of 40 funds have bad" in run("long.parquet --batch-size 8 -o out.csv --strict", 1)
    assert "every fund has bad values; 'f3' has a return" in run("long.parquet --columns f3", 1)


def test_a_checkpoint_of_format_1_opens(run, wide, scored):
    """Written here as the format is documented, and not by the code under test."""
    wide.iloc[:2, -2:].set_axis(["a", "b"], axis=1).to_csv("two.csv")
    scored.stops = [1]
    line = "two.csv --measures sharpe --batch-size 1 --checkpoint kept -o out.parquet"
    run(line, 130)
    stored = json.loads(Path("kept/checkpoint.json").read_text())
    Path("kept/checkpoint.json").write_text(json.dumps(stored | {"version": 1}))
    assert len(stored["identity"].pop("the input")) == 64
    assert stored == {
        "version": 2,
        "identity": {
            "the columns that are not funds": "[]",
            **{"--rf": "0.0", "--measures": "['sharpe']", "--rho": "[2.0, 3.0, 4.0]"},
            **{"--method": "ingersoll", "--intervals": "False", "--confidence-level": "0.95"},
            **{"--resamples": "2000", "--scheme": "iid", "--seed": "0", "--periods-per-year": "12"},
            "--flags": "False",
        },
    }
    texts = np.frombuffer(b'[["n_obs", "bad", "sharpe"], [], ["heed this"]]', np.uint8)
    np.savez("kept/funds-0-0.npz", [2.0], [False], [7.5], places=[0], texts=texts)
    scored.stops = []
    assert "warning: heed this" in run(line)
    assert pd.read_parquet("out.parquet")["sharpe"]["a"] == 7.5


def test_a_scheduler_and_its_address(run, wide, monkeypatch):
    wide.to_csv("wide.csv")
    with cluster.local_cluster(1) as local:
        line = f"--scheduler {local.scheduler_address} --batch-size 9 -o out.parquet"
        for name in ("long.parquet", "wide.csv"):
            assert "Workers: 1" in run(f"{name} {line}")
            same(fp.score(wide, flags=True))
        save(100 * wide)
        assert "--values percent" in run(f"long.parquet {line}", 1)
        monkeypatch.setattr(fp, "__version__", "99")
        assert "install 99 there" in run(f"wide.csv {line}", 1)


def test_workers_give_the_same_intervals_though_one_is_killed(run, wide):
    save(make_funds(n_funds=120))
    line = "long.parquet --intervals --resamples 50 --batch-size 3"
    run(f"{line} -o due.parquet")
    command = [sys.executable, "-m", "fundproof", "score", *line.split(), "--workers", "2"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "-o", "out.parquet"], **pipes) as process:
        while len(list(CHECKPOINT.glob("*.npz"))) < 5 and process.poll() is None:
            time.sleep(0.005)
        parent = psutil.Process(process.pid)
        family = [parent, *parent.children(recursive=True)]
        listening = {p: [c for c in p.net_connections() if c.status == "LISTEN"] for p in family}
        os.kill(next(p.pid for p in family[1:] if listening[p]), signal.SIGKILL)
        assert not Path("out.parquet").exists()
        told = process.communicate()[1]
    assert process.returncode == 0, told
    assert {c.laddr.ip for own in listening.values() for c in own} == {"127.0.0.1"}
    same(pd.read_parquet("due.parquet"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--workers 0", "--workers must be a whole number"),
        ("--batch-size 0", "--batch-size must be"),
        ("--workers 2 --scheduler 127.0.0.1:1", "not both"),
        ("--checkpoint no/such", "cannot keep a checkpoint"),
        ("--columns f99", "no fund 'f99'"),
        ("--from 2030", "leave no period"),
        ("--benchmark f99", "neither a column"),
        ("-o long.parquet", "one of the input files"),
    ],
)
def test_bad_options(run, wide, line, message):
    assert message in run(f"long.parquet {line}", 1)


def test_one_period_keeps_the_frequency_of_the_file(run, wide):
    assert "periods: 1," in run("long.parquet --from 2023-12 -o out.parquet")
    same(fp.score(wide[-1:], flags=True, periods_per_year=12))


@pytest.mark.parametrize("address", ["127.0.0.1:abc", "127.0.0.1:99999", "odd://127.0.0.1:1"])
def test_a_malformed_address(run, wide, address):
    assert "--scheduler takes HOST:PORT" in run(f"long.parquet --scheduler {address}", 1)


def test_a_signal_that_strikes_in_a_finaliser_still_ends_the_run(run, wide, monkeypatch):
    class Signalling:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    score = _Scorer.score_batch
    monkeypatch.setattr(_Scorer, "score_batch", lambda *a: Signalling() and score(*a))
    assert "Kept 8 funds" in run("long.parquet --batch-size 8 -o out.parquet", 143)


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
def test_a_signal_ends_the_workers_quietly(run, wide, request, send, number):
    # A background job ignores SIGINT, and so would its child.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    save(funds := make_funds(n_funds=400))
    (scratch := Path("scratch").absolute()).mkdir()
    line = "score long.parquet --batch-size 1 --workers 2 -o out.parquet"
    with subprocess.Popen(
        [sys.executable, "-m", "fundproof", *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(scratch)},
        start_new_session=True,
    ) as process:
        while len(list(CHECKPOINT.glob("*.npz"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        send(process.pid, number)
        told = process.communicate()[1]  # Ends only when no child holds the pipe.
    assert process.returncode == 128 + number
    assert [row.split()[0] for row in told.splitlines()[-2:]] == ["Workers:", "Kept"], told
    assert not list(scratch.iterdir())
    assert "Resuming" in run("long.parquet -o out.parquet")
    same(fp.score(funds, flags=True))
