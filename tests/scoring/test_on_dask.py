import os
import signal
import threading
import time

import dask
import dask.array as da
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof import _core
from fundproof._scoring import engine
from fundproof._scoring.cluster import local_cluster, run_on
from fundproof._utils.runtime import run_alone

INTERVALS = {"intervals": ["mppm", "max_drawdown"], "n_resamples": 50, "rng": 7}


def same(found, expected):
    assert_frame_equal(found, expected, check_exact=True, check_index_type=False)
    assert found.attrs == expected.attrs


@pytest.fixture
def wide():
    """Smoothed funds, so that their blocks are long, with an empty month and some odd funds."""
    generator = np.random.default_rng(0)
    noise = generator.normal(0.004, 0.02, (61, 150))
    values = noise[1:] + noise[:-1] * generator.random(150)
    values[np.arange(60)[:, None] < generator.integers(-30, 40, 150)] = np.nan
    values[:5, :75] = values[20] = values[:, 9] = values[:-1, 100] = np.nan
    values[50, 30], values[51, 140] = -1, -3
    dates = pd.date_range("2015-01-31", periods=60, freq="ME", name="date")
    return pd.DataFrame(values, dates).add_prefix("f")


def long_of(wide):
    return wide.reset_index().melt("date", var_name="fund", value_name="return")


@pytest.mark.parametrize("chunks", [(60, 40), (7, 149), (13, -1)])
@pytest.mark.parametrize("scheme", ["iid", "stationary", "circular"])
def test_an_array_in_any_chunks(wide, chunks, scheme, monkeypatch):
    monkeypatch.setattr(engine, "_MOST_DRAWS", 5000)
    options = {"errors": "flag", "periods_per_year": 12, "scheme": scheme, **INTERVALS}
    values, rf = wide.to_numpy(), np.linspace(0, 0.002, 60)
    expected = fp.score(values, rf, **options)
    same(fp.score(da.from_array(values, chunks), rf, **options), expected)
    assert (expected.attrs["block_length"] > 1) == (scheme != "iid")


def test_every_measure_and_its_peers_are_over_the_whole_universe(universe):
    returns, series = universe
    returns = returns.assign(ruined=returns.iloc[:, 0].mask(returns.index.year == 2010, -1.0))
    frame = dd.from_pandas(long_of(returns.rename_axis("date")), npartitions=6)
    found, expected = (fp.score(data, **series, measures="all") for data in (frame, returns))
    # The solver of style analysis is NumPy's, whose last bits depend on the batch.
    np.testing.assert_allclose(found.pop("style_rap"), expected.pop("style_rap"), rtol=1e-9)
    same(found, expected)


@pytest.mark.parametrize("n_funds", [1, 3])
def test_too_few_peers_give_the_same_notes(wide, n_funds):
    values = wide.to_numpy()[:, 8 : 8 + n_funds]
    options = {
        "measures": ["star_rating", "rating_1990s", "deflated_sharpe"],
        "periods_per_year": 12,
    }
    same(fp.score(da.from_array(values, (60, 1)), **options), fp.score(values, **options))


@pytest.mark.parametrize("order", ["fund", "date", "split"])
def test_a_long_table_in_any_order(wide, order):
    rows = long_of(wide)
    rows = rows.sort_values("date", kind="stable") if order == "date" else rows
    frame = dd.from_pandas(rows.reset_index(drop=True), npartitions=10 + (order == "split"))
    options = {"errors": "flag", "scheme": "stationary", **INTERVALS}
    same(fp.score(frame, **options), fp.score(wide, **options))


def test_a_long_table_with_other_types_and_names(wide):
    wide = wide.iloc[:, :8]
    rows = long_of(wide).set_axis(["t", "who", "x"], axis=1).astype({"t": str, "x": "Float64"})
    frame = dd.from_pandas(
        rows.astype({"who": "category"}).set_index("t"), npartitions=3, sort=False
    )
    same(fp.score(frame, long=("who", "t", "x")), fp.score(wide))


def test_weekends_count_if_any_batch_has_them():
    dates = pd.date_range("2024-01-01", periods=70, name="date")
    wide = pd.DataFrame(np.random.default_rng(1).normal(0, 0.01, (70, 2)), dates, ["a", "b"])
    for closed in (["a"], ["a", "b"]):
        wide.loc[dates.day_of_week > 4, closed] = np.nan
        same(fp.score(dd.from_pandas(long_of(wide), npartitions=2)), fp.score(wide))


def test_a_warning_comes_once_and_a_bad_fund_is_named(wide):
    frame = dd.from_pandas(long_of(wide), npartitions=10)
    with pytest.warns(fp.InputWarning, match="rf does not cover") as caught:
        fp.score(frame, pd.Series(0.001, wide.index[8:]), errors="flag")
    assert len(caught) == 1
    with pytest.raises(fp.InputError, match="fund 'f140' has a return of -3 on 2019-04-30"):
        fp.score(frame)
    with pytest.raises(fp.InputError, match="fund 140 has a return of -3 in row 51"):
        fp.score(da.from_array(wide.to_numpy(), (60, 16)), periods_per_year=12)


def test_a_repeated_row_spoils_only_its_fund(wide):
    rows = long_of(wide.iloc[:, :5])
    frame = dd.from_pandas(pd.concat([rows, rows[59:60]], ignore_index=True), npartitions=3)
    table = fp.score(frame, errors="flag")
    assert table["note"]["f0"].startswith("the duplicate date 2019-12-31")
    assert table.attrs["n_bad"] == 1
    assert_frame_equal(table[1:], fp.score(wide.iloc[:, 1:5]), check_index_type=False)
    with pytest.raises(fp.InputError, match="fund 'f0' has the duplicate date"):
        fp.score(frame)


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda w: dd.from_pandas(long_of(w)), {"batch_size": 2}, "by its partitions"),
        (lambda w: dd.from_pandas(long_of(w)), {"long": ("a", "b", "c")}, "no column 'a'"),
        (lambda w: dd.from_pandas(long_of(w)[:0]), {}, "empty"),
        (lambda w: dd.from_pandas(long_of(w).assign(fund=None)), {}, "'fund' has a missing"),
        (lambda w: dd.from_pandas(long_of(w).astype({"return": str})), {}, "not numbers"),
        (lambda w: da.zeros((2, 2, 2)), {}, "periods by funds"),
        (lambda w: da.zeros((9, 2)), {}, "frequency is unknown"),
        (
            lambda w: da.zeros((9, 2), chunks=1),
            {"measures": "star_rating", "intervals": True},
            "all funds",
        ),
        (pd.DataFrame.to_numpy, {"long": ("fund", "date", "return")}, "columns of a frame"),
    ],
)
def test_bad_input(wide, make, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.score(make(wide), **options)


def test_progress_and_a_generator_as_the_seed(wide):
    values, shares = wide.to_numpy()[:, :20], []
    options = {"periods_per_year": 12, "intervals": True, "n_resamples": 20}
    array = da.from_array(values, (60, 5))
    found = fp.score(array, **options, rng=np.random.default_rng(3), progress=shares.append)
    same(found, fp.score(values, **options, rng=np.random.default_rng(3)))
    assert shares == [0.25, 0.5, 0.75, 1, 1]


def test_a_task_has_one_thread_and_leaves_the_others_theirs():
    fp.set_threads(3)
    seen = []

    def look():
        other = threading.Thread(target=lambda: seen.append(_core.max_threads()))
        other.start()
        other.join()
        return _core.max_threads()

    assert (run_alone(look), seen, _core.max_threads()) == (1, [3], 3)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as own:
        yield own
        # Dask can hang if it closes while a killed worker is restarting.
        for _ in range(600):
            if all(
                n.process and n.process.status.name == "running" for n in cluster.workers.values()
            ):
                break
            time.sleep(0.05)


def test_the_cluster_listens_only_on_the_loopback_address(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [c for p in processes for c in p.net_connections() if c.status == "LISTEN"]
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
    assert not hasattr(client.cluster.scheduler, "bokeh_app")
    assert list(client.nthreads().values()) == [1, 1]


def die_once(marker):
    """A task that kills its worker the first time that it runs."""

    def task(block):
        try:
            os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
        except FileExistsError:
            return block
        os.kill(os.getpid(), signal.SIGKILL)

    return task


def test_a_long_table_on_the_cluster(client, wide):
    rows = long_of(wide).sort_values("date", kind="stable", ignore_index=True)
    options = {"errors": "flag", "scheme": "stationary", **INTERVALS}
    shares = []
    with dask.config.set(scheduler=client):
        found = fp.score(dd.from_pandas(rows, npartitions=4), **options, progress=shares.append)
    same(found, fp.score(wide, **options))
    assert shares == [0.25, 0.5, 0.75, 1, 1]


def test_a_worker_is_killed_while_an_array_is_scored(client, wide, tmp_path):
    values, die = wide.to_numpy(), die_once(str(tmp_path / "killed"))
    array = da.from_array(values, (60, 15))
    doomed = array[:, 75:90].map_blocks(die, meta=np.empty((0, 0)))
    array = da.hstack([array[:, :75], doomed, array[:, 90:]])
    options = {"errors": "flag", "periods_per_year": 12, **INTERVALS}
    with client.as_current():  # In the configuration, it would stop the worker's restart.
        same(fp.score(array, **options), fp.score(values, **options))
    assert (tmp_path / "killed").exists()


def test_batches_that_are_sent_outlive_a_worker(client, tmp_path):
    die = die_once(str(tmp_path / "killed"))
    tasks = ((lambda k=k: die(k) if k == 5 else k) for k in range(12))
    assert sorted(run_on(client, tasks)) == list(range(12))
    assert (tmp_path / "killed").exists()


def test_funds_and_dates_in_the_index_of_a_parquet_file(wide, tmp_path):
    long_of(wide).set_index(["fund", "date"]).to_parquet(path := tmp_path / "funds.parquet")
    same(fp.score(dd.read_parquet(path), errors="flag"), fp.score(wide, errors="flag"))


@pytest.mark.filterwarnings("ignore:Running on a single-machine scheduler")  # Dask 2025 says so.
def test_a_shuffle_on_threads_while_a_client_is_the_default(client, wide):
    rows = long_of(wide).sort_values("date", kind="stable", ignore_index=True)
    with distributed.Client(client.scheduler.address), dask.config.set(scheduler="threads"):
        found = fp.score(dd.from_pandas(rows, npartitions=3), errors="flag")
    same(found, fp.score(wide, errors="flag"))
