import inspect
import math
import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof._engine.registry import all_measures
from fundproof.gaming import Market, audit, simulate
from fundproof.gaming.strategies import STRATEGIES


def row(measure, strategy, **settings):
    return audit(measure, strategies=[strategy], rng=0, **settings).to_frame().iloc[0]


def public_score(measure, returns, index, rf):
    offered = {"rf": rf, "periods_per_year": 12, "factors": index - rf, "indices": index}
    asked = list(inspect.signature(measure.function).parameters)[1:]
    given = {
        name: value for name, value in {**offered, "benchmark": index}.items() if name in asked
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fp.InputWarning)
        return measure.function(returns, **given)


@pytest.mark.parametrize("measure", all_measures(), ids=lambda measure: measure.name)
def test_every_measure_matches_a_loop_over_its_function_or_is_refused(measure):
    if measure.needs_peers or "instruments" in measure.needs:
        with pytest.raises(fp.InputError, match=r"it needs (peers|instruments)"):
            audit(measure.name)
        return
    settings = {"n_paths": 5, "cost": 0.1, "rng": 3}
    if measure.higher_is_better is None:
        with pytest.raises(fp.InputError, match="pass higher_is_better"):
            audit(measure.name)
    direction = True if measure.higher_is_better is None else None
    table = audit(measure.function, higher_is_better=direction, **settings).to_frame()

    paths = simulate("timing", **settings)
    fund, index = (
        np.array(
            [
                public_score(measure, r, m, paths.rf)
                for r, m in zip(x.T, paths.market.T, strict=True)
            ]
        )
        for x in (paths.returns, paths.market)
    )
    if measure.name in ("information_ratio", "appraisal_ratio", "jobson_korkie"):
        index = np.zeros(5)
    gaps = (index - fund) if measure.higher_is_better is False else (fund - index)
    defined = ~np.isnan(gaps)
    expected = [fund[defined].mean(), gaps[defined].mean(), (gaps[defined] > 1e-12).mean()]
    found = table.loc["timing", ["mean", "mean_gap", "beats"]].astype(float)
    assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


def test_the_checked_shares_of_the_sharpe_strategy():
    # Both these and the checked figures are from 40,000 paths: three errors of their difference.
    on_sharpe, on_mppm = (row(name, "sharpe", n_paths=40_000) for name in ("sharpe", "mppm"))
    assert on_sharpe.beats == pytest.approx(0.825, abs=3 * math.sqrt(2) * 0.0019)
    assert on_mppm.beats == pytest.approx(0.457, abs=3 * math.sqrt(2) * 0.0025)
    assert (on_sharpe.verdict, on_mppm.verdict) == ("wins", "no gain")


def test_only_misreporting_wins_on_the_mppm():
    verdicts = audit("mppm", rng=0).to_frame()["verdict"]
    assert list(verdicts.index) == [name for name, s in STRATEGIES.items() if not s.skilled]
    assert verdicts[verdicts != "no gain"].to_dict() == {"smoothing": "wins"}
    assert row("mppm", "informed_picker").verdict == "wins"


def own_alpha(returns, benchmark, rf):
    return np.polyfit(benchmark - rf, returns - rf, 1)[1]


@pytest.mark.parametrize("measure", ["sharpe", "alpha", "treynor_mazuy", "factor_alpha", own_alpha])
def test_rounding_does_not_let_leverage_win(measure):
    found = row(measure, "leverage", n_paths=50)
    assert (found.beats, found.mean_gap, found.verdict) == (0, 0, "no gain")


def test_a_gap_favours_the_lower_score_where_lower_is_better():
    half = "leverage", {"exposure": 0.5}
    found = row("volatility", half, n_paths=50)
    assert_allclose([found["mean"], found.mean_gap], found.index_mean / 2, rtol=1e-12)
    assert (found.beats, found.verdict) == (1, "wins")
    assert row("volatility", half, n_paths=50, higher_is_better=True).beats == 0
    assert row(np.std, half, n_paths=50).beats == 0
    assert row(np.std, half, n_paths=50, higher_is_better=False).beats == 1


def test_options_reach_the_measure():
    assert row("mppm", "leverage", rho=2).verdict == "wins"
    assert row("mppm", "leverage", rho=4).verdict == "no gain"
    paths = simulate("leverage", n_paths=1, rng=0)
    expected = fp.alpha(paths.returns, paths.market, paths.rf, geometric=True, periods_per_year=12)
    assert_allclose(row("alpha", "leverage", n_paths=1, geometric=True)["mean"], expected)


def test_the_verdict_weighs_how_often_and_how_much():
    rare_losses = row("mppm", ("covered_calls", {"strike": 1.2, "size": 5}))
    assert rare_losses.beats > 0.85
    assert rare_losses.mean_gap < 0
    assert rare_losses.verdict == "only often"
    assert row(lambda r, axis: (r > 0.3).sum(axis), "leverage").verdict == "only on average"
    assert row("appraisal_ratio", "leverage").verdict == "undefined"
    assert row("mppm", "smoothing", n_paths=3).verdict != "wins"


def test_standard_errors_match_the_spread_over_seeds():
    settings = {"strategies": "sharpe", "n_paths": 100}
    rows = [audit("mppm", rng=seed, **settings).to_frame().iloc[0] for seed in range(100)]
    for name in ("beats", "mean_gap"):
        spread = np.std([found[name] for found in rows], ddof=1)
        stated = np.mean([found[f"{name}_se"] for found in rows])
        assert spread == pytest.approx(stated, rel=3 / math.sqrt(2 * 100))


def test_a_put_writer_who_never_pays_has_no_sharpe_ratio():
    calm = simulate("put_writing", n_paths=500, rng=0).market.min(axis=0) > -0.1
    found = row("sharpe", "put_writing", n_paths=500)
    assert_allclose(found.undefined, calm.mean())
    assert_allclose(found.beats_se**2 * (~calm).sum(), found.beats * (1 - found.beats))


def one_series(returns, benchmark, periods_per_year):
    returns -= benchmark  # Its own copy.
    return returns.mean() / returns.std(ddof=1) * periods_per_year**0.5


def all_paths(returns, benchmark, axis, *, periods_per_year, ddof):
    returns -= benchmark
    return returns.mean(axis) / returns.std(axis, ddof=ddof) * periods_per_year**0.5


@pytest.mark.parametrize(
    ("own", "options"),
    [(one_series, {}), (all_paths, {"ddof": 1}), (partial(all_paths, ddof=1), {})],
)
def test_an_own_function_agrees_with_the_registered_one(own, options):
    settings = {"strategies": ["timing", "leverage", "covered_calls"], "n_paths": 30, "rng": 1}
    expected = audit("information_ratio", **settings).to_frame()
    assert_frame_equal(audit(own, **settings, **options).to_frame(), expected, rtol=1e-9)


def test_own_functions_may_be_built_in_or_namesakes_or_warn():
    def sharpe(returns):
        return fp.value_at_risk(returns, method="modified")

    assert row(max, "leverage", n_paths=20).beats == 1
    own = row(sharpe, "put_writing", n_paths=20, higher_is_better=False)
    registered = row("value_at_risk", "put_writing", n_paths=20, method="modified")
    assert_allclose(own.mean_gap, registered.mean_gap)


def test_own_rules_and_options_meet_the_same_markets():
    def constant(state, level):
        return level

    strategies = [("leverage", {"exposure": 2}), (constant, {"level": 2}), lambda s: 1, lambda s: 0]
    table = audit("mppm", strategies=strategies, n_paths=40).to_frame()
    names = ["leverage(exposure=2)", "constant(level=2)", "<lambda> 1", "<lambda> 2"]
    assert list(table.index) == names
    assert_allclose(table["mean"].iloc[0], table["mean"].iloc[1], rtol=1e-12)
    assert table["mean_gap"].iloc[2] == 0
    assert list(audit("mppm", strategies=dict(strategies[:2])).to_frame().index) == names[:2]


@pytest.mark.parametrize("strategy", ["uninformed_timer", lambda state: state.period % 2])
def test_the_paths_are_those_of_simulate(strategy):
    settings = {"n_paths": 30, "cost": 0.2, "n_periods": 20}
    settings["market"] = Market(volatility=0.3, periods_per_year=4)
    generator = np.random.default_rng(5)
    first, second = (audit("mppm", strategies=strategy, rng=generator, **settings) for _ in "ab")
    expected = simulate(strategy, rng=5, **settings).summary().loc["mppm_3"]
    assert_allclose(first.to_frame().iloc[0][expected.index].astype(float), expected, rtol=1e-9)
    assert first.to_frame()["mean"].item() != second.to_frame()["mean"].item()


def test_a_real_history_has_windows_and_no_errors(french):
    index = french["Market"][-200:]
    result = audit("max_drawdown", strategies="leverage", market=index, n_periods=36)
    found = result.to_frame().iloc[0]
    own, theirs = (fp.rolling(x * index, "max_drawdown", window=36) for x in (1.5, 1))
    assert_allclose(found.mean_gap, (theirs - own).mean(), rtol=1e-12)
    assert np.isnan([found.beats_se, found.mean_gap_se]).all()
    assert "165 overlapping windows of 36" in repr(result)
    assert "error" not in repr(result)
    with pytest.warns(fp.InputWarning, match="rf does not cover") as caught:
        table = audit("mppm", market=index, rf=french["RF"][:-5], rng=0).to_frame()
    assert len(caught) == 1
    assert table.loc["smoothing", "verdict"] == "wins"


@pytest.mark.parametrize("measure", ["sharpe", "m_squared"])
def test_progress_rises_to_one(measure):
    shares = []
    audit(measure, n_paths=10, rng=0, progress=shares.append)
    assert len(shares) > 1
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("measure", "settings", "message"),
    [
        ("sharp", {}, "Did you mean 'sharpe'"),
        ("mppm", {"rho": [2, 3]}, "one rho at a time"),
        ("sharpe", {"rho": 3}, "no option 'rho'"),
        ("sharpe", {"higher_is_better": "yes"}, "True or False"),
        ("sharpe", {"strategies": []}, "strategies is empty"),
        ("sharpe", {"strategies": [3]}, "must list names"),
        ("sharpe", {"strategies": [("leverage", 2)]}, "must list names"),
        ("sharpe", {"strategies": "luck"}, "must be one of"),
        ("sharpe", {"strategies": [("leverage", {"size": 2})]}, "no option 'size'"),
        ("sharpe", {"n_paths": 0}, "n_paths"),
        ("sharpe", {"n_paths": 10**13}, "simulate fewer paths"),
        ("sharpe", {"cost": 10}, "cost must be"),
        ("sharpe", {"rng": -1}, "rng must be"),
        ("sharpe", {"rf": 0.001}, "real index"),
        ("sharpe", {"progress": 1}, "progress must be"),
        (lambda returns: returns, {}, r"one number, got shape \(60,\)"),
        (lambda returns: None, {}, "one number, got None"),
        (lambda returns, axis: returns.mean(), {}, "a number for each column"),
        (lambda returns, target: 0, {}, "cannot be called.*'target'"),
        (lambda returns: 0, {"rho": 3}, "cannot be called.*'rho'"),
    ],
)
def test_bad_input(measure, settings, message):
    with pytest.raises(fp.InputError, match=message):
        audit(measure, **{"n_paths": 4, **settings})


def test_one_pair_needs_no_list():
    found = audit("sharpe", strategies=("leverage", {"exposure": 2}), n_paths=10, rng=0)
    assert found.to_frame().index.tolist() == ["leverage(exposure=2)"]


@pytest.mark.parametrize("measure", ["sharpe", "information_ratio"])
def test_an_audit_that_cannot_fit_is_refused_before_any_path(monkeypatch, measure):
    monkeypatch.setattr("fundproof._utils.memory.memory_limit", lambda: 2 * 10**6)
    monkeypatch.setattr("fundproof._core.play_games", None)
    with pytest.raises(fp.InputError, match="simulate fewer paths"):
        audit(measure, n_paths=1000)
