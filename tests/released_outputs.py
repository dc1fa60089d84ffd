"""What a release computes for every measure, route and command, to hold later code to it.

Run this file with a released fundproof installed to record `released/outputs.json.gz`.
"""

import contextlib
import functools
import gzip
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fundproof as fp
from fundproof.cli import main

RECORD = Path(__file__).parent / "released" / "outputs.json.gz"


@functools.cache
def universe():
    """Seven funds that start, die and skip months, and the series that go with them."""
    rng = np.random.default_rng(16)
    dates = pd.date_range("2010-01-31", periods=132, freq="ME", name="date")
    rf = pd.Series(rng.uniform(0, 0.003, 132), dates, name="RF").round(6)
    market = pd.Series(rng.normal(0.007, 0.04, 132), dates, name="Market").round(6)
    styles = pd.DataFrame(rng.normal(0.005, 0.03, (132, 2)), dates, ["value", "size"]).round(6)
    loadings = rng.uniform(0.2, 1.2, 7)
    values = np.outer(market, loadings) + 0.015 * rng.standard_t(5, (132, 7))
    returns = pd.DataFrame(values, dates, list("ABCDEFG")).round(6)
    returns.iloc[:20, 1] = returns.iloc[-9:, 2] = returns.iloc[[40, 41, 90], 3] = np.nan
    return returns, {
        "rf": rf,
        "benchmark": market,
        "factors": styles.assign(market=market - rf),
        "indices": styles.assign(market=market),
        "instruments": pd.DataFrame({"bills": 1200 * rf}),
    }


def awkward():
    """A fund for each kind of note."""
    returns = universe()[0][["A", "B"]].assign(flat=0.004, empty=np.nan, once=np.nan)
    returns = returns.assign(wiped=returns["A"], impossible=returns["A"], short=np.nan)
    returns.iloc[7, 4], returns.iloc[9, 5], returns.iloc[11, 6] = 0.01, -1.0, -2.5
    returns.iloc[-3:, 7] = 0.01, -0.02, 0.015
    return returns


def series_for(name):
    taken = list(inspect.signature(getattr(fp, name)).parameters)[1:]
    return {key: series for key, series in universe()[1].items() if key in taken}


def whole(name):
    return getattr(fp, name)(universe()[0], **series_for(name))


def rolling(name):
    return fp.rolling(universe()[0], name, window=110, min_periods=100, **series_for(name))[99::8]


def expanding(name):
    return fp.expanding(universe()[0], name, min_periods=120, **series_for(name))[119::4]


def bootstrap(name, **options):
    result = fp.bootstrap(universe()[0], name, n_resamples=40, rng=3, **options, **series_for(name))
    return result.to_frame()


def notes(name):
    """Few periods, no variance and total losses, which each measure must explain."""
    return fp.score(awkward(), measures=name, errors="flag", **series_for(name))


def write_files():
    returns, series = universe()
    returns.assign(RF=series["rf"], Market=series["benchmark"]).to_csv("wide.csv")
    series["rf"][:-2].to_csv("stale.csv")
    series["factors"].to_csv("factors.csv")
    (1200 * series["rf"]).round(2).to_csv("yields.csv")
    prices = (100 * (1 + returns[["A", "B", "C"]]).cumprod()).round(4)
    for name, frame in (("long", returns), ("prices", prices), ("awkward", awkward())):
        rows = frame.reset_index().melt("date", var_name="fund").dropna()
        rows.to_csv(f"{name}.csv", index=False)
        rows.to_parquet(f"{name}.parquet", index=False)
    Path("folder").mkdir()
    for fund in prices:
        prices[fund].dropna().rename("Close").to_csv(f"folder/{fund}.csv")


def command(line):
    out, err = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main(["score", *line.split(), "--format", "csv"])
            except SystemExit as stop:
                status = stop.code
    told = [text for text in err.getvalue().splitlines() if not text.startswith("Read ")]
    return {"status": status, "told": told, "table": pd.read_csv(io.StringIO(out.getvalue()))}


COMMANDS = (
    "wide.csv --rf RF --benchmark Market --factors factors.csv",
    "wide.csv --rf-annual 3% --columns A,C --from 2012 --to 2018-06 --rho 1,5",
    "wide.csv --rf RF --intervals-for mppm,sharpe --resamples 50 --scheme stationary --seed 4",
    "wide.csv --rf RF --measures star_rating,rating_1990s,deflated_sharpe --batch-size 3",
    "long.csv --rf stale.csv --frequency quarterly",
    "long.parquet --rf yields.csv --rf-values yield --benchmark G --batch-size 2",
    "long.parquet --intervals --resamples 50 --scheme circular --batch-size 3",
    "prices.csv --values prices --method brown",
    "prices.parquet --values prices --batch-size 1",
    "awkward.csv",
    "awkward.parquet --batch-size 2",
    "folder --values prices --rf-annual 2%",
)


def cases(measures):
    returns, series = universe()
    routes = {
        "whole": whole,
        "rolling": rolling,
        "expanding": expanding,
        "bootstrap": bootstrap,
        "blocks": functools.partial(bootstrap, scheme="stationary"),
        "notes": notes,
    }
    found = {
        f"{route} {name}": functools.partial(compute, name)
        for route, compute in routes.items()
        for name in measures
    }
    found |= {
        f"bca {name}": functools.partial(bootstrap, name, interval="bca")
        for name in ("mppm", "sharpe", "sortino", "omega", "alpha", "max_drawdown")
    }
    found |= {f"command {line}": functools.partial(command, line) for line in COMMANDS}
    resampled = {"intervals": "all", "n_resamples": 40, "scheme": "circular", "rng": 5}
    return found | {
        "score all": lambda: fp.score(returns, measures=measures, flags=True, **series),
        "score intervals": lambda: fp.score(returns, **series, **resampled),
        "screen": lambda: fp.screens.screen(returns, series["rf"]),
        "game": lambda: fp.gaming.simulate("put_writing", n_paths=200, rng=6).to_frame(),
        "audit sortino": lambda: fp.gaming.audit("sortino", n_paths=200, rng=7).to_frame(),
        "audit calmar": lambda: fp.gaming.audit("calmar", n_paths=200, rng=7).to_frame(),
    }


def plain(result):
    """As JSON can hold it."""
    if isinstance(result, pd.Series):
        result = result.to_frame()
    if isinstance(result, pd.DataFrame):
        cells = result.reset_index().astype(object)
        result = {str(name): cells[name].where(cells[name].notna(), None) for name in cells}
        return {name: [plain(cell) for cell in column] for name, column in result.items()}
    if isinstance(result, dict):
        return {name: plain(part) for name, part in result.items()}
    result = result.item() if isinstance(result, np.generic) else result
    return result if isinstance(result, float | int | list | None) else str(result)


def outcome(case):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.InputWarning)
        result = plain(case())
    told = [str(each.message) for each in caught if each.category is fp.InputWarning]
    return {"result": result, "warnings": sorted(set(told))}


@functools.cache
def recorded():
    return json.loads(gzip.decompress(RECORD.read_bytes()))


if __name__ == "__main__":
    names = list(fp.list_measures().index)
    outputs = {name: outcome(case) for name, case in cases(names).items()}
    text = json.dumps({"version": 1, "measures": names, "outputs": outputs})
    RECORD.write_bytes(gzip.compress(text.encode(), mtime=0))
