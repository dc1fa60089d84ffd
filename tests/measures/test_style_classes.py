"""Iterative reclassification."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fundproof as fp
from fundproof._measures.style import classes as module
from fundproof._measures.style import reclassify


def planted(truth, n_periods=60):
    generator = np.random.default_rng(2)
    styles = generator.normal(0.005, 0.03, (n_periods, max(truth) + 1))
    return styles[:, truth] + generator.normal(0, 0.005, (n_periods, len(truth)))


def one_round(returns, classes):
    """Fund by fund and class by class, from the residuals themselves."""
    indices = returns.T.groupby(np.array(classes)).mean().T
    chosen = []
    for (_, fund), own in zip(returns.items(), classes, strict=True):
        gains = {own: 0.0}
        for other in indices.columns.drop(own):
            pair = np.c_[fund - indices[own], fund - indices[other]]
            pair = pair[~np.isnan(pair).any(axis=1)]
            if len(pair) >= max(2, fund.count() / 2):
                gains[other] = len(pair) * (pair[:, 0].var() - pair[:, 1].var())
        chosen.append(max(gains, key=gains.get))
    return chosen


@pytest.mark.parametrize("order", ["C", "F"])
def test_planted_mislabels_in_ragged_records(isa, monkeypatch, order):
    monkeypatch.setattr(module, "_CHUNK_VALUES", 1)  # Several chunks to a class.
    truth = np.repeat([0, 1, 2], 20)
    returns, generator = planted(truth).copy(order), np.random.default_rng(0)
    returns += generator.normal(0, 0.05, 60)  # A steady lead is no part of style.
    returns[np.arange(60)[:, None] < generator.integers(-30, 30, 60)] = np.nan
    stated, before = truth.copy(), returns.copy()
    stated[[0, 1, 25, 59]] = [1, 2, 0, 1]
    result = reclassify(returns, stated)
    assert_array_equal(result.classes, truth)
    assert np.flatnonzero(result.moved).tolist() == [0, 1, 25, 59]
    assert (result.iterations, result.converged) == (2, True)
    assert_array_equal(result.note, "")
    assert_array_equal(returns, before)


def test_every_round_on_real_returns_against_a_plain_loop(french):
    returns = french.iloc[-120:, :30].copy()
    classes = [k % 5 for k in range(30)]
    returns.iloc[:30, 0::5] = returns.iloc[:70, 1::5] = returns.iloc[100:, 2::7] = np.nan
    final, stated = reclassify(returns, classes), classes
    assert final.converged
    assert final.iterations > 2
    for rounds in range(1, final.iterations + 1):
        before, classes = classes, one_round(returns, classes)
        result = reclassify(returns, stated, max_iterations=rounds)
        assert result.classes.tolist() == classes
        assert (result.iterations, result.converged) == (rounds, before == classes)
        assert_array_equal(result.note.str.contains("still moving"), np.not_equal(before, classes))


@pytest.mark.parametrize(("late", "expected"), [(30, "young"), (31, "old")])
def test_a_class_must_cover_half_of_the_record(late, expected):
    returns = planted([0, 0, 0, 1, 1, 1])
    returns[:late, 4:] = np.nan
    assert reclassify(returns, ["old"] * 4 + ["young"] * 2).classes[3] == expected


def test_a_fund_alone_in_its_class_stays_and_can_be_joined():
    result = reclassify(planted([0, 0, 0, 1, 1]), [*"aaaab"])
    assert result.classes.tolist() == [*"aaabb"]
    assert not reclassify(planted([0, 0, 0]), [*"aab"]).moved.any()


def test_a_class_can_empty():
    result = reclassify(planted([0, 0, 0, 1, 1, 1]), [*"aaccbb"])
    assert result.classes.tolist() == [*"aaabbb"]
    assert result.converged


def test_rounding_moves_no_fund_between_equal_classes():
    funds = planted([0, 1, 2, 3, 4])
    result = reclassify(np.c_[funds, funds[:, ::-1] + 0.001], [0] * 5 + [1] * 5)
    assert (result.moved.any(), result.iterations) == (False, 1)


def test_a_cycle_ends_at_once():
    percent = [[2, -4, 2, 3], [2, np.nan, 0, 3], [2, -3, 0, np.nan], [np.nan, -3, np.nan, np.nan]]
    returns, stated = pd.DataFrame(percent) / 100, [0, 0, 1, 1]
    assert one_round(returns, stated) == [1, 0, 1, 1]
    assert one_round(returns, [1, 0, 1, 1]) == stated
    result = reclassify(returns, stated)
    assert (result.iterations, result.converged) == (2, False)
    assert result.note.tolist() == ["moves between classes in a cycle", "", "", ""]
    assert "0 of 4 moved, not converged after 2 iterations" in repr(result)


def test_funds_that_cannot_be_judged_keep_their_class():
    returns = planted([0, 0, 1, 1, 1, 1, 1])
    returns[:, 4:6] = returns[1:, 6] = np.nan
    result = reclassify(returns, [*"aabbaca"])
    assert result.classes.tolist() == [*"aabbaca"]
    assert result.note[4:].tolist() == ["no returns", "no returns", "only one period"]


def test_classes_are_matched_by_name():
    returns = pd.DataFrame(planted([0, 0, 1, 1, 1]), columns=[*"vwxyz"])
    stated = {"z": "bond", "y": "bond", "x": "stock", "w": "stock", "v": "stock", "gone": "cash"}
    expected = pd.DataFrame(
        {"class": ["stock"] * 2 + ["bond"] * 3, "moved": np.arange(5) == 2, "note": ""},
        pd.Index([*"vwxyz"], name="fund"),
    )
    for classes in (stated, pd.Series(stated), pd.Series(stated, dtype="category")):
        pd.testing.assert_frame_equal(reclassify(returns, classes).to_frame(), expected)
    assert reclassify(returns["x"], stated).classes == "stock"


@pytest.mark.parametrize(
    ("classes", "options", "message"),
    [
        ([1, 2], {}, "2 labels for 3 funds"),
        ([1, None, 2], {}, "no label for fund 'b'"),
        ({"a": 1, "b": 2}, {}, "no label for fund 'c'"),
        (pd.Series([1, 1, 2, 2], [*"abcc"]), {}, "lists the fund 'c' twice"),
        ("abc", {}, "must be a sequence"),
        ({1, 2, 3}, {}, "must be a sequence"),
        (np.ones((3, 2)), {}, "must be a sequence"),
        ([[1], [2], [3]], {}, "one label for each fund"),
        ([1, 1, 2], {"max_iterations": 0}, "max_iterations must be a whole number"),
    ],
)
def test_bad_arguments(monthly, classes, options, message):
    with pytest.raises(fp.InputError, match=message):
        reclassify(monthly, classes, **options)
