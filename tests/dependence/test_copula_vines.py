"""The families against pyvinecopulib, over its range of parameters and every rotation."""

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose

from fundproof.dependence.copula import Copula
from fundproof.dependence.families import FAMILIES

PARAMETERS = {
    "gaussian": [[-0.99], [-0.3], [0.0], [0.6], [0.99]],
    "student": [[-0.95, 2.0], [0.0, 3.0], [0.5, 4.5], [0.3, 7.0], [0.95, 50.0]],
    "clayton": [[0.01], [2.0], [28.0]],
    "gumbel": [[1.0], [1.7], [50.0]],
    # At theta = 35 their conditional cdf is off by 0.006; mpmath checks ours there.
    "frank": [[-35.0], [-1.5], [0.1], [3.0], [10.0]],
    "joe": [[1.0], [2.5], [30.0]],
    "bb1": [[0.05, 1.1], [0.8, 1.0], [2.0, 1.5], [7.0, 7.0]],
}
CASES = [
    Copula(family, parameters, rotation=rotation)
    for family, sets in PARAMETERS.items()
    for parameters in sets
    for rotation in ((0, 90, 180, 270) if FAMILIES[family].rotatable else (0,))
]
POINTS = np.random.default_rng(0).uniform(0.01, 0.99, (200, 2))


@pytest.mark.parametrize("copula", CASES, ids=repr)
def test_matches_pyvinecopulib(copula):
    theirs = pv.Bicop(
        family=getattr(pv.BicopFamily, copula.family),
        rotation=copula.rotation,
        parameters=np.array(copula.parameters)[:, None],
    )
    u, v = POINTS.T
    assert_allclose(copula.pdf(u, v), theirs.pdf(POINTS), rtol=1e-9, atol=1e-12)
    assert_allclose(copula.conditional_cdf(u, v), theirs.hfunc1(POINTS), rtol=0, atol=1e-10)
    other_way = copula.transposed().conditional_cdf(v, u)
    assert_allclose(other_way, theirs.hfunc2(POINTS), rtol=0, atol=1e-10)
    # Their numerical inverses stop at about 1e-9.
    assert_allclose(copula.conditional_quantile(u, v), theirs.hinv1(POINTS), rtol=0, atol=1e-8)
    assert copula.tau == pytest.approx(theirs.tau, abs=1e-7)
    # They interpolate Student's cdf between whole degrees of freedom.
    if copula.family != "student" or copula.parameters[1].is_integer():
        assert_allclose(copula.cdf(u, v), theirs.cdf(POINTS), rtol=0, atol=1e-12)
