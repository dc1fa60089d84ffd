"""The whole command on a million funds by 120 months, beside pyarrow merely reading the file."""

import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fresh_process import PEAK, SCORE, race_processes, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
MONTHS = pd.date_range("2010-01-31", periods=120, freq="ME")
GROUP_ROWS = 1 << 20
TWO_MEASURES = PEAK + (
    "import fundproof as fp;"
    "fp.score(fp.scan_returns(sys.argv[1]), measures=['mppm', 'sharpe'], rho=3)"
)
READ = PEAK + "import pyarrow.parquet as pq; pq.read_table(sys.argv[1], read_dictionary={})"


def write_long(path, n_funds, by, ids="text"):
    generator, n_rows = np.random.default_rng(0), n_funds * len(MONTHS)
    names = pa.array([f"fund {k:07}" if ids == "text" else k + 2 for k in range(n_funds)])
    dates = pa.array(MONTHS.date)
    schema = pa.schema({"fund": names.type, "date": dates.type, "return": pa.float64()})
    with pq.ParquetWriter(path, schema) as writer:
        for start in range(0, n_rows, GROUP_ROWS):
            rows = np.arange(start, min(start + GROUP_ROWS, n_rows))
            fund, date = divmod(rows, len(MONTHS)) if by == "fund" else divmod(rows, n_funds)[::-1]
            returns = generator.normal(0.005, 0.03, len(rows))
            writer.write_table(
                pa.table([names.take(fund), dates.take(date), returns], schema=schema)
            )
    return path


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    for path in tmp_path.iterdir():
        path.unlink()


def test_a_million_funds_grouped(report, folder):
    large = write_long(folder / "large.parquet", 10**6, "fund")
    small = write_long(folder / "small.parquet", 10**5, "fund")
    calls = {
        "pyarrow": (READ.format(None), large),
        "pyarrow with coded names": (READ.format(["fund"]), large),
        "a tenth of the funds": (SCORE, small, "-o", folder / "few.parquet"),
        "the same to CSV": (SCORE, large, "-o", folder / "scores.csv"),
        "the same without flags": (SCORE, large, "--no-flags", "-o", folder / "plain.parquet"),
        "ours": (SCORE, large, "-o", folder / "scores.parquet"),
    }
    seconds, peaks = race_processes(calls)
    peak = max(peaks["ours"], peaks["the same to CSV"])
    ours = seconds.pop("ours")
    ratios = (f"{ours / other:.2f} of {name}" for name, other in seconds.items())
    report(f"{ours:.1f} s | {peak:.0f} MB | " + " | ".join(ratios))

    first = pq.ParquetFile(large).read_row_group(0)["return"].to_numpy()[:1200].reshape(10, -1)
    scores = pd.read_parquet(folder / "scores.parquet").sort_index()
    assert_allclose(scores["mppm_3"][:10], fp.mppm(first.T, periods_per_year=12), rtol=1e-12)
    assert len(scores) == 10**6
    assert peak < 1000


@pytest.mark.parametrize("ids", ["text", "numbers"])
def test_a_million_funds_by_date(report, folder, ids):
    paths = [write_long(folder / f"{by}.parquet", 10**6, by, ids) for by in ("date", "fund")]
    jobs = {"the command": (SCORE, "-o", folder / "out.parquet"), "two measures": (TWO_MEASURES,)}
    for job, (code, *options) in jobs.items():
        seconds, peaks = race_processes({path.stem: (code, path, *options) for path in paths})
        ratio = seconds["date"] / seconds["fund"]
        report(f"{job}: {seconds['date']:.1f} s | {peaks['date']:.0f} MB | {ratio:.2f} of by fund")


@pytest.mark.parametrize("options", ["--intervals", "--intervals --workers 2"])
def test_intervals(report, folder, options):
    path = write_long(folder / "small.parquet", 10**5, "fund")
    seconds, _ = run(SCORE, path, *options.split(), "-o", folder / "out.parquet")
    report(f"{seconds:.1f} s for 100,000 funds")
