import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp


@pytest.mark.parametrize("gamma", [2, 0.5, -1])
def test_mrar_is_morningstars_formula(monthly, gamma):
    expected = (((1 + monthly) / 1.002) ** -gamma).mean() ** (-12 / gamma) - 1
    assert_allclose(fp.mrar(monthly, 0.002, gamma=gamma), expected, rtol=1e-12)


def test_mrar_without_risk_aversion_is_the_growth_rate(monthly):
    assert_allclose(fp.mrar(monthly, gamma=[0, 2])[0], (1 + monthly).prod() ** 0.5 - 1, rtol=1e-12)


@pytest.mark.parametrize(
    ("n_funds", "counts"),
    [(5, [1, 1, 1, 1, 1]), (40, [4, 9, 14, 9, 4]), (200, [20, 45, 70, 45, 20])],
)
def test_star_bands(n_funds, counts):
    stars = fp.star_rating([np.linspace(-0.1, 0.1, n_funds)])
    assert_array_equal(stars, np.repeat([1, 2, 3, 4, 5], counts))


def test_stars_punish_risk():
    returns = 0.01 + np.outer([1, -1], [0.2, 0, 0.1, 0.3, 0.05])
    assert_array_equal(fp.star_rating(returns), [2, 5, 3, 1, 4])


def test_tied_funds_share_stars_and_absent_funds_do_not_count():
    assert_array_equal(fp.star_rating([[0.01] * 7 + [np.nan]]), [3] * 7 + [np.nan])
    assert np.isnan(fp.star_rating([[0.01, 0.02, 0.03, 0.04, np.nan]])).all()
