import importlib.util
import io
import json
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from rich.console import Console

import fundproof as fp
from fundproof._io import example
from fundproof.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, monthly):
    """Runs a command line in a folder that holds `monthly` as funds.csv."""
    monkeypatch.chdir(tmp_path)
    monthly.to_csv("funds.csv")

    def command(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return command


def assert_scores(text, expected):
    table = pd.read_csv(io.StringIO(text), index_col="fund")
    assert table["rank"].is_monotonic_increasing
    assert list(table) == list(expected)
    columns = expected.columns.drop(["flags", "note"], errors="ignore")
    if "flags" in expected:
        assert table["flags"].fillna("").to_dict() == expected["flags"].to_dict()
    assert_allclose(table.loc[expected.index, columns], expected[columns].astype(float), rtol=1e-10)


def test_the_example_in_a_process_of_its_own(french):
    command = [sys.executable, "-m", "fundproof", "score", "--example"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    rf = french.pop("RF")
    scores = fp.mppm(french, rf)
    leader = done.stdout.splitlines()[2]
    assert scores.idxmax() in leader
    assert f"{scores.max():.2%}" in leader
    assert len(done.stdout.splitlines()) == 2 + 31
    assert "monthly" in done.stderr


def test_the_example_says_what_to_install(run, monkeypatch):
    example._read.cache_clear()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install 'fundproof[example]'" in run("score --example", 1).err


def test_a_real_file(run, data_dir):
    printed = run(f"score '{data_dir}/edhec.csv' --rf-annual 3% -o scores.csv")
    returns = pd.read_csv(data_dir / "edhec.csv", index_col=0, parse_dates=True)
    assert_scores(
        Path("scores.csv").read_text(), fp.score(returns, 1.03 ** (1 / 12) - 1, flags=True)
    )
    assert all(name in printed.out for name in returns)
    assert "3% a year" in printed.err


def test_options_reach_the_scores(run, monthly):
    printed = run(
        "score funds.csv --columns c,a --benchmark b --rf-annual 0.02 --rho=-1,2.5 --method brown "
        "--measures mppm_gap,mrar --from 2020-03 --to 2021-06 --periods-per-year 10 --format csv"
    )
    expected = fp.score(
        monthly[["c", "a"]][2:18],
        1.02**0.1 - 1,
        benchmark=monthly.b,
        rho=[-1, 2.5],
        method="brown",
        measures=["mppm_gap", "mrar"],
        periods_per_year=10,
    )
    assert_scores(printed.out, expected)


@pytest.mark.parametrize(
    "line",
    [
        "both.csv --values percent --rf bills",
        "both.csv --values percent --rf both.csv:bills",
        "funds.csv --rf bills.csv",
        "funds.csv --rf both.csv:bills --rf-values percent",
    ],
)
def test_sources_of_the_riskless_rate(run, monthly, line):
    bills = monthly.a.abs().rename("bills") / 10
    bills.to_csv("bills.csv")
    (100 * monthly.join(bills)).to_csv("both.csv")
    assert_scores(run(f"score {line} --format csv").out, fp.score(monthly, bills, flags=True))


@pytest.mark.parametrize(
    "line",
    [
        "all.csv --rf RF --benchmark index --factors market,size --indices a,b,c,d "
        "--instruments bills,trend",
        "funds.csv --rf french.csv:RF --rf-values percent --benchmark all.csv:index "
        "--factors french.csv --factors-values percent --indices all.csv:a,b,c,d "
        "--instruments yields.csv",
    ],
)
def test_every_measure_with_every_kind_of_series(run, universe, line):
    returns, series = universe
    series["indices"].columns = [*"abcd"]
    series["rf"].name, series["benchmark"].name = "RF", "index"
    returns.to_csv("funds.csv")
    pd.concat([returns, *series.values()], axis=1).to_csv("all.csv")
    (100 * series["factors"].join(series["rf"])).to_csv("french.csv")
    series["instruments"].to_csv("yields.csv")
    printed = run(f"score {line} --measures all --format csv")
    table = pd.read_csv(io.StringIO(printed.out), index_col="fund")
    assert sorted(table.index) == sorted(returns)
    expected = fp.score(returns, **series, measures="all").drop(columns="note").astype(float)
    assert_allclose(table.loc[expected.index, expected.columns], expected, rtol=1e-9, atol=1e-12)
    assert "Factors: columns 'market', 'size'" in printed.err


def test_repeated_options_add_up_and_a_style_keeps_its_benchmark(run, universe):
    returns, series = universe
    market, size = series["factors"]["market"], series["factors"]["size"]
    series["indices"] = series["indices"].assign(index=series["benchmark"], cash=series["rf"])
    del series["instruments"]
    returns.to_csv("funds.csv")
    market.to_csv("market.csv")
    size.set_axis(pd.to_datetime(size.index.strftime("%Y-%m-01"))).to_csv("size.csv")
    series["indices"].to_csv("style.csv")
    printed = run(
        "score funds.csv --rf style.csv:cash --benchmark style.csv:index --indices style.csv "
        "--factors market.csv --factors size.csv --measures factor_alpha --measures style_rap "
        "--format csv"
    )
    table = pd.read_csv(io.StringIO(printed.out), index_col="fund")
    wanted = ["factor_alpha", "style_rap"]
    expected = fp.score(returns, **series, measures=wanted)[wanted]
    assert_allclose(table.loc[expected.index, wanted], expected, rtol=1e-9)


def test_intervals(run, monthly):
    printed = run("score funds.csv --intervals --scheme circular --block-length 3 --format csv")
    options = {"scheme": "circular", "block_length": 3, "rng": 0}
    assert_scores(printed.out, fp.score(monthly, intervals=True, flags=True, **options))
    assert "Intervals: 95%, of 2,000 circular resamples, in blocks of 3" in printed.err
    line = "score funds.csv --intervals-for sharpe --confidence-level 0.9 --resamples 99 --seed 4"
    ends = fp.bootstrap(monthly, "sharpe", confidence_level=0.9, n_resamples=99, rng=4)
    assert [f"{ends.low['a']:.2f}", f"{ends.high['a']:.2f}"] == run(
        f"{line} --columns a --no-flags"
    ).out.split()[-4:-2]


def test_each_unit_has_its_format(run, monthly):
    row = run("score funds.csv --columns a --rho 3").out.splitlines()[2].split()
    fund = monthly.a
    assert row[3:] == [
        f"{fp.mppm(fund):.2%}",
        f"{fp.doubt_ratio(fund):.1f}",
        *(f"{measure(fund):.2%}" for measure in (fp.annual_return, fp.volatility)),
        *(f"{measure(fund):.2f}" for measure in (fp.sharpe, fp.sortino)),
        f"{fp.max_drawdown(fund):.2%}",
    ]


@pytest.mark.parametrize("line", ["score funds.csv --benchmark b --measures all", "measures"])
def test_tables_fit_a_terminal_and_lose_nothing(run, monkeypatch, line):
    piped = run(line).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr("fundproof.cli.terminal.Console", partial(Console, force_terminal=False))
    shown = run(line).out
    assert max(map(len, piped.splitlines())) > 100 >= max(map(len, shown.splitlines()))
    words = [{word for word in text.split() if "─" not in word} for text in (piped, shown)]
    assert words[0] == words[1]


def test_the_list_of_measures(run):
    rows = run("measures").out.splitlines()[2:]
    assert [row.split()[0] for row in rows] == list(fp.list_measures().index)


def test_prices(run, monthly):
    (1 + monthly).cumprod().to_csv("prices.csv")
    run("score prices.csv --values prices -o out.json")
    rows = json.loads(Path("out.json").read_text())
    scores = {row["fund"]: row["mppm_3"] for row in rows}
    assert scores == pytest.approx(fp.mppm(monthly[1:]).to_dict())


def test_names_are_printed_as_text_and_numbers_in_full(run, monthly):
    names = ["[bold]a[/bold] :smile:", "\x1b[2Jb", "long name " * 30 + "end"]
    monthly.set_axis(names, axis=1).to_csv("names.csv")
    out = run("score names.csv").out
    assert all(name in out for name in (names[0], "\\x1b[2Jb", names[2]))
    assert all(f"{score:.2%}" in out for score in fp.mppm(monthly, rho=4))


def test_warnings_go_to_standard_error(run, monthly):
    (monthly.a[3:] / 100).to_csv("late.csv")
    assert "warning: rf does not cover 3 of 24" in run("score funds.csv --rf late.csv").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "name a FILE"),
        ("funds.csv --example", "not both"),
        ("absent.csv", "cannot read absent.csv"),
        (".", "both have a fund 'a'"),
        ("bad.csv --strict", "fund 'b' has a return of -3 on 2020-05-31"),
        ("funds.csv --values prices", "are these returns?"),
        ("funds.csv --values price", "--values must be one of"),
        ("funds.csv --values prices --rf a", "--rf-values"),
        ("funds.csv --rf-values percent", "needs --rf"),
        ("funds.csv --rf-annual 3", "% sign"),
        ("funds.csv --rf-annual nan%", "finite"),
        ("funds.csv --rf 3%", "use --rf-annual"),
        ("funds.csv --rf a --rf-annual 3%", "not both"),
        ("funds.csv --rf bad.csv", "FILE:COLUMN"),
        ("funds.csv --rf ~no-such-user/rf.csv", "nor a file"),
        ("funds.csv --rho 2,x", "'x'"),
        ("funds.csv --measures sharp", "unknown measure"),
        ("funds.csv --measures factor_alpha", "needs factors"),
        ("funds.csv --factors a,z", "--factors 'z' is neither a column"),
        ("funds.csv --benchmark A", "nor a file. Did you mean 'a'?"),
        ("funds.csv --factors ''", "--factors '' is neither a column"),
        ("funds.csv --factors bad.csv:a,z", "no column 'z'"),
        ("funds.csv --values prices --factors a,b", "--factors-values"),
        ("funds.csv --indices-values percent", "needs --indices"),
        ("funds.csv --factors a,b,c", "no column is left"),
        ("funds.csv --indices a,b", "style_rap needs a benchmark"),
        ("funds.csv --benchmark a --benchmark b", "takes one series"),
        ("funds.csv --factors a --factors a", "two columns named 'a'"),
        ("funds.csv --measures sharpe_ratio", "Did you mean 'sharpe'"),
        ("funds.csv --from 2030", "leave no period"),
        ("funds.csv --to 2020-13", "--to must be a date"),
        ("funds.csv -o out.txt", "must end in .csv, .json"),
        ("funds.csv -o nowhere/out.csv", "no folder"),
        ("funds.csv -o funds.csv", "one of the input files"),
    ],
)
def test_a_mistake_gets_a_message_and_writes_nothing(run, monthly, line, message):
    monthly.iloc[4, 1] = -3
    monthly.to_csv("bad.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    printed = run(f"score -o out.csv {line}", 1)
    assert message in printed.err.splitlines()[-1]
    assert printed.out == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_version(run):
    assert run("--version").out == f"fundproof {fp.__version__}\n"


def test_bench_runs_three_routes_that_agree(run):
    rows = run("bench --funds 9 --periods 50 --threads 1").out.splitlines()[2:]
    assert sum("C++ core" in row for row in rows) == 2
    differences = [float(row.split()[-1]) for row in rows if "NumPy" in row or "Python" in row]
    assert len(differences) == 4
    assert max(differences) < 1e-10
