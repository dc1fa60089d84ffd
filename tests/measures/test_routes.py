"""Every route of every measure gives what scoring the same rows directly gives."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from catalogue import MEASURES
from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine import resampled, rolling
from fundproof._engine.registry import PUBLIC_STATISTICS, all_measures, find_measure
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._engine.sums import SUMS
from oracle import fat_tails

pytestmark = pytest.mark.filterwarnings("ignore::fundproof.InputWarning")

N_PERIODS = 44
GEOMETRIC = ("alpha", "treynor", "information_ratio", "m_squared")
CASES = [
    *[(name, {}) for name in MEASURES],
    *[(name, {"geometric": True}) for name in GEOMETRIC],
    *[(name, {"method": "brown"}) for name in ("mppm", "mppm_gap", "doubt_ratio")],
    *[(name, {"bias": False}) for name in ("skewness", "excess_kurtosis")],
    *[
        (name, {"method": method, "level": [0.9, 0.99]})
        for name in ("value_at_risk", "expected_shortfall")
        for method in ("historical", "gaussian", "modified", "cornish_fisher")
    ],
    ("mppm", {"rho": [-2, 1, 40]}),
    ("kappa", {"order": 1.5}),
    ("upside_potential", {"subset": True}),
    ("probabilistic_sharpe", {"threshold": 0.5}),
]
cases = pytest.mark.parametrize(("name", "options"), CASES, ids=str)


@pytest.fixture(autouse=True)
def _sum_short_windows_too(monkeypatch):
    monkeypatch.setattr(rolling, "_SHORTEST_FOR_SUMS", 1)


def awkward(varying_rf):
    """Sound funds, ragged ones, and one for each way in which sums can lose their digits."""
    returns, others = fat_tails((N_PERIODS, 14)), fat_tails((N_PERIODS, 5), seed=9)
    rf = np.linspace(0, 2e-3, N_PERIODS) if varying_rf else 1e-3
    returns[:13, 1] = returns[30:, 2] = returns[15:18, 3] = returns[3:, 4] = returns[:, 5] = np.nan
    returns[20, 6], returns[20, 7] = -1, 1e4
    returns[:, 8], returns[:, 9], returns[:, 10] = rf + 0.01, rf, 2 * others[:, 0]
    returns[:, 11] = 0.005 + returns[:, 11] / 1e4
    series = {"rf": rf, "benchmark": others[:, 0], "factors": others[:, :2]}
    return returns, series | {"indices": others[:, 1:4], "instruments": others[:, 4]}


def arguments(name, series):
    wanted = {key: series[key] for key in ("rf", *find_measure(name).needs)}
    return wanted | {"periods_per_year": 12, "lag_instruments": False}


def directly(name, options, returns, given, rows):
    drawn = {key: value[rows] if np.ndim(value) else value for key, value in given.items()}
    scores = find_measure(name).scores(Stats(as_panel(returns[rows], **drawn)), **options)
    return scores.reshape(returns.shape[1], -1)


def assert_same(found, expected):
    assert_allclose(np.reshape(found, np.shape(expected)), expected, rtol=1e-9, atol=1e-11)


@cases
@pytest.mark.parametrize("varying_rf", [False, True])
def test_resamples(name, options, varying_rf):
    returns, series = awkward(varying_rf)
    given = arguments(name, series)
    result = fp.bootstrap(returns, name, n_resamples=12, rng=1, **given, **options)
    expected = [directly(name, options, returns, given, rows) for rows in result.indices()]
    assert_same(result.distribution, expected)


@cases
@pytest.mark.parametrize(("window", "least"), [(21, 4), (N_PERIODS, 1)])
def test_windows(name, options, window, least):
    returns, series = awkward(varying_rf=True)
    given = arguments(name, series)
    found = fp.rolling(returns, name, window=window, min_periods=least, **given, **options)
    expected = []
    for end in range(1, N_PERIODS + 1):
        rows = slice(max(0, end - window), end)
        full = (~np.isnan(returns[rows])).sum(axis=0) >= least
        expected.append(directly(name, options, np.where(full, returns, np.nan), given, rows))
    assert_same(found, expected)


@pytest.mark.parametrize("name", [m.name for m in all_measures() if m.elementwise])
def test_a_fund_has_the_same_bits_in_any_batch(name):
    returns, series = awkward(varying_rf=False)
    given = arguments(name, series)

    def routes(values):
        draws = fp.bootstrap(values, name, n_resamples=5, rng=1, **given).distribution
        return np.vstack([draws, fp.rolling(values, name, window=40, min_periods=38, **given)])

    together = routes(returns)
    for funds in ([0], [0, 3], [12, 13, 11]):
        assert_array_equal(routes(returns[:, funds]), together[:, funds])


def of_sums(measure):
    taken = set(measure.statistics) - {"mppm", "lower_moment"}
    return measure.elementwise and taken <= SUMS.keys()


@pytest.mark.parametrize("name", [m.name for m in all_measures() if of_sums(m)])
def test_a_measure_of_sums_scores_no_sample_in_full(name, monkeypatch):
    monkeypatch.delattr(resampled.Estimator, "_in_full")
    monkeypatch.delattr(rolling, "_in_full")
    returns, options = fat_tails((200, 3)), {"benchmark": fat_tails(200, seed=9), "rf": 0.001}
    returns[:9, 1] = np.nan
    result = fp.bootstrap(returns, name, n_resamples=50, rng=1, periods_per_year=12, **options)
    assert np.isfinite(result.distribution).any()
    assert np.isfinite(fp.rolling(returns, name, window=90, periods_per_year=12, **options)).any()


@pytest.mark.parametrize(
    "measure", [m for m in all_measures() if m.statistics], ids=lambda m: m.name
)
def test_a_measure_declares_the_statistics_that_it_uses(measure, monkeypatch):
    returns, series = awkward(varying_rf=True)
    stats = Stats(as_panel(returns, **arguments(measure.name, series)))
    passes, summary = [], _core.summary
    monkeypatch.setattr(_core, "summary", lambda *given: passes.append(1) or summary(*given))
    measure.scores(stats)
    assert len(passes) <= 1
    assert {*measure.statistics, *SUMS} <= {*Statistics.__annotations__, *vars(Statistics)}


@pytest.mark.parametrize("statistic", PUBLIC_STATISTICS)
def test_each_statistic_agrees_on_every_route(statistic):
    fp.register_measure(lambda values: values, name="bare", statistics=[statistic])
    test_resamples("bare", {}, varying_rf=True)
    test_windows("bare", {}, 21, 4)


@pytest.mark.parametrize(
    ("name", "options", "code"),
    [
        ("value_at_risk", {"method": "modified"}, "crossing_quantiles"),
        ("replication_gain", {}, "negative_premium"),
    ],
)
def test_a_warning_names_all_its_funds_in_any_batches(name, options, code):
    returns, market = fat_tails((60, 6)), fat_tails(60, seed=9) - 0.02
    returns[7] = 0.9
    given = {"benchmark": market, "options": {name: options}, "periods_per_year": 12}
    for size in (2, 6):
        with pytest.warns(fp.InputWarning) as caught:
            fp.score(pd.DataFrame(returns).add_prefix("f"), measures=name, batch_size=size, **given)
        (found,) = (each.message.diagnostic for each in caught)
        assert (found.code, found.funds) == (code, tuple(f"f{k}" for k in range(6)))


def test_the_warning_of_a_reason_has_its_code_and_all_its_funds():
    with pytest.warns(
        fp.InputWarning, match="column 0 and 2 more: the benchmark does not"
    ) as caught:
        fp.beta(fat_tails((9, 3)), np.full(9, 0.01))
    found = caught[0].message.diagnostic
    assert (found.code, found.funds) == ("nan_flat_benchmark", (0, 1, 2))
