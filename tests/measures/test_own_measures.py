"""A user's function serves wherever a measure's name does."""

import functools
import os
import pickle
import subprocess
import sys
import threading

import cloudpickle
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof._engine.registry import find_measure

SEEDED = {"n_resamples": 30, "rng": 1}


def worst(returns):
    """The lowest return."""
    return returns.min()


def quantile(returns, q):
    return np.quantile(returns, q)


class Beyond:
    def __init__(self, limit):
        self.limit = limit

    def __call__(self, returns):
        return (returns < self.limit).mean()

    def count(self, returns):
        return (returns < self.limit).sum()


def reward_to_risk(mean, downside_variance, periods_per_year, scale=1.0):
    mean *= scale  # Its own copy.
    return mean * np.sqrt(periods_per_year / downside_variance)


def test_a_function_is_a_column_and_a_moving_window(universe):
    returns, _ = universe
    table = fp.score(returns, measures=[worst, "sharpe"])
    assert_array_equal(table["worst"], returns.min())
    assert (table.attrs["ranked_by"], table.attrs["units"]["worst"]) == ("sharpe", "number")
    assert_frame_equal(
        fp.rolling(returns, worst, window=3, min_periods=2), returns.rolling(3, 2).min()
    )
    assert_frame_equal(fp.expanding(returns, worst), returns.expanding().min())


def test_columns_are_named_after_any_kind_of_function(monthly):
    beyond = Beyond(0.0)
    measures = [
        *(functools.partial(quantile, q=0.1), beyond, beyond.count, beyond.count),
        *(lambda r: r[0], lambda r: r[-1], worst, worst, max),
    ]
    table = fp.score(monthly, measures=measures, intervals=[measures[5], "count"], **SEEDED)
    assert list(table)[1:-2] == [
        *("quantile(q=0.1)", "Beyond", "count", "count_low", "count_high"),
        *("<lambda> 1", "<lambda> 2", "<lambda> 2_low", "<lambda> 2_high", "worst", "max"),
    ]
    assert_array_equal(table["<lambda> 2"], monthly.iloc[-1])


@pytest.mark.parametrize(
    "name", ["n_obs", "rank", "note", "flags", "sharpe", "mppm_3", "mppm_3_low"]
)
def test_a_name_that_is_taken_in_the_table_is_refused(monthly, name):
    def function(returns):
        return 1.0

    function.__name__ = name
    with pytest.raises(fp.InputError, match=f"two columns would be named '{name}'"):
        fp.score(monthly, measures=["mppm", "sharpe", function], intervals=True)


def test_a_namesake_of_a_measure_is_itself(monthly):
    table = fp.score(monthly, measures=fp.reference.sharpe, periods_per_year=1)
    assert_allclose(table["sharpe"], fp.sharpe(monthly, periods_per_year=1))


@pytest.mark.parametrize("key", [quantile, "quantile"])
def test_options_and_intervals(monthly, key):
    table = fp.score(monthly, measures=quantile, options={key: {"q": 0.3}}, intervals=key, **SEEDED)
    expected = fp.bootstrap(monthly, quantile, q=0.3, **SEEDED).to_frame()
    assert_array_equal(table.iloc[:, 1:4], expected[["estimate", "low", "high"]])


def test_options_may_have_the_names_of_other_measures_options(monthly):
    def total(returns, rho=1, period=None, horizon=0):
        return rho * returns[period].sum() + horizon

    options = {"rho": 2, "period": slice(0, 2), "horizon": 1}
    fp.register_measure(total)
    expected = 2 * monthly[:2].sum() + 1
    assert_allclose(fp.score(monthly, measures=total, options={total: options})["total"], expected)
    assert_allclose(fp.bootstrap(monthly, total, **options, **SEEDED).estimate, expected)
    assert_allclose(fp.expanding(monthly, total, **options).iloc[-1], expected)


def test_it_gets_the_series_that_it_names_for_the_periods_that_count(universe):
    returns, series = universe

    def intercept(r, benchmark, rf, periods_per_year):
        return periods_per_year * np.polyfit(benchmark - rf, r - rf, 1)[1]

    given = {"benchmark": series["benchmark"][5:], "rf": series["rf"], "factors": series["factors"]}
    with pytest.warns(fp.InputWarning, match="does not cover"):
        table = fp.score(returns, measures=[intercept, "alpha", worst], **given)
    assert_allclose(table["intercept"], table["alpha"])
    assert_array_equal(table["worst"], returns[5:].min())


def test_its_defaults_hold_unless_the_argument_is_given(monthly):
    def seen(returns, rf=0.5, periods_per_year=7):
        return rf + periods_per_year

    for given, expected in (({}, 7.5), ({"periods_per_year": 12}, 12.5), ({"rf": 0.001}, 7.001)):
        assert (fp.score(monthly, measures=seen, **given)["seen"] == expected).all()
        assert (fp.bootstrap(monthly, seen, **given, **SEEDED).estimate == expected).all()
    assert (fp.bootstrap(monthly, seen, rf=0.0, **SEEDED).estimate == 7).all()
    kappa = fp.score(monthly, 0.001, measures=functools.partial(fp.kappa, order=4))
    assert_allclose(kappa["kappa(order=4)"], fp.kappa(monthly, 0.001, order=4))


def test_it_cannot_spoil_the_returns(monthly):
    def spoil(returns):
        returns[:] = 0
        return 1

    values = monthly.to_numpy(copy=True)
    fp.score(values, measures=spoil)
    fp.bootstrap(values, spoil, **SEEDED)
    assert_array_equal(values, monthly)


def test_it_sees_no_fund_without_enough_sound_returns(monthly):
    def third(returns):
        assert returns.min() > -1
        return returns[2]

    monthly.iloc[:9, 0] = np.nan
    assert fp.rolling(monthly, third, window=3).count().tolist() == [13, 22, 22]
    monthly["a"], monthly.iloc[4, 1] = np.nan, -2
    table = fp.score(monthly, measures=third, errors="flag", intervals=True, **SEEDED)
    assert table["third"].isna().tolist() == [True, True, False]
    assert table["note"].str[:14].tolist() == ["no returns", "a return of -2", ""]


def test_a_score_that_is_not_finite_has_a_note():
    table = fp.score([[0.0, -0.1]] * 2, measures=lambda r: 1 / r[0] * np.sqrt(r[0] + 0.05))
    assert table["note"].tolist() == ["the function gave an infinity", "the function gave NaN"]


@pytest.mark.parametrize(
    "route",
    [
        lambda returns, measure: fp.score(returns, measures=measure),
        lambda returns, measure: fp.rolling(returns, measure, window=24),
        lambda returns, measure: fp.bootstrap(returns, measure, rng=1),
    ],
)
def test_an_exception_names_the_fund(monthly, route):
    def fussy(returns):
        return 1 / int(returns.max() < 0.5)

    monthly.iloc[3, 1] = 0.6
    with pytest.raises(ZeroDivisionError) as caught:
        route(monthly, fussy)
    assert caught.value.__notes__ == ["In the measure fussy, for fund 'b'."]


@pytest.mark.parametrize("kind", [{}, {"vectorized": True}, {"statistics": "mean"}])
def test_an_exception_for_no_one_fund_names_the_measure(monthly, kind):
    fp.register_measure(lambda values: 1 // 0, name="broken", **kind)
    with pytest.raises(ZeroDivisionError) as caught:
        fp.gaming.audit("broken", n_paths=10, rng=1)
    assert caught.value.__notes__ == ["In the measure broken."]
    with pytest.raises(ZeroDivisionError) as caught:
        fp.score(monthly, measures="broken")
    assert caught.value.__notes__[0].startswith("In the measure broken")


def test_a_window_does_not_blank_a_vectorized_functions_short_funds(monthly):
    monthly.iloc[5, 1] = np.nan
    fp.register_measure(lambda r: np.nanargmin(r, axis=0), name="worst_row", vectorized=True)
    assert_frame_equal(
        fp.rolling(monthly, "worst_row", window=6), fp.rolling(monthly, np.argmin, window=6)
    )


def test_an_exception_only_in_a_resample_names_the_fund(monthly):
    monthly.iloc[:12, 2] = np.nan
    with pytest.raises(IndexError) as caught:
        fp.bootstrap(monthly, lambda returns: returns[11], rng=1)
    assert caught.value.__notes__ == ["In the measure <lambda>, for fund 'c'."]


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        (quantile, None, "quantile cannot be called.*'q'"),
        (worst, {worst: {"q": 1}}, "worst cannot be called.*'q'"),
        (worst, {quantile: {"q": 1}}, "quantile, which is not among"),
        (np.sort, None, r"sort must return one number, got shape \(24,\)"),
        (lambda returns: "high", None, "one number, got 'high'"),
        (lambda returns, benchmark: 0, None, "needs a benchmark"),
    ],
)
def test_a_function_that_does_not_fit(monthly, measure, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.score(monthly, measures=measure, options=options)


def test_a_registered_name_serves_everywhere(universe):
    returns = universe[0].dropna(axis=1)
    assert fp.register_measure(worst, name="low", unit="fraction") is worst
    listed = fp.list_measures().loc["low"]
    assert (listed["unit"], listed["summary"]) == ("fraction", "The lowest return.")
    assert "low" in fp.score(returns, measures="all")
    for route in (
        lambda name: fp.score(returns, measures=name, intervals=True, **SEEDED),
        lambda name: fp.rolling(returns, name, window=5),
        lambda name: fp.inference.rank_intervals(returns, name, **SEEDED).to_frame(),
        lambda name: fp.inference.persistence(returns, name).scores,
        lambda name: fp.gaming.audit(name, n_paths=20, rng=1).to_frame(),
    ):
        found, expected = route("low"), route("worst_period")
        assert_frame_equal(found.set_axis(expected.columns, axis=1), expected, check_exact=True)
    group = fp.portfolio.peer_group(returns, n_portfolios=20, rng=1)
    fund = returns.iloc[:, 0]
    assert group.rank(fund, "low").score == group.rank(fund, worst).score == fund.min()


def test_registering_again_replaces_your_own_measure(monthly):
    for sign in (1, -1):

        @fp.register_measure(higher_is_better=False)
        def first(returns, sign=sign):
            return sign * returns[0]

        table = fp.score(monthly, measures="first")
        assert_array_equal(table["first"], sign * monthly.iloc[0])
        assert_array_equal(table["rank"], table["first"].rank())


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        (worst, {"name": "sharpe"}, "one of fundproof's own names"),
        (worst, {"name": "unsmoothed_mppm"}, "one of fundproof's own names"),
        (worst, {"name": "rank"}, "one of fundproof's own names"),
        (worst, {"name": "all"}, "one of fundproof's own names"),
        (worst, {"name": ""}, "needs a name"),
        (lambda returns: 0, {}, "needs a name"),
        ("worst", {}, "must be callable"),
        (worst, {"unit": "percent"}, "unit must be one of"),
        (worst, {"higher_is_better": "yes"}, "True or False"),
        (worst, {"statistics": ["median"]}, "'mean', 'variance'.*got 'median'"),
        (worst, {"statistics": "mean", "vectorized": True}, "leave it out"),
    ],
)
def test_bad_registrations(function, settings, message):
    with pytest.raises(fp.InputError, match=message):
        fp.register_measure(function, **settings)


def test_a_vectorized_function_gets_all_funds(universe):
    returns, _ = universe
    fp.register_measure(lambda r: np.nanmin(r, axis=0), name="low", vectorized=True)
    assert_array_equal(fp.score(returns, measures="low")["low"], returns.min())
    found, expected = (fp.gaming.audit(m, n_paths=9, rng=1) for m in ("low", "worst_period"))
    assert_frame_equal(found.to_frame(), expected.to_frame())


def test_a_formula_on_statistics_is_called_once_for_all_samples(universe):
    returns, calls = universe[0], []

    @fp.register_measure(statistics=("mean", "downside_variance"))
    @functools.wraps(reward_to_risk)
    def counted(*statistics, **options):
        calls.append(statistics[0].shape)
        return reward_to_risk(*statistics, **options)

    table = fp.score(returns, measures=[counted, "sortino"], options={counted: {"scale": 2}})
    assert_allclose(table["reward_to_risk"], 2 * table["sortino"])
    for route in (
        lambda name: fp.rolling(returns, name, window=150, min_periods=30),
        lambda name: fp.bootstrap(returns, name, **SEEDED).distribution,
    ):
        assert_allclose(route("reward_to_risk"), route("sortino"), rtol=1e-11)
    assert calls == [(11,), (11, 240), (11,), (11, 30)]
    found, expected = (fp.gaming.audit(m, n_paths=9, rng=1) for m in (counted, "sortino"))
    assert_frame_equal(found.to_frame(), expected.to_frame())


def test_a_formula_that_does_not_fit(monthly):
    fp.register_measure(lambda mean: mean.max(), name="top", statistics="mean")
    with pytest.raises(fp.InputError, match="a number for each element"):
        fp.score(monthly, measures="top")
    fp.register_measure(np.divide, name="slope", statistics=("covariance", "market_variance"))
    with pytest.raises(fp.InputError, match="slope needs a benchmark"):
        fp.score(monthly, measures="slope")


def local_measures():
    """No worker could import these."""
    shift = 0.25
    fp.register_measure(lambda mean: mean + shift, name="shifted", statistics="mean")
    return ["shifted", lambda returns: returns.min() - shift, "sharpe"]


def test_it_reaches_threads_and_worker_processes(universe):
    returns = universe[0]
    options = {"measures": local_measures(), "intervals": "all", "periods_per_year": 12, **SEEDED}
    expected = fp.score(returns, **options)
    assert_array_equal(expected["<lambda>"], returns.min() - 0.25)
    assert_frame_equal(fp.score(returns, batch_size=4, workers=1, **options), expected)
    lazy = da.from_array(returns.to_numpy(), chunks=(-1, 4))
    assert_frame_equal(fp.score(lazy, **options).set_axis(expected.index), expected)


def test_only_your_own_measures_are_pickled_by_value():
    sharpe, shifted = map(find_measure, local_measures()[::-2])
    assert pickle.loads(pickle.dumps(sharpe)) is sharpe
    assert pickle.loads(cloudpickle.dumps(shifted)).function(1) == 1.25


def test_a_checkpoint_resumes_only_with_the_same_code(monthly, tmp_path):
    def interrupt(share):
        if share > 0:
            raise KeyboardInterrupt

    def score(q, **more):
        measure = functools.partial(quantile, q=q)
        return fp.score(monthly, measures=lambda r: measure(r), batch_size=1, **more)

    with pytest.raises(KeyboardInterrupt):
        score(0.1, checkpoint=tmp_path / "kept", progress=interrupt)
    with pytest.raises(fp.InputError, match="the measure <lambda>"):
        score(0.2, checkpoint=tmp_path / "kept")
    assert_frame_equal(score(0.1, checkpoint=tmp_path / "kept"), score(0.1))


SCRIPT = """
import functools, threading, numpy as np, pandas as pd
from fundproof._engine.registry import find_measure
LIMIT, WEIGHTS, LOCK = 0.1, pd.Series([1.0, 2.0], ["a", "b"]), threading.Lock()
def helper(r, depth=1): return helper(r, 0) if depth else r * WEIGHTS["a"]
class Scaled:
    def __init__(self): self.by = 2
    def __call__(self, r): return r.sum() * self.by
def make(shift):
    def measure(r, kind="x", *, power=1, extra=None):
        with LOCK:
            return np.mean(helper(r) > LIMIT) + shift + (kind in {"x", "y", "z"}) + Scaled()(r)
    return measure
print(find_measure(functools.partial(make(0.5), extra=np.zeros(3))).fingerprint())
"""


def fingerprint(script):
    printed = []
    exec(script, {"__name__": "notebook", "print": printed.append})
    return printed[0]


def test_a_fingerprint_is_the_same_in_any_process_and_on_any_line():
    found = {
        subprocess.check_output(
            [sys.executable, "-c", "\n" * seed + SCRIPT],
            env=os.environ | {"PYTHONHASHSEED": str(seed)},
            text=True,
        )
        for seed in (1, 2)
    }
    assert [text.split()[0] for text in found] == ["measure(extra=...)"]
    assert fingerprint(SCRIPT) == fingerprint("# A comment.\n" + SCRIPT)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("> LIMIT", "< LIMIT"),
        ("0.1,", "0.2,"),
        ("[1.0, 2.0]", "[1.5, 2.0]"),
        ("r * WEIGHTS", "r / WEIGHTS"),
        ("self.by = 2", "self.by = 3"),
        ('kind="x"', 'kind="y"'),
        ("power=1", "power=2"),
        ("make(0.5)", "make(0.6)"),
        ("np.zeros", "np.ones"),
        ("np.mean", "np.median"),
    ],
)
def test_a_fingerprint_changes_with_what_is_computed(old, new):
    assert old in SCRIPT
    assert fingerprint(SCRIPT.replace(old, new)) != fingerprint(SCRIPT)


def test_an_object_is_told_by_its_state():
    objects = Beyond(0), Beyond(0), Beyond(1), Beyond(threading.Lock()), Beyond(pd.Series([1]))
    assert len({find_measure(each).fingerprint() for each in objects}) == 4


@pytest.mark.parametrize(
    "script",
    [
        "@functools.cache\ndef limit(): return LIMIT\ndef measure(r): return limit()",
        "class A:\n @staticmethod\n def limit(): return LIMIT\ndef measure(r): return A.limit()",
        "class A:\n @classmethod\n def limit(cls): return LIMIT\ndef measure(r): return A.limit()",
        "class A:\n @property\n def limit(self): return LIMIT\ndef measure(r): return A().limit",
        "class A:\n @functools.cached_property\n def x(self): return LIMIT\n"
        "def measure(r): return A().x",
        "class A:\n def __call__(self, r): return LIMIT\nclass B(A): pass\nmeasure = B()",
    ],
    ids=["cached", "static", "class", "property", "cached_property", "inherited"],
)
def test_a_fingerprint_sees_through_wrappers_and_inheritance(script):
    def with_limit(limit):
        module = {"__name__": "mine", "functools": functools}
        exec(script.replace("LIMIT", limit), module)
        return find_measure(module["measure"]).fingerprint()

    assert with_limit("0.1") == with_limit("0.1") != with_limit("0.2")
