"""What must hold for every registered measure."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
import textbook
from catalogue import MEASURES, WITH_PEERS, call
from oracle import fat_tails

OWN = [name for name in MEASURES if name not in WITH_PEERS]
# In a few simulated periods, the benchmark may well trail cash.
any_premium = pytest.mark.filterwarnings("ignore:the index's premium over rf is negative")


def by_textbook(formula, returns, series, **options):
    rows = [pd.concat([r, series["benchmark"], series["rf"]], axis=1) for _, r in returns.items()]
    return [formula(*table.dropna().to_numpy().T, **options) for table in rows]


@pytest.mark.parametrize("name", textbook.FORMULAS)
def test_the_textbook_formula_on_ragged_real_returns(isa, universe, name):
    returns, series = universe
    if name in ("cornell", "subperiod_alpha"):  # Their last year is the table's, not the fund's.
        returns = returns.dropna(axis=1, subset=returns.index[-1:])
    expected = by_textbook(textbook.FORMULAS[name], returns, series)
    assert_allclose(call(name, returns, series), expected, rtol=1e-10, atol=1e-13)


def geometric_m_squared(r, b, f):
    cash = textbook.cagr(f)
    return (textbook.cagr(r) - cash) * textbook.sd(b - f) / textbook.sd(r - f) + cash


def geometric_alpha(r, b, f):
    fund, market, cash = map(textbook.cagr, (r, b, f))
    return fund - cash - textbook.ols(r - f, b - f)[1] * (market - cash)


def earned_by_timing(r, b, f):
    alpha, _, gamma = textbook.ols(r - f, b - f, (b - f) ** 2)
    return 12 * (alpha + gamma * np.var(np.asarray(b - f)))


def kappa(order):
    return lambda r, b, f: textbook.ROOT * np.mean(r - f) / textbook.shortfall(r - f, order)


M_SQUARED = textbook.FORMULAS["m_squared"]


@pytest.mark.parametrize(
    ("name", "options", "formula"),
    [
        ("alpha", {"geometric": True}, geometric_alpha),
        ("autocorrelation", {"lag": 12}, lambda r, b, f: textbook.acf(r, nlags=12)[12]),
        ("excess_kurtosis", {"bias": False}, lambda r, b, f: pd.Series(r).kurt()),
        ("expected_shortfall", {"level": 0.8}, lambda *x: textbook.expected_shortfall(*x, 0.8)),
        ("skewness", {"bias": False}, lambda r, b, f: pd.Series(r).skew()),
        *[("kappa", {"order": order}, kappa(order)) for order in (0.5, 1, 2, 2.5, 16)],
        ("leland_alpha", {"risk_aversion": 7}, lambda *x: textbook.leland_alpha(*x, 7.0)),
        ("lo_sharpe", {"lags": 2}, lambda *x: textbook.lo_sharpe(*x, 3)),
        ("m_squared", {"geometric": True}, geometric_m_squared),
        ("m_squared", {"over": "rf"}, lambda r, b, f: M_SQUARED(r, b, f) - 12 * f.mean()),
        ("m_squared", {"over": "benchmark"}, lambda r, b, f: M_SQUARED(r, b, f) - 12 * b.mean()),
        *[
            (
                "positive_period_weighting",
                {"risk_aversion": rho},
                lambda *x, rho=rho: textbook.positive_period_weighting(*x, rho),
            )
            for rho in (0.5, 8.0)
        ],
        (
            "probabilistic_sharpe",
            {"threshold": 0.5},
            lambda *x: textbook.probabilistic_sharpe(*x, 0.5 / textbook.ROOT),
        ),
        (
            "tail_ratio",
            {"level": 0.8},
            lambda r, b, f: abs(np.quantile(r, 0.8) / np.quantile(r, 0.2)),
        ),
        ("treynor_mazuy", {"priced": False}, earned_by_timing),
        (
            "value_at_risk",
            {"level": 0.99, "method": "gaussian"},
            lambda r, b, f: -textbook.stats.norm.ppf(0.01, *textbook.stats.norm.fit(r)),
        ),
    ],
)
def test_options(isa, universe, name, options, formula):
    returns, series = universe
    expected = by_textbook(formula, returns, series)
    assert_allclose(call(name, returns, series, **options), expected, rtol=1e-10, atol=1e-13)
    table = fp.score(returns, **series, measures=["kappa", name], options={name: options})
    assert_allclose(table[name], expected, rtol=1e-10, atol=1e-13)


def simulated(n_periods, n_funds):
    generator = np.random.default_rng(n_periods)
    returns = fat_tails((n_periods, n_funds))
    returns[np.arange(n_periods)[:, None] < generator.integers(-200, 40, n_funds)] = np.nan
    returns[generator.random(returns.shape) < 0.001] = np.nan
    others = 0.003 + fat_tails((n_periods, 8), seed=1)
    return returns, {
        "rf": np.linspace(0, 2e-3, n_periods),
        "benchmark": others[:, 0],
        "factors": others[:, 1:3],
        "indices": others[:, 3:6],
        "instruments": others[:, 6:],
        "periods_per_year": 12,
    }


def test_the_same_bits_for_any_layout_threads_or_neighbours(isa):
    returns, series = simulated(301, 1003)
    # The batched solver of style analysis is NumPy's, which promises no such thing.
    names = [name for name in OWN if name != "style_rap"]

    def scores(values):
        return fp.score(values, **series, measures=names).drop(columns=["rank", "note"]).to_numpy()

    fp.set_threads(1)
    expected = scores(returns)
    assert np.isfinite(expected).all()
    fp.set_threads(3)
    assert_array_equal(scores(returns.copy("F")), expected)
    assert_array_equal(scores(returns[:, ::-1]), expected[::-1])
    assert_array_equal(scores(returns[:, 5:400:7]), expected[5:400:7])
    assert_array_equal(scores(returns[:, 17]), expected[17:18])


@pytest.mark.parametrize("n_periods", [15, 31, 32, 33, 64, 65])
@any_premium
def test_a_period_that_is_left_out_is_as_if_it_were_not_there(isa, n_periods):
    returns, series = simulated(n_periods + 3, 9)
    returns = np.nan_to_num(returns, nan=0.01)
    del series["instruments"]
    gaps = [0, 7, 8]
    shorter = {k: np.delete(v, gaps, axis=0) if np.ndim(v) else v for k, v in series.items()}
    last = {"cornell": {"period": 4}, "subperiod_alpha": {"period": 4}}
    expected = fp.score(np.delete(returns, gaps, axis=0), **shorter, measures="all", options=last)

    returns[7] = 1e9
    series["benchmark"][gaps] = np.nan
    with pytest.warns(fp.InputWarning, match="benchmark does not cover 3 of"):
        table = fp.score(returns, **series, measures="all", options=last)
    pd.testing.assert_frame_equal(table, expected, rtol=1e-9, atol=1e-12)


@pytest.fixture
def odd_funds():
    returns, series = simulated(40, 12)
    funds = pd.DataFrame(np.nan_to_num(returns, nan=0.01))
    return funds.assign(
        empty=np.nan,
        one=funds[0][-1:],
        two=funds[0][-2:],
        three=funds[0][-3:],
        closed=funds[0][:20],
        zero=0.0,
        flat=0.1,
        cash=series["rf"],
        index=series["benchmark"],
        levered=2 * series["benchmark"] - series["rf"],
        gains=funds[1].abs(),
        ruined=funds[2].mask(funds.index == 9, -1.0),
        typo=funds[3].mask(funds.index == 35, -3.0),
        infinite=funds[3].mask(funds.index == 0, np.inf),
    ), series


@pytest.mark.parametrize("name", MEASURES)
@any_premium
def test_odd_funds_get_a_reason_and_never_a_huge_number(isa, odd_funds, name):
    funds, series = odd_funds
    table = fp.score(funds, **series, measures=name, rho=3, errors="flag")
    scores, notes = table.iloc[:, 1], table["note"]
    assert np.isfinite(scores[:12]).all()
    assert scores[["empty", "typo", "infinite"]].isna().all()
    assert (np.isfinite(scores) == (notes == "")).all()
    assert not notes.str.contains("too large").any()
    assert scores[np.isfinite(scores)].abs().max() < 1e6
    with pytest.raises(fp.InputError, match="'typo' has a return of -3 at 35"):
        call(name, funds, series)


@pytest.mark.parametrize("name", MEASURES)
def test_shapes(name):
    returns, series = simulated(60, 6)
    returns = np.nan_to_num(returns, nan=0.01)
    before = returns.copy()
    assert call(name, returns, series).shape == (6,)
    assert list(call(name, pd.DataFrame(returns, columns=[*"abcdef"]), series).index) == [*"abcdef"]
    with warnings.catch_warnings(action="ignore", category=fp.InputWarning):
        assert type(call(name, returns[:, 0].tolist(), series)) is float
        assert call(name, returns[:, :0], series).shape == (0,)
    assert_array_equal(returns, before)


@pytest.mark.parametrize(
    "name",
    [
        *["alpha", "appraisal_ratio", "beta", "bull_beta", "certainty_equivalent_value"],
        *["conditional_alpha", "correlation", "henriksson_merton", "higher_moment_alpha"],
        *["jobson_korkie", "leland_alpha", "m_squared", "positive_period_weighting"],
        *["subperiod_alpha", "treynor", "treynor_mazuy"],
    ],
)
def test_a_constant_benchmark_gives_nan_and_says_so(name):
    returns, series = simulated(60, 3)
    series["benchmark"] = series["rf"] + 0.1
    with pytest.warns(fp.InputWarning, match=r"NaN for .* and 2 more: .*(benchmark|bull)"):
        assert np.isnan(call(name, returns, series)).all()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("alpha", {"geometric": "no"}, "geometric must be True or False"),
        ("autocorrelation", {"lag": 0}, "lag must be a whole number of at least 1"),
        ("autocorrelation", {"lag": 1.5}, "lag must be a whole number"),
        ("cornell", {"period": "2008"}, "a number of periods, or a slice"),
        ("cornell", {"period": slice("1900", "1901")}, "holds none of the returns"),
        ("cornell", {"period": slice("spring", None)}, "does not fit the row labels"),
        ("deflated_sharpe", {"n_trials": 0}, "n_trials must be"),
        ("deflated_sharpe", {"trial_deviation": -1}, "must be positive"),
        ("expected_shortfall", {"method": "normal"}, "one of 'historical', 'gaussian'"),
        ("kappa", {"order": 0}, "order must be positive"),
        ("kappa", {"order": 17}, "at most 16"),
        ("leland_alpha", {"risk_aversion": [2, 3]}, "one number"),
        ("lo_sharpe", {"lags": -1}, "lags must be"),
        ("m_squared", {"over": "cash"}, "'rf', 'benchmark'"),
        ("positive_period_weighting", {"risk_aversion": 0}, "must be positive"),
        ("tail_ratio", {"level": 95}, "between 0.5 and 1"),
        ("value_at_risk", {"level": 95}, "For 95%, pass 0.95"),
    ],
)
def test_bad_options(universe, name, options, message):
    with pytest.raises(fp.InputError, match=message):
        call(name, *universe, **options)


@pytest.mark.parametrize(
    ("name", "absent"),
    [
        (name, kind)
        for kind in ("benchmark", "factors", "indices", "instruments")
        for name in fp.list_measures().query(f"needs_{kind}").index
        if name != "tail_dependence"  # It then gives the matrix of all pairs.
    ],
)
def test_none_for_a_series_is_refused(universe, name, absent):
    returns, series = universe
    with pytest.raises(fp.InputError, match=f"{absent} must be"):
        call(name, returns, series | {absent: None})
