import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import fundproof as fp
from fundproof.gaming import relever

RATIOS = ["sharpe", "sortino", "upside_potential"]
USUAL = {
    "past_reward": 0.3,
    "past_risk": 0.2,
    "future_ratio": 0.6,
    "elapsed": 0.4,
    "periods_per_year": 12,
}


def record(mean, size):
    draws = np.random.default_rng(size).normal(0, 0.05, size)
    return draws - draws.mean() + mean


FUTURE = record(0.01, 36)


def parts(measure, x):
    """The annual numerator and denominator of a monthly record."""
    reward = x.clip(0).mean() if measure == "upside_potential" else x.mean()
    risk = x.std() if measure == "sharpe" else math.sqrt((x.clip(None, 0) ** 2).mean())
    return 12 * reward, math.sqrt(12) * risk


def joined(measure, past, leverage):
    return np.divide(*parts(measure, np.concatenate([past, leverage * FUTURE])))


def plan(measure, past, **options):
    reward, risk = parts(measure, past)
    return relever(
        measure,
        past_reward=reward,
        past_risk=risk,
        future_ratio=np.divide(*parts(measure, FUTURE)),
        elapsed=past.size / (past.size + FUTURE.size),
        periods_per_year=12,
        **options,
    )


@pytest.mark.parametrize("measure", RATIOS)
@pytest.mark.parametrize("mean", [-0.01, 0.03])
def test_equations_3_and_13_give_the_ratio_of_the_joined_record(measure, mean):
    past, leverages = record(mean, 24), np.array([0, 0.5, 1, 4])
    reward, risk = parts(measure, FUTURE)
    result = plan(measure, past, future_reward=leverages * reward)
    expected = [joined(measure, past, leverage) for leverage in leverages]
    assert result.overall_ratio == pytest.approx(expected, rel=1e-12)
    assert result.future_risk == pytest.approx(leverages * risk, rel=1e-12)


@pytest.mark.parametrize("measure", RATIOS)
@pytest.mark.parametrize(("mean", "size"), [(0.003, 24), (0.03, 24), (0.02, 100)])
def test_equations_4_and_14_match_an_optimiser(measure, mean, size):
    past = record(mean, size)
    best = minimize_scalar(
        lambda leverage: -joined(measure, past, leverage), bounds=(0, 20), options={"xatol": 1e-9}
    )
    result = plan(measure, past)
    assert result.future_reward == pytest.approx(best.x * parts(measure, FUTURE)[0], rel=1e-6)
    assert result.overall_ratio == pytest.approx(-best.fun, rel=1e-12)


@pytest.mark.parametrize("measure", RATIOS[:2])
def test_after_a_loss_more_leverage_is_always_better(measure):
    past = record(-0.01, 24)
    result = plan(measure, past)
    ratios = [joined(measure, past, 10.0**power) for power in range(-1, 11)]
    assert result.future_reward == result.future_risk == math.inf
    assert (np.diff(ratios) > 0).all()
    assert result.overall_ratio == pytest.approx(ratios[-1], rel=1e-9)


def test_equation_5():
    rewards, share = np.array([[-0.1], [0], [1e-200], [0.05], [0.6]]), np.array([0.1, 0.5, 0.9])
    past, future = (rewards.clip(0) / 0.2) ** 2 / 12, 0.6**2 / 12
    squared = (future * past + share * past + (1 - share) * future) / (
        1 + (1 - share) * past + share * future
    )
    result = relever("sharpe", **USUAL | {"past_reward": rewards, "elapsed": share})
    assert result.overall_ratio == pytest.approx(np.sqrt(12 * squared), rel=1e-13)


def test_labels_and_gaps_are_kept():
    rewards = pd.Series([0.12, np.nan], ["on course", "unknown"])
    table = relever("sharpe", **USUAL | {"past_reward": rewards}).to_frame()
    assert list(table.loc["on course"]) == pytest.approx([0.12, 0.2, 0.6])
    assert table.loc["unknown"].isna().all()


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("alpha", {}, "measure must be one of"),
        ("sharpe", {"elapsed": 30}, "elapsed must be a share above 0 and below 1, got 30"),
        ("sharpe", {"elapsed": [0.5, 0]}, "elapsed must be a share above 0 and below 1, got 0"),
        ("sortino", {"past_risk": 0}, "past_risk must be positive and finite"),
        ("sharpe", {"future_ratio": -0.1}, "future_ratio must be positive and finite"),
        ("sharpe", {"past_reward": math.inf}, "past_reward must be finite"),
        ("upside_potential", {"past_reward": -0.1}, "at least 0 for upside potential"),
        ("sharpe", {"future_reward": -0.1}, "future_reward must be at least 0"),
        ("sharpe", {"past_reward": "3%"}, "past_reward must be a number"),
        ("sharpe", {"periods_per_year": None}, "periods_per_year must be a finite number"),
    ],
)
def test_bad_input(measure, options, message):
    with pytest.raises(fp.InputError, match=message):
        relever(measure, **USUAL | options)
