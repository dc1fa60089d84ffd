import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import fundproof as fp


def test_lognormal_returns_have_their_closed_form():
    returns = np.expm1(stats.norm(0.001, 0.02).ppf((np.arange(20_000) + 0.5) / 20_000))
    risk = fp.tailrisk.horizon_var(returns, horizon=10, level=[0.95, 0.99], n_paths=400_000, rng=1)
    mean, deviation, z = 0.01, 0.02 * np.sqrt(10), stats.norm.ppf([0.05, 0.01])
    assert_allclose(risk.value_at_risk, -np.expm1(mean + deviation * z), rtol=0.01)
    tail = np.exp(mean + deviation**2 / 2) * stats.norm.cdf(z - deviation) / [0.05, 0.01]
    assert_allclose(risk.expected_shortfall, 1 - tail, rtol=0.01)


def test_blocks_as_long_as_the_horizon_give_the_historical_windows():
    returns = signal.lfilter([1], [1, -0.6], np.random.default_rng(2).normal(0, 0.01, 500))
    windows = np.prod([1 + np.roll(returns, k) for k in range(5)], axis=0) - 1
    blocks = fp.tailrisk.horizon_var(returns, horizon=5, scheme="circular", block_length=5, rng=1)
    assert blocks.expected_shortfall == pytest.approx(fp.expected_shortfall(windows), rel=0.01)
    assert (
        blocks.value_at_risk
        > 1.3 * fp.tailrisk.horizon_var(returns, horizon=5, rng=1).value_at_risk
    )


def test_a_fund_in_a_ragged_panel_scores_as_it_does_alone(universe):
    returns, options = universe[0], {"horizon": 3, "n_paths": 2000, "rng": 4}
    together = fp.tailrisk.horizon_var(returns, **options)
    alone = [fp.tailrisk.horizon_var(returns[f].dropna(), **options).value_at_risk for f in returns]
    assert_allclose(together.value_at_risk, alone, rtol=1e-13)


def test_ruin_and_short_records():
    funds = {"ruined": [0.01] * 19 + [-1], "young": [0.01] * 5 + [None] * 15, "none": [None] * 20}
    with pytest.warns(fp.InputWarning, match="'young'.*too short"):
        risk = fp.tailrisk.horizon_var(funds, horizon=4, rng=1)
    assert_array_equal(risk.value_at_risk, [1, np.nan, np.nan])
    assert risk.note.tolist() == ["", "the sample is too short for the level", "no returns"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "horizon"),
        ({"n_paths": 10}, "10 paths are too few"),
        ({"level": 95}, "level"),
    ],
)
def test_bad_arguments(monthly, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.tailrisk.horizon_var(monthly, **{"horizon": 2} | options)
